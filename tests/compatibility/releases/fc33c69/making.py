"""How fc33c69 wrote its stored files, and which of its results may change. Only record.py runs this."""

import pickle
import re
from pathlib import Path

import numpy as np
from pins import ABOUT, ANY, shape_of, unpin
from tools import cli, events, read_records

import lowlearner

from . import data

# What may change in the description of a stored model, and of a new one.
WORDING = ["plumed_input", "warnings"]
NEW = [*WORDING, "format_version"]

# A few rows of what each model was fitted to.
SOME_SAMPLES = {}

PACE = "HEIGHT=0.5 PACE=10 BIASFACTOR=5 TEMP=300"
METADYNAMICS = f"""
metad: METAD ARG=d1 SIGMA=0.05 {PACE} GRID_MIN=0 GRID_MAX=1.5 CALC_RCT
adaptive: METAD ARG=d1,d2 ADAPTIVE=DIFF SIGMA=10 SIGMA_MIN=0.02,0.05 {PACE} FILE=HILLS.adaptive
PRINT ARG=d1,d2,t,metad.bias,metad.rct,adaptive.bias FILE=COLVAR
"""


def write_data(release):
    data.write_molecules()
    data.write_tables()
    release.keep("data", "*")
    dumps = [f"DUMPATOMS ATOMS=1-49 STRIDE={data.FRAME_STRIDE} FILE=molecules.{form}" for form in ["xtc", "trr", "gro"]]
    release.replay(release.uses.FEATURES + METADYNAMICS + "\n".join(dumps))
    lines = Path("HILLS").read_text().splitlines(keepends=True)
    header = [line for line in lines if line.startswith("#")]
    hills = lines[len(header) :]
    Path("HILLS.first").write_text("".join(header + hills[:10]))
    Path("HILLS.second").write_text("".join(header + hills[10:]))
    release.keep("data", "COLVAR", "HILLS.*", "molecules.*")


def write_models(release):
    release.unpack()
    lines = []
    for name, (features, keywords) in release.uses.MODELS.items():
        if "DELAYS" in keywords:
            cli("fit", "COLVAR", "--arg", "d1,d2,t", "--delays", 2, "--landmarks", 20, "-o", f"{name}.model")
        else:
            fixed = "STRIDE=1 REFIT=199 LANDMARKS=20 BIAS=wall.bias TEMP=300"
            lines.append(f"{name}: LOWLEARNER {features} {keywords} {fixed}")
    release.replay(release.uses.FEATURES + "\n".join(lines))
    release.keep("models", "*.model")
    for name in release.uses.MODELS:
        source = f"{name}.state" if Path(f"{name}.state").exists() else "COLVAR"
        SOME_SAMPLES[name] = lowlearner.read_colvar(source, stride=45)
    model = lowlearner.Estimator(method="dmap", dim=1, landmarks=20, metric="mahalanobis")
    model.fit(lowlearner.read_colvar("COLVAR").select("d*", "t"))
    (release.stored / "estimator.pickle").write_bytes(pickle.dumps(model, protocol=4))


def run_action(release, keywords, first=0, last=199):
    return release.replay(f"{release.uses.FEATURES}ll: LOWLEARNER {keywords}", first=first, last=last)


def write_walker(release):
    release.unpack()
    run_action(release, f"{release.uses.WALKER} WALKERS_ID=first", first=140)
    release.keep(".", "walkers/*")


def write_state_of_replicas(release):
    """PLUMED's driver has neither checkpoints nor exchanges, so the C client writes the state that has them."""
    release.run_client("write")
    assert events("replicas.state", "checkpoint")
    assert len(events("replicas.state", "taken")[0]["rows"]) == 2
    assert lowlearner.read_colvar("replicas.state")["after_gap"].any()
    Path("replicas.state").rename("ll.state")
    release.keep("states/replicas", "ll.state")


WRITERS = [write_data, write_models, write_walker, write_state_of_replicas]


def run_until_stop(release, name):
    keywords, stop = release.uses.STATES[name]
    if name == "importing":
        release.unpack_walkers()
    elif name == "importing_biased":
        run_action(release, f"{keywords.replace('=second', '=first')} STATE=none", first=140)
    elif name == "counted_again":
        run_action(release, keywords, last=56)
        keywords += " RESTART=YES"
    elif name == "ahead":
        stop += 25
    elif name == "killed":
        stop += 2
    return run_action(release, keywords, last=stop)


def cut_last_sample(path):
    """As a kill does, which comes while the sample is written and before the end is."""
    whole = path.read_bytes()
    path.write_bytes(whole[: whole.rindex(b"taken") + 20])


def check_situation(name, log, path):
    """Each run must have stopped in the situation that it is named after."""
    kinds = [next(iter(record)) for record in read_records(path)[1:]]
    assert "failed" not in log
    if name == "choosing":
        assert kinds.count("taken") == 1 and "fit" not in kinds
    elif name == "scouting":
        states, angles = re.findall(r"(\d+) states; scouts cross known barriers on (.*)", log)[-1]
        assert int(states) > 1 and "phi-2" in angles
    elif name.startswith("fitting"):
        assert kinds.count("launch") == kinds.count("fit") + 1
    elif name.startswith("compacted"):
        assert kinds[:2] == ["summary", "stored"] and "is used up" in log
    elif name.startswith("importing"):
        assert "imported" in kinds
    elif name == "counted_again":
        assert events(path, "segment")[-1]["offset"] > 0
    elif name == "killed":
        assert "end" not in kinds


def write_state(release, name):
    release.unpack()
    log = run_until_stop(release, name)
    (path,) = Path().glob("ll.state*")
    if name == "killed":
        cut_last_sample(path)
    check_situation(name, log, path)
    release.keep(f"states/{name}", path.name, "walkers/*")


def points_for(name, description):
    """Among the samples and outside them, where the scaling levels off."""
    features = [feature for feature in description["features"] if feature in SOME_SAMPLES[name].columns]
    points = np.column_stack([SOME_SAMPLES[name][feature] for feature in features])
    return points * [[1], [1], [1], [0.8], [1.3]]


def unpin_states(command, result):
    """The borders of states and the verdict may change. Two plain wells stay two, and keep their free energies."""
    found = result["json"]
    result["json"] = shape_of(found)
    if "WELLS" in command:
        lower, upper = map(shape_of, found["states"])
        lower |= {"free_energy": 0.0, "population": {ABOUT: found["states"][0]["population"]}}
        upper |= {"free_energy": {ABOUT: found["states"][1]["free_energy"]}}
        result["json"] |= {"states": [lower, upper], **{key: found[key] for key in ["samples", "thermal_energy"]}}
        result["table"]["columns"] = shape_of(result["table"]["columns"])


def unpin_ranking(command, result):
    found = result["json"]
    result["json"] = shape_of(found)
    if "WELLS" in command:
        first, *others = map(shape_of, found["features"])
        first |= found["features"][0] | {"score": {ABOUT: found["features"][0]["score"]}}
        result["json"] |= {"features": [first, *others], "selected": found["selected"]}


def unpin_timescales(command, result):
    found = result["json"]
    result["json"] = shape_of(found)
    if "WELLS" in command:
        result["json"]["timescales"] = [{ABOUT: found["timescales"][0]}, ANY, ANY]
        result["json"]["diffusion"] = [{ABOUT: coefficient} for coefficient in found["diffusion"]]


def unpin_free_energies(command, result):
    found = result.get("json", {})
    unpin(found, ["error", "blocks"])
    for run in found.get("runs", []):
        unpin(run, ["error"])
    # Biases that the files do not have are estimated.
    if "restraint.bias" in command or ("--biased x" in command and "own.bias" in command):
        result["json"] = shape_of(found) | {"difference": {ABOUT: found["difference"]}, "samples": found["samples"]}
    unpin(result.get("table", {}).get("columns", {}), ["error"])


def unpin_features(command, result):
    unpin(result["json"], ["notes"])
    if "--features torsions" not in command and "--features coordination" not in command:
        result["json"]["features"] = shape_of(result["json"]["features"])


def unpin_model(_, result):
    unpin(result.get("json", {}), NEW)


def unpin_command(command, result):
    by_command = {
        "states": unpin_states,
        "rank": unpin_ranking,
        "timescales": unpin_timescales,
        "fes": unpin_free_energies,
        "features": unpin_features,
    }
    by_command.get(command.split()[0], unpin_model)(command, result)
