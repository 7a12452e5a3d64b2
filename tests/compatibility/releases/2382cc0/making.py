"""How 2382cc0 wrote its stored files, and which of its results may change. Only record.py runs this."""

import pickle
import re
import shutil

import numpy as np
import tools
from pins import unpin

import lowlearner

# What may change in the description of a stored model, of a new one, and of a new network.
WORDING = ["plumed_input", "warnings"]
NEW = [*WORDING, "format_version", "error"]
TRAINED = [*NEW, "epsilon", "radius", "landmarks", "perplexities", "loss"]


def write_data(release):
    uses = release.uses
    shutil.copy(tools.TRAJECTORY, release.stored)
    lines = [uses.METAD, "PRINT ARG=d1,d2,t,wall.bias,metad.bias,metad.rbias FILE=COLVAR"]
    for name, (features, keywords) in uses.MODELS.items():
        fixed = "STRIDE=1 REFIT=199 LANDMARKS=30 BIAS=wall.bias TEMP=300"
        lines.append(f"{name}: LOWLEARNER {features} {keywords} {fixed}")
    release.replay(uses.FEATURES + "\n".join(lines))
    release.keep(".", "COLVAR", "HILLS")
    release.keep("models", "*.model")
    data = lowlearner.read_colvar("COLVAR")
    model = lowlearner.DiffusionMap(dim=1, landmarks=20, periods={"t": 2 * np.pi})
    model.fit(data.select("d*", "t"), log_weights=data["metad.rbias"] / 2.494)
    (release.stored / "estimator.pickle").write_bytes(pickle.dumps(model, protocol=4))


def write_walker(release):
    release.replay(f"{release.uses.FEATURES}ll: LOWLEARNER {release.uses.WALKER} WALKERS_ID=first", first=140)
    release.keep(".", "walkers/*.walker")


WRITERS = [write_data, write_walker]


def write_state(release, name):
    keywords, stop = release.uses.STATES[name]
    release.unpack()
    if name == "importing":
        release.unpack_walkers()
    log = release.replay(f"{release.uses.FEATURES}ll: LOWLEARNER {keywords}", last=stop)
    release.keep(f"states/{name}", "ll.state*", "walkers/*.walker")

    # Each run must have stopped in the situation that it is named after.
    fits = re.findall(r"fit \d+ at step (\d+): samples (\d+)", log)
    step, samples = map(int, fits[-1])
    if name == "probing":
        assert step == 100 and "probing: until the next fit" in log.split("at step 100:")[1]
    elif name == "delayed":
        assert step == 44, "the fit that began at step 60 is not due before step 74"
    elif name == "importing":
        assert samples == 21 + 30
    elif name == "thinned":
        assert "is used up" in log


def points_for(_, description):
    """Among the samples and outside them, where the scaling levels off."""
    points = np.random.default_rng(1).uniform(0.2, 0.6, (5, len(description["features"])))
    points[:, [period is not None for period in description["periods"]]] *= 7
    return points * [[1], [1], [1], [-1], [2]]


def unpin_command(command, result):
    unpin(result.get("json", {}), TRAINED if "--hidden" in command else NEW)
    unpin(result.get("table", {}).get("columns", {}), ["error"])
