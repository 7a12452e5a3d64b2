"""Writes released/ with a build of the release. Usage: record.py CHECKOUT, with PLUMED on PATH."""

import contextlib
import inspect
import json
import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

COMMIT = "2382cc0"


def git(checkout, *arguments):
    return subprocess.run(["git", "-C", checkout, *arguments], capture_output=True, text=True, check=False).stdout


if len(sys.argv) != 2:
    sys.exit(__doc__)
CHECKOUT = Path(sys.argv[1]).resolve()
if not git(CHECKOUT, "rev-parse", "HEAD").startswith(COMMIT) or git(CHECKOUT, "status", "--porcelain"):
    sys.exit(f"{CHECKOUT} is not a clean checkout of {COMMIT}")

# The release's own package and test tools find the release's binaries.
sys.path[:0] = [str(CHECKOUT / "python"), str(CHECKOUT / "tests")]
os.environ.pop("LOWLEARNER_PLUGIN", None)

import numpy as np  # noqa: E402
import uses  # noqa: E402
from tools import PLUGIN, RELEASE, TRAJECTORY, cli, run  # noqa: E402
from uses import ANY, FEATURES, STORED  # noqa: E402

import lowlearner  # noqa: E402

# What may change in the description of a stored model, of a new one, and of a new network.
WORDING = ["plumed_input", "warnings"]
NEW = [*WORDING, "format_version", "error"]
TRAINED = [*NEW, "epsilon", "radius", "landmarks", "perplexities", "loss"]


def in_empty_folder(function, *arguments):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return function(*arguments)


def keep(folder, *patterns):
    for path in [path for pattern in patterns for path in Path().glob(pattern)]:
        (STORED / folder / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, STORED / folder / path)


def unpin(values, keys):
    """Keeps these keys, and those inside them, without their values."""
    for key in values.keys() & keys:
        values[key] = dict.fromkeys(values[key], ANY) if isinstance(values[key], dict) else ANY
    return values


def write_data_and_models():
    lines = [uses.METAD, "PRINT ARG=d1,d2,t,wall.bias,metad.bias,metad.rbias FILE=COLVAR"]
    for name, (features, keywords) in uses.MODELS.items():
        fixed = "STRIDE=1 REFIT=199 LANDMARKS=30 BIAS=wall.bias TEMP=300"
        lines.append(f"{name}: LOWLEARNER {features} {keywords} {fixed}")
    uses.replay(FEATURES + "\n".join(lines))
    keep(".", "COLVAR", "HILLS")
    keep("models", "*.model")
    data = lowlearner.read_colvar("COLVAR")
    model = lowlearner.DiffusionMap(dim=1, landmarks=20, periods={"t": 2 * np.pi})
    model.fit(data.select("d*", "t"), log_weights=data["metad.rbias"] / 2.494)
    (STORED / "estimator.pickle").write_bytes(pickle.dumps(model, protocol=4))


def write_walker():
    uses.replay(f"{FEATURES}ll: LOWLEARNER {uses.WALKER} WALKERS_ID=first", first=140)
    keep(".", "walkers/*.walker")


def write_state(name):
    keywords, stop = uses.STATES[name]
    uses.copy_stored("models/*")
    if name == "importing":
        shutil.copytree(STORED / "walkers", "walkers")
    log = uses.replay(f"{FEATURES}ll: LOWLEARNER {keywords}", last=stop)
    keep(f"states/{name}", "ll.state*", "walkers/*.walker")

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
    print(f"{name}: stopped at step {stop}, after a fit to {samples} samples at step {step}")


def record_model(name):
    description = unpin(uses.describe(STORED / "models" / f"{name}.model"), WORDING)
    # Among the samples and outside them, where the scaling levels off.
    points = np.random.default_rng(1).uniform(0.2, 0.6, (5, len(description["features"])))
    points[:, [period is not None for period in description["periods"]]] *= 7
    points = (points * [[1], [1], [1], [-1], [2]]).round(3).tolist()
    return {"info": description, "points": points, "results": uses.evaluate(name, points)}


def record_command(command):
    result = in_empty_folder(uses.run_command, command)
    unpin(result.get("json", {}), TRAINED if "--hidden" in command else NEW)
    unpin(result.get("table", {}).get("columns", {}), ["error"])
    return result


def option_values():
    """For each keyword: its default and its words, and the ends of its range. A switch has neither."""
    options = {}
    page = (CHECKOUT / "docs/keywords.md").read_text()
    for keyword, default, allowed in re.findall(r"^\| `(\w+)` \| `(.*?)` \| (.*?) \|", page, re.MULTILINE):
        choices = allowed.removeprefix("one of ").split(", ") if allowed.startswith("one of ") else []
        words = [word.removeprefix("or ") for word in choices] + re.findall(r"\b(auto|none|all|median)\b", allowed)
        ends = re.search(r"from ([\d.]+) to ([\d.]+)", allowed)
        options[keyword] = {
            "words": [] if allowed == "a switch" else sorted({default, *words}),
            "ends": list(ends.groups()) if ends else [],
        }
    return options


def flags(*command):
    lines = re.findall(r"^ +(?:(-\w), )?(--[\w-]+)", cli(*command, "--help").stdout, re.MULTILINE)
    hidden = ["--file"] if command == ("fit",) else []
    return [flag for line in lines for flag in line if flag] + hidden


def python_names():
    """The public attributes of the package and of its objects. Those of functions come with their parameters."""
    names = {}
    for label, owner in uses.python_objects().items():
        public = [*owner.__all__, "__version__"] if owner is lowlearner else [n for n in dir(owner) if n[0] != "_"]
        names[label] = {name: uses.parameters(getattr(owner, name)) for name in public}
    return names


def record_names():
    commands = re.findall(r"^  (\w+)  ", cli("--help").stdout, re.MULTILINE)
    symbols = re.findall(r" T (lowlearner_\w+)", run("nm", "-D", RELEASE / "liblowlearner.so").stdout)
    client = (uses.HERE / "client.c").read_text()
    assert symbols and all(f"{symbol}(" in client for symbol in symbols), "client.c must call every function"
    return {
        "keywords": option_values(),
        "flags": {"": flags(), **{command: flags(command) for command in commands if command != "help"}},
        "python": python_names(),
        "symbols": symbols,
    }


def write_json(name, entries):
    """One line per entry, with twelve digits, which keeps the files small."""
    entries = json.loads(json.dumps(entries), parse_float=lambda text: float(f"{float(text):.12g}"))
    lines = [f"{json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}" for key, value in entries.items()]
    (STORED / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main():
    assert all(Path(path).is_relative_to(CHECKOUT) for path in [inspect.getfile(lowlearner), RELEASE, PLUGIN])
    shutil.rmtree(STORED, ignore_errors=True)
    STORED.mkdir()
    shutil.copy(CHECKOUT / "include/lowlearner.h", STORED)
    shutil.copy(TRAJECTORY, STORED)
    in_empty_folder(write_data_and_models)
    in_empty_folder(write_walker)
    for name in uses.STATES:
        in_empty_folder(write_state, name)

    write_json("names", record_names())
    write_json("models", {name: record_model(name) for name in uses.MODELS})
    write_json("states", {name: in_empty_folder(uses.restart_twice, name) for name in uses.STATES})
    write_json("inputs", {name: in_empty_folder(uses.run_input, text) for name, text in uses.PINNED_INPUTS.items()})
    write_json("commands", {name: record_command(command) for name, command in uses.COMMANDS.items()})
    others = {
        "components": in_empty_folder(uses.run_input, uses.OPEN_INPUT)["names"],
        "models_in_plumed": in_empty_folder(uses.run_models_in_plumed),
        "pickle": uses.unpickle(),
        "python": in_empty_folder(uses.call_python),
        "client": in_empty_folder(uses.run_client),
    }
    write_json("others", others)


if __name__ == "__main__":
    main()
