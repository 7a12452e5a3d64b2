"""Writes releases/COMMIT/stored with a build of that release. Usage: record.py CHECKOUT, with PLUMED on PATH."""

import contextlib
import importlib
import inspect
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path


def git(checkout, *arguments):
    return subprocess.run(["git", "-C", checkout, *arguments], capture_output=True, text=True, check=False).stdout


if len(sys.argv) != 2:
    sys.exit(__doc__)
CHECKOUT = Path(sys.argv[1]).resolve()
COMMIT = git(CHECKOUT, "rev-parse", "HEAD")[:7]
if not (Path(__file__).parent / "releases" / COMMIT / "uses.py").exists() or git(CHECKOUT, "status", "--porcelain"):
    sys.exit(f"{CHECKOUT} is not a clean checkout of a commit that has a folder in releases")

# The release's own package and test tools find the release's binaries.
sys.path[:0] = [str(CHECKOUT / folder) for folder in ["python", "tests", "tests/support"]]
os.environ.pop("LOWLEARNER_PLUGIN", None)

from pins import unpin  # noqa: E402
from release import RELEASES, Release, describe, parameters  # noqa: E402
from tools import PLUGIN, RELEASE, cli, run  # noqa: E402

import lowlearner  # noqa: E402

release = Release(COMMIT)
making = importlib.import_module(f"releases.{COMMIT}.making")


def in_empty_folder(function, *arguments):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return function(*arguments)


def record_model(name):
    description = unpin(describe(release.stored / "models" / f"{name}.model"), making.WORDING)
    points = making.points_for(name, description).round(3).tolist()
    return {"info": description, "points": points, "results": release.evaluate(name, points)}


def record_command(command):
    result = in_empty_folder(release.run_command, command)
    making.unpin_command(command, result)
    return result


def option_values():
    """For each keyword: its default and its words, and the ends of its range. A switch has neither."""
    options = {}
    page = (CHECKOUT / "docs/keywords.md").read_text()
    for keyword, default, allowed in re.findall(r"^\| `(\w+)` \| `(.*?)` \| (.*?) \|", page, re.MULTILINE):
        choices = re.search(r"(?:^one of|with commas from) (.*)", allowed)
        words = re.split(r", or |, | and ", choices[1]) if choices else []
        words += re.findall(r"\b(auto|none|all|median)\b", allowed)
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
    for label, owner in release.python_objects().items():
        public = [*owner.__all__, "__version__"] if owner is lowlearner else [n for n in dir(owner) if n[0] != "_"]
        names[label] = {name: parameters(getattr(owner, name)) for name in public}
    return names


def record_names():
    commands = re.findall(r"^  (\w+)  ", cli("--help").stdout, re.MULTILINE)
    symbols = re.findall(r" T (lowlearner_\w+)", run("nm", "-D", RELEASE / "liblowlearner.so").stdout)
    clients = "".join(client.read_text() for client in RELEASES.glob("*/client.c"))
    assert symbols and all(f"{symbol}(" in clients for symbol in symbols), "some client.c must call each function"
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
    (release.stored / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main():
    assert all(Path(path).is_relative_to(CHECKOUT) for path in [inspect.getfile(lowlearner), RELEASE, PLUGIN])
    uses = release.uses
    shutil.rmtree(release.stored, ignore_errors=True)
    release.stored.mkdir()
    shutil.copy(CHECKOUT / "include/lowlearner.h", release.stored)
    for write in making.WRITERS:
        in_empty_folder(write, release)
    for name in uses.STATES:
        in_empty_folder(making.write_state, release, name)

    write_json("names", in_empty_folder(record_names))
    write_json("models", {name: record_model(name) for name in uses.MODELS})
    write_json("states", {name: in_empty_folder(release.restart_twice, name) for name in uses.STATES})
    write_json("inputs", {name: in_empty_folder(release.run_input, text) for name, text in uses.PINNED_INPUTS.items()})
    write_json("commands", {name: record_command(command) for name, command in uses.COMMANDS.items()})
    others = {
        "components": in_empty_folder(release.run_input, uses.OPEN_INPUT)["names"],
        "models_in_plumed": in_empty_folder(release.run_models_in_plumed),
        "pickle": in_empty_folder(release.unpickle),
        "python": in_empty_folder(release.call_python),
        "client": in_empty_folder(release.run_client),
    }
    write_json("others", others)


if __name__ == "__main__":
    main()
