"""Inputs, commands and calls with all that fc33c69 added. Add to them, but never change one."""

import warnings
from pathlib import Path

import numpy as np

import lowlearner

# Atoms 1-32 are Ace-Phe-Nme, 33-44 a chain of beads, and 45-49 a cluster of argon.
TRAJECTORY = "data/molecules.xyz"
DRIVER_ARGUMENTS = ["--mc", "masses", "--timestep", "0.5"]
# What is copied from stored/ into the folder in which a use runs.
FILES = ["models/*", "data/*", "states"]

FEATURES = """
d1: DISTANCE ATOMS=1,16
d2: DISTANCE ATOMS=33,44
t: TORSION ATOMS=2,4,5,13
wall: RESTRAINT ARG=d1 AT=0.5 KAPPA=100
"""
PERIODIC = "ARG=d1,d2,t"
PEPTIDE = "ATOMS=1-32 FEATURES=auto"
TORSIONS = "ATOMS=1-32 FEATURES=torsions"
CONTACTS = "ATOMS=33-44 FEATURES=contacts BONDS=beads.bonds"
BEADS = "ATOMS=33-44 FEATURES=auto BONDS=beads.bonds"
CLUSTER = "ATOMS=45-49 FEATURES=coordination BONDS=none"
MIXTURE = "ARG=d2 ATOMS=1-32,45-49 FEATURES=torsions,coordination TORSIONS=33,34,35,36"
NETWORK = "HIDDEN=6,6 EPOCHS=30"

# The features of each stored model, and its other keywords. They have every mapping and every kind of feature.
# Those with METRIC=mahalanobis are in format 2.
MODELS = {
    "dmap_peptide": (PEPTIDE, "MODES=slow"),
    "dmap_contacts": (CONTACTS, "DIM=1"),
    "dmap_cluster": (CLUSTER, "STANDARDIZE"),
    "dmap_mixture": (MIXTURE, "DIM=3"),
    "dmap_atoms": ("ATOMS=1-32,45-49 FEATURES=torsions,coordination", ""),
    "kinetic_arg": (PERIODIC, "METRIC=kinetic LAG=3"),
    "commute_peptide": (PEPTIDE, "METRIC=commute"),
    "delays_arg": (PERIODIC, "DELAYS=2"),
    "mahalanobis_arg": (PERIODIC, "METRIC=mahalanobis"),
    "mahalanobis_distances": ("ATOMS=1,9,16 NOPBC", "METRIC=mahalanobis DIM=1 SCALE=none"),
    "mahalanobis_peptide": (PEPTIDE, "METRIC=mahalanobis"),
    "mahalanobis_contacts": ("ATOMS=33-39 FEATURES=contacts BONDS=beads.bonds", "METRIC=mahalanobis DIM=1"),
    "mahalanobis_cluster": (CLUSTER, "METRIC=mahalanobis"),
    "mrse_beads": (BEADS, f"METHOD=MRSE {NETWORK}"),
    "mrse_cluster": (CLUSTER, "METHOD=MRSE HIDDEN=none EPOCHS=30"),
    "stke_mixture": (MIXTURE, f"METHOD=STKE {NETWORK} ACTIVATION=silu"),
}

# The keywords of each stored run, and the step from which it goes on.
BIASED = "STRIDE=1 LANDMARKS=20 BARRIER=12 TEMP=300"
LEARNING = "STRIDE=2 REFIT=30 LANDMARKS=20"
SHARING = "WALKERS_DIR=walkers WALKERS_RSTRIDE=10"
WALKER = f"ATOMS=45-49 FEATURES=auto {LEARNING} BIAS=wall.bias TEMP=300 {SHARING}"
STATES = {
    "choosing": (f"{BEADS} {BIASED}", 0),
    "scouting": (f"{PEPTIDE} {BIASED}", 147),
    "scouting_alone": (f"{PERIODIC} {BIASED} PROBE=only REFIT=25", 61),
    "fitting": (f"{MIXTURE} {BIASED} REFIT=30 FIT_DELAY=14", 66),
    "fitting_metric": (f"{CLUSTER} STRIDE=1 REFIT=90 FIT_DELAY=14 MODEL=mahalanobis_cluster.model", 95),
    "compacted": (f"{CONTACTS} STRIDE=1 REFIT=15 LANDMARKS=12 SAMPLE_MEMORY=0.008", 140),
    "compacted_biased": (f"{PEPTIDE} {BIASED} REFIT=15 SAMPLE_MEMORY=0.003", 140),
    "importing": (f"{WALKER} WALKERS_ID=second", 50),
    "importing_biased": (f"{PEPTIDE} {BIASED} {SHARING} WALKERS_ID=second", 50),
    "ahead": (f"ATOMS=33,38,44 NOPBC {LEARNING}", 50),
    "counted_again": (f"{PERIODIC} {LEARNING}", 40),
    "killed": (f"{TORSIONS} {LEARNING}", 70),
}
STEPS_AFTER_RESTART = 45

PINNED_INPUTS = {
    "chosen_features": f"""
        MOLINFO STRUCTURE=molecules.pdb PYTHON_BIN=no
        a: LOWLEARNER {TORSIONS} STRIDE=1 REFIT=60 WRITE_BONDS=found.bonds
        b: LOWLEARNER {CLUSTER} DIM=1 STRIDE=2 REFIT=50 BIAS=wall.bias TEMP=10*30
        c: LOWLEARNER {MIXTURE} STRIDE=2 REFIT=80
        PRINT ARG=a.*,b.*,c.* STRIDE=15 FILE=OUT FMT=%.17g""",
    "saved_features": """
        a: LOWLEARNER ATOMS=33-44 MODEL=dmap_contacts.model STRIDE=1 REFIT=90
        b: LOWLEARNER ATOMS=1-32 MODEL=mahalanobis_peptide.model
        PRINT ARG=a.*,b.* STRIDE=15 FILE=OUT FMT=%.17g""",
    "metrics": f"""
        a: LOWLEARNER {PERIODIC} STRIDE=1 REFIT=90 LANDMARKS=40 METRIC=mahalanobis BIAS=wall.bias TEMP=300
        b: LOWLEARNER {PERIODIC} STRIDE=1 REFIT=150 LANDMARKS=40 METRIC=kinetic LAG=2
        c: LOWLEARNER {PERIODIC} STRIDE=1 REFIT=150 LANDMARKS=40 METRIC=commute DIM=1
        PRINT ARG=a.*,b.*,c.* STRIDE=15 FILE=OUT FMT=%.17g""",
    # The first walker chose the features in another frame, where their radius was another.
    "features_of_another_walker": f"""
        ll: LOWLEARNER {WALKER} WALKERS_ID=third
        PRINT ARG=ll.* STRIDE=15 FILE=OUT FMT=%.17g""",
}

# Their numbers come from the built-in bias, from training or from the choice of contacts, and may change.
OPEN_INPUT = f"""
    a: LOWLEARNER {PEPTIDE} {BIASED}
    b: LOWLEARNER {BEADS} {BIASED} METHOD=STKE {NETWORK} REFIT=80
    c: LOWLEARNER ATOMS=45-49 FEATURES=auto {BIASED} METRIC=mahalanobis REFIT=100
    d: LOWLEARNER {CONTACTS} {LEARNING}
    e: LOWLEARNER ATOMS=1-32,45-49 FEATURES=auto {BIASED} METRIC=commute REFIT=150 PROBE=none
    f: LOWLEARNER {TORSIONS} {BIASED} PROBE=only
    PRINT ARG=a.*,b.*,c.*,d.*,e.*,f.bias,f.logweight FILE=OUT FMT=%.17g"""

# Tables go to OUT. Bandwidths, ranges and the first row are given, because their defaults may change.
WELLS = "WELLS --bias wells.bias --kt 1"
RUNS = "run0 run1 run2 --kt 1"
WINDOWS = "--windows windows.list --kt 1"
SCOUTING = "states/scouting/ll.state"
SMALL_FIT = "--dim 1 --landmarks 20 --json"
COMMANDS = {
    "features_of_pdb": "features molecules.pdb --atoms 1-32 --features torsions --write-bonds new.bonds --json",
    "features_of_gro": "features molecules.gro --atoms 45-49 --features coordination --bonds none --json",
    "features_of_beads": "features molecules.xyz --atoms 33-44 --features contacts --bonds beads.bonds --json",
    "features_automatic": "features molecules.pdb --atoms 45-49 --nopbc --length-unit 0.1 --json",
    "fit_mahalanobis": f"fit {WELLS} --arg x,y --stride 4 --metric mahalanobis {SMALL_FIT} -o new.model --table OUT",
    "fit_kinetic": f"fit WELLS --arg x,y --stride 4 --metric kinetic --lag 5 {SMALL_FIT} --table OUT",
    "fit_commute": f"fit {WELLS} --arg x,y --stride 4 --metric commute {SMALL_FIT} --table OUT",
    "fit_delays": f"fit WELLS --arg x --stride 4 --delays 3 {SMALL_FIT} -o new.model",
    "fit_run": f"fit states/compacted/ll.state {SMALL_FIT} -o new.model",
    "fit_run_by_labels": f"fit {SCOUTING} --arg phi-2,psi-2 --from 10 {SMALL_FIT}",
    "fit_walkers": f"fit states/importing/walkers {SMALL_FIT} --table OUT",
    "fit_walkers_in_a_file": f"fit walkers.dat --arg x,y --stride 3 {SMALL_FIT} --table OUT",
    "fit_windows": f"fit {WINDOWS} --biased x --arg x --stride 10 {SMALL_FIT} --weights OUT",
    **{
        f"read_{name}": f"fit {name} --arg {columns} {SMALL_FIT} --table OUT"
        for name, columns in {
            "table.csv": "x,y",
            "table.utf16": "x,y",
            "table.xvg": "x,y",
            "table.colvars.traj": "v.1,v.2",
            "table.lammps": "x,y",
            "table.npy": "x0,x1",
            "table.txt.gz": "x0,x1",
        }.items()
    },
    **{
        f"project_{form}": f"project dmap_atoms.model molecules.{form} -o OUT"
        for form in ["xtc", "trr", "dcd", "gro", "pdb"]
    },
    "project_xyz": "project mahalanobis_distances.model molecules.xyz --nopbc --from 20 --stride 30 -o OUT",
    "project_delays": "project delays_arg.model COLVAR --stride 20 -o OUT",
    "project_run": f"project {SCOUTING} --stride 20 -o OUT",
    "info_of_run": "info states/compacted_biased/ll.state --json",
    "info_of_walkers": "info states/importing/walkers --json",
    "hills_of_two_jobs": "fes COLVAR --bias metad.bias --temp 300 --hills HILLS.first --hills HILLS.second "
    "--hills-range 0:1.5 --from 0 --region t=0:3 --json",
    "hills_of_adaptive_width": "fes COLVAR --bias adaptive.bias --temp 300 --hills HILLS.adaptive "
    "--hills-range 0:1.5,0:5 --from 0 --region t=0:3 --json",
    "offset_from_rct": "fes COLVAR --bias metad.bias --temp 300 --from 0 --region t=0:3 --json",
    "windows": f"fes {WINDOWS} --biased x --from 0 --region x=0: --json",
    "windows_rescaled": "fes --windows halved.list --spring-scale 2 --kt 1 --biased x --from 0 --arg x --bins 6 "
    "--range -1.2:1.2 --bandwidth 0.1 --blocks 4 -o OUT",
    "windows_unlisted": "fes window0 window1 window2 window3 window4 window5 window6 --bias restraint.bias --kt 1 "
    "--from 0 --region x=0: --json",
    "runs_with_all_biases": f"fes {RUNS} --run-biases b0,b1,b2 --from 0 --region x=0: --json",
    "runs_with_own_bias": f"fes {RUNS} --bias own.bias --biased x --from 0 --region x=0: --json",
    "runs_unmatched": f"fes {RUNS} --bias own.bias --match never --from 0 --region x=0: --json",
    "surface_for_external": f"fes {WELLS} --from 0 --arg x --bins 6 --range -1:1 --bandwidth 0.2 --external f -o OUT",
    "surface_of_run": f"fes {SCOUTING} --from 0 --arg phi-2 --bins 6 --bandwidth 0.5 --no-errors -o OUT",
    "difference_of_walkers": "fes states/importing_biased/walkers --from 0 --region phi-2=0:3 --json",
    "states": f"states {WELLS} --arg x,y --from 0 --table OUT --json",
    "states_of_run": f"states {SCOUTING} --trajectory molecules.xyz --structure molecules.pdb -o typical --json",
    "states_of_walkers": "states states/importing_biased/walkers --json",
    "states_of_windows": f"states {WINDOWS} --biased x --arg x --json",
    "rank": f"rank {WELLS} --arg x,y,noise --json",
    "rank_of_run": f"rank {SCOUTING} --json",
    "timescales": f"timescales {WELLS} --arg x --from 0 --json",
    "timescales_with_diffusion": f"timescales {WELLS} --arg x,y --from 0 --diffusion 1,1 --json",
}
REPORTS = {
    "ll.state": f"report {SCOUTING}",
    "importing": "report states/importing/walkers",
    "delays_arg.model": "report delays_arg.model COLVAR --bias metad.bias --temp 300",
}

# What a keyword needs beside it, if that is not PERIODIC alone.
NEEDS = {
    **dict.fromkeys(["WALKERS_ID", "WALKERS_RSTRIDE"], f"{PERIODIC} WALKERS_DIR=walkers"),
    **dict.fromkeys(["BONDS", "WRITE_BONDS"], PEPTIDE),
    "FEATURES": "ATOMS=1-32",
}


def read_run(path):
    """The sum of each column stands for the rows that are not given in full."""
    run = lowlearner.read_colvar(path)
    return {
        "sums": {name: float(run[name].sum()) for name in run.columns},
        "last_row": {name: float(run[name][-1]) for name in run.columns},
        "periods": run.periods,
        "rows_by_walker": np.bincount(run.walkers).tolist(),
        "last_time": float(run.times[-1]),
    }


def match_windows():
    runs = [lowlearner.read_colvar(f"window{number}").select("x") for number in range(7)]
    centers, springs = np.loadtxt("windows.list", usecols=[1, 2]).T
    return lowlearner.Ensemble(runs, centers=centers, springs=2 * springs, kt=2)


def describe_ensemble(ensemble):
    value, _ = ensemble.difference(ensemble["x"] > 0)
    return {
        "is_matched": ensemble.is_matched,
        "free_energies": ensemble.free_energies.tolist(),
        "errors": len(ensemble.errors),
        "overlaps": ensemble.overlaps.tolist(),
        "effective_samples": ensemble.effective_samples,
        "log_weights": (ensemble.log_weights[::100] - ensemble.log_weights[0]).tolist(),
        "difference": value,
    }


def use_ensembles():
    runs = [lowlearner.read_colvar(f"run{number}") for number in range(3)]
    positions = [run.select("x") for run in runs]
    all_biases = np.concatenate([run.select("b0", "b1", "b2").values for run in runs])
    own_biases = [run["own.bias"] for run in runs]
    wells = lowlearner.read_colvar("WELLS")
    single = lowlearner.Ensemble(
        wells.select("x", "y"), log_weights=wells["wells.bias"], walkers=wells.times > 25, periods={"y": 20}, kt=2.5
    )
    surface = single.surface(
        "x", wells["y"], bins=[4, 3], ranges=[[-1, 1], [-0.4, 0.4]], bandwidths=0.2, periods=0, blocks=4
    )
    return {
        "windows": describe_ensemble(match_windows()),
        "all_biases": describe_ensemble(lowlearner.Ensemble(positions, biases=all_biases)),
        "unmatched": describe_ensemble(lowlearner.Ensemble(positions, log_weights=own_biases, match="never")),
        "is_matched": lowlearner.Ensemble(positions, log_weights=own_biases, match="always").is_matched,
        "difference": single.difference(single["x"] > 0.5, single["x"] < -0.5, blocks=4).value,
        "axes": [axis.tolist() for axis in surface.axes],
        "bandwidths": surface.bandwidths,
        "surface": surface.free_energies.tolist(),
        "errors": list(surface.errors.shape),
    }


def use_estimators():
    data = lowlearner.read_colvar("walkers.dat")
    features = data.select("x", "y")
    halves = [features.values[data.walkers == walker] for walker in (0, 1)]
    fits = {
        "from_colvar": lowlearner.DiffusionMap(dim=1, metric="mahalanobis").fit(features),
        "from_list": lowlearner.DiffusionMap(dim=1, metric="commute").fit(halves),
        "with_walkers": lowlearner.DiffusionMap(dim=1, delays=2).fit(features.values, walkers=data.walkers),
        "by_name": lowlearner.Estimator(method="dmap", dim=1).fit(features),
    }
    results = {name: model.transform(features)[::30].tolist() for name, model in fits.items()}
    results["bookkeeping"] = "walker" in data.bookkeeping and data.select("*").columns
    results["parameters_of_run"] = lowlearner.load(SCOUTING).get_params()
    return results


def call_python():
    runs = sorted([*Path("states").glob("*/ll.state*"), *Path("states").glob("*/walkers")])
    with warnings.catch_warnings(action="ignore", category=lowlearner.LowLearnerWarning):
        return {
            "runs": {str(path): read_run(path) for path in runs},
            "ensembles": use_ensembles(),
            "estimators": use_estimators(),
        }


def python_objects():
    with warnings.catch_warnings(action="ignore", category=lowlearner.LowLearnerWarning):
        ensemble = match_windows()
        results = [ensemble, ensemble.difference(ensemble["x"] > 0), ensemble.surface("x", bins=5)]
    models = [lowlearner.load(f"{name}.model") for name in ["dmap_peptide", "mrse_beads", "stke_mixture"]]
    objects = [*models, lowlearner.Estimator(), lowlearner.read_colvar("COLVAR"), *results]
    return {"lowlearner": lowlearner, **{type(instance).__name__: instance for instance in objects}}
