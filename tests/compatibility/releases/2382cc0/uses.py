"""Inputs, commands and calls as users of 2382cc0 wrote them. Add to them, but never change one."""

import numpy as np

import lowlearner

TRAJECTORY = "chain.xyz"
DRIVER_ARGUMENTS = []
# What is copied from stored/ into the folder in which a use runs.
FILES = ["models/*", "COLVAR", "HILLS"]

FEATURES = """
d1: DISTANCE ATOMS=1,6
d2: DISTANCE ATOMS=2,5
t: TORSION ATOMS=1,2,3,4
wall: RESTRAINT ARG=d1 AT=0.3 KAPPA=100
"""
METAD = "metad: METAD ARG=d1 SIGMA=0.05 HEIGHT=0.5 PACE=10 BIASFACTOR=5 TEMP=300 GRID_MIN=0 GRID_MAX=1 CALC_RCT"
ARG, PERIODIC, ATOMS = "ARG=d1,d2", "ARG=d1,d2,t", "ATOMS=1,3,6 TORSIONS=1,2,3,4,3,4,5,6"
NETWORK = "HIDDEN=6,6 EPOCHS=30"

# The features of each stored model, and its other keywords. Together they have every part that a model can have.
MODELS = {
    "dmap_arg": (ARG, "DIM=1 SCALE=none"),
    "dmap_periodic": (PERIODIC, "STANDARDIZE"),
    "dmap_atoms": (ATOMS, "MODES=slow"),
    "mrse_arg": (ARG, "METHOD=MRSE HIDDEN=none EPOCHS=30"),
    "mrse_periodic": (PERIODIC, f"METHOD=MRSE {NETWORK}"),
    "mrse_atoms": (ATOMS, f"METHOD=MRSE {NETWORK} DIM=3 STANDARDIZE"),
    "stke_arg": (ARG, f"METHOD=STKE {NETWORK} DIM=1 ACTIVATION=tanh"),
    "stke_periodic": (PERIODIC, f"METHOD=STKE {NETWORK} ACTIVATION=silu"),
    "stke_atoms": (ATOMS, f"METHOD=STKE {NETWORK}"),
}

# The keywords of each stored run, and the step at which it stopped.
WALKER = f"{PERIODIC} STRIDE=2 REFIT=40 LANDMARKS=30 BIAS=wall.bias TEMP=300 WALKERS_DIR=walkers WALKERS_RSTRIDE=10"
STATES = {
    "learning": (f"{PERIODIC} STRIDE=2 REFIT=40 BIAS=wall.bias TEMP=300", 91),
    "delayed": (f"{ATOMS} STRIDE=2 REFIT=30 FIT_DELAY=14", 66),
    "thinned": (f"{PERIODIC} STRIDE=1 REFIT=40 SAMPLE_MEMORY=0.0011 MODEL=dmap_periodic.model", 90),
    "importing": (f"{WALKER} WALKERS_ID=second", 50),
    "network": (f"{PERIODIC} STRIDE=2 REFIT=40 METHOD=MRSE {NETWORK}", 50),
    "biased": (f"{PERIODIC} STRIDE=2 BARRIER=30 TEMP=300", 90),
    "probing": (f"{PERIODIC} STRIDE=2 REFIT=10 LANDMARKS=20 BARRIER=30 TEMP=300", 105),
}
STEPS_AFTER_RESTART = 45

PINNED_INPUTS = {
    "weights": f"""
        a: LOWLEARNER {PERIODIC} STRIDE=1 REFIT=60 BIAS=metad.rbias,wall.bias TEMP=300 FILE=a.model STATE_STRIDE=50
        {METAD}
        w: REWEIGHT_BIAS ARG=wall.bias TEMP=300
        b: LOWLEARNER {ARG} DIM=1 STRIDE=2 REFIT=50 LOGWEIGHTS=w REWEIGHTING=approx EPSILON=0.05 STATE=none
        PRINT ARG=a.*,b.* STRIDE=15 FILE=OUT FMT=%.17g""",
    "schedules": f"""
        a: LOWLEARNER {ATOMS} STRIDE=1 REFIT=40 FREEZE=100 ALPHA=1 LANDMARKS=all THREADS=1 KERNEL_MEMORY=0
        b: LOWLEARNER ATOMS=1,3,6 NOPBC DIM=1 STRIDE=1 REFIT=50 UPDATE_FROM=20 UPDATE_UNTIL=160 RESTART=NO
        c: LOWLEARNER {ARG} DIM=1 STRIDE=1 REFIT=30 FIT_DELAY=20 FREEZE_CHANGE=0.9
        PRINT ARG=a.*,b.*,c.* STRIDE=15 FILE=OUT FMT=%.17g""",
    "other_names_and_units": """
        UNITS ENERGY=kcal/mol
        x: DISTANCE ATOMS=1,6
        y: DISTANCE ATOMS=2,5
        a: LOWLEARNER ARG=x,y MODEL=dmap_arg.model IGNORE_NAMES IGNORE_UNITS
        PRINT ARG=a.* STRIDE=15 FILE=OUT FMT=%.17g""",
    "walker_file": f"""
        {FEATURES}
        ll: LOWLEARNER {WALKER} WALKERS_ID=third
        PRINT ARG=ll.* STRIDE=15 FILE=OUT FMT=%.17g""",
}

# Their numbers come from the built-in bias or from training, and may change.
BIASED = "STRIDE=2 BARRIER=30 TEMP=300"
OPEN_INPUT = f"""
    a: LOWLEARNER {ATOMS} {BIASED}
    b: LOWLEARNER {PERIODIC} {BIASED} DIM=1 REFIT=10 PROBE=periodic BIAS=wall.bias FREEZE=150
    c: LOWLEARNER {PERIODIC} {BIASED} PROBE=none SIGMA=0.1 FREEZE_CHANGE=0.05 FIT_DELAY=6
    d: LOWLEARNER {PERIODIC} {BIASED} MODEL=stke_periodic.model REFIT=80
    e: LOWLEARNER {PERIODIC} STRIDE=2 REFIT=80 METHOD=MRSE {NETWORK} PERPLEXITIES=8,4
    PRINT ARG=a.*,b.*,c.*,d.*,e.* FILE=OUT FMT=%.17g"""

# Tables go to OUT. Bandwidths and ranges are given, because their defaults may change.
RBIAS = "--bias metad.rbias --temp 300"
TRAINING = "--hidden 6 --epochs 9 --batch 32 --patience 5 --validation 0.2 --learning-rate 0.01 --weight-decay 0"
COMMANDS = {
    "fit": f"fit COLVAR --arg d*,t {RBIAS} --from 20 --stride 2 --landmarks 20 -o new.model --table OUT --json",
    "fit_options": "fit COLVAR --arg d1,d2 --bias metad.bias --hills HILLS --hills-range 0:1 --kt 2.5 --method DMAP "
    "--dim 1 --epsilon median --alpha 1 --modes leading --reweighting approx --select distance --radius 0.2 "
    "--weight-power 0.5 --standardize --scale none --threads 1 --kernel-memory 0 --file new.model --json",
    "fit_tempered": f"fit COLVAR --arg d1,d2 {RBIAS} --select tempered --tau 2 --seed 7 --landmarks 50 --json",
    "fit_again": "fit COLVAR COLVAR --arg d1,d2,t --logweights wall.bias --match always --overlap keep --stride 10 "
    "--model dmap_periodic.model --ignore-names --output new.model --weights OUT --json",
    "fit_periodic": "fit COLVAR --arg d1,d2 --periodic d2=1.5 --bias wall.bias --temp 300 --energy-unit kcal/mol "
    "--standardize=off --json",
    "fit_mrse": f"fit COLVAR --arg d1,t {RBIAS} --method MRSE {TRAINING} --perplexities 16,8 --loss js --json",
    "fit_stke": f"fit COLVAR --arg d1,t {RBIAS} --method STKE {TRAINING} --square-root --activation silu --json",
    "project": "project mrse_periodic.model COLVAR --from 10 --stride 20 -o OUT",
    "surface": f"fes COLVAR --arg d1,t {RBIAS} --bins 4,5 --range 0.2:0.6 --bandwidth 0.05,0.5 --blocks 3 -o OUT",
    "surface_of_cvs": "fes COLVAR --model dmap_periodic.model --bins 4 --range -1:1 --bandwidth 0.3 --no-errors -o OUT",
    "difference": f"fes COLVAR {RBIAS} --region d1=:0.35 --versus d1=0.45: --over-time OUT --json",
    "difference_to_rest": "fes COLVAR --region t=2.8:-2 --json",
}
REPORTS = {"dmap_periodic.model": f"report dmap_periodic.model COLVAR {RBIAS}"}

# What a keyword needs beside it, if that is not PERIODIC alone.
NEEDS = dict.fromkeys(["WALKERS_ID", "WALKERS_RSTRIDE"], f"{PERIODIC} WALKERS_DIR=walkers")


def call_python():
    data = lowlearner.read_colvar("COLVAR", columns="d*,t,metad.rbias", start=10, stride=2)
    features, log_weights = data.select("d*", "t"), data["metad.rbias"] / 2.494
    few = lowlearner.Colvar(features.columns, features.periods, features.times[:4], features.values[:4])

    model = lowlearner.DiffusionMap(dim=2, weight_power=0.2).set_params(landmarks=20)
    model.fit(features, log_weights=log_weights).save("new.model")
    refitted = lowlearner.DiffusionMap(periods={2: 2 * np.pi}).fit_transform(features, None, previous=model)
    networks = [kind(dim=1, hidden=[6], epochs=5).fit(features.values) for kind in (lowlearner.MRSE, lowlearner.StKE)]
    return {
        "data": [few.columns, few.periods, few.times.tolist(), few.values.tolist()],
        "parameters": model.get_params(deep=True),
        "features": [model.n_features_in_, *model.feature_names_in_],
        "eigenvalues": model.eigenvalues_.tolist(),
        "landmarks": [model.landmark_rows_.tolist(), model.landmark_log_weights_.tolist(), model.stationary_.tolist()],
        "cvs": lowlearner.DiffusionMap.load("new.model").transform(few).tolist(),
        "jacobians": model.jacobian(few).tolist(),
        "refitted": refitted[:4].tolist(),
        "input": "ARG=d1,d2,t MODEL=new.model" in model.plumed_input("new.model"),
        "networks": [[net.method, *net.feature_names_in_, *net.jacobian(few.values).shape] for net in networks],
    }


def python_objects():
    models = [lowlearner.load(f"{method}_arg.model") for method in ["dmap", "mrse", "stke"]]
    objects = [*models, lowlearner.read_colvar("COLVAR")]
    return {"lowlearner": lowlearner, **{type(instance).__name__: instance for instance in objects}}
