"""Runs the product and real PLUMED, and reads what they write."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import cbor2
import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
RELEASE = ROOT / "target" / "release"
PLUGIN = Path(os.environ.get("LOWLEARNER_PLUGIN", RELEASE / "LowLearner.so"))
TRAJECTORY = ROOT / "regtest" / "trajectories" / "chain.xyz"
LINES_PER_FRAME = 8
KT_300 = 0.008314462618 * 300


def require(program):
    """A missing program fails the test in CI, and skips it loudly elsewhere."""
    if not shutil.which(program):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"NOT RUN: {program} is not installed")


def run(*command, status=0, **options):
    """Runs a command, and checks its exit status. A status of None means any failure."""
    result = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False, **options)
    result.output = result.stdout + result.stderr
    assert result.returncode != 0 if status is None else result.returncode == status, result.output[-4000:]
    return result


def code_blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)


def cli(*arguments, **options):
    return run(RELEASE / "lowlearner", *arguments, **options)


def fit(*arguments):
    return json.loads(cli("fit", *arguments, "--json").stdout)


def states(*arguments):
    return json.loads(cli("states", *arguments, "--json").stdout)


def energies(found):
    return [state["free_energy"] for state in found["states"]]


def info(model):
    return json.loads(cli("info", model, "--json").stdout)


def project(model, data):
    return np.loadtxt(cli("project", model, data).stdout.splitlines(), ndmin=2)[:, 1:]


def read_records(path):
    """The whole records of a model or state file, read as docs/reference/files.md describes them."""
    rest, records = memoryview(Path(path).read_bytes().split(b"\n", 1)[1]), []
    while len(rest) >= (end := 12 + int.from_bytes(rest[:4], "little")):
        records.append(cbor2.loads(bytes(rest[12:end])))
        rest = rest[end:]
    return records


def events(path, kind):
    return [record[kind] for record in read_records(path)[1:] if kind in record]


def read_colvar(path):
    names = Path(path).read_text().split("\n", 1)[0].split()[2:]
    return dict(zip(names, np.loadtxt(path, ndmin=2).T, strict=True))


def columns(table, names):
    return np.column_stack([table[name] for name in names])


def write_colvar(path, **table):
    table = {"time": np.arange(len(next(iter(table.values())))), **table}
    np.savetxt(path, columns(table, table), header="#! FIELDS " + " ".join(table), comments="", fmt="%.17g")
    return path


def write_frames(first, last):
    lines = TRAJECTORY.read_text().splitlines(keepends=True)
    Path("part.xyz").write_text("".join(lines[first * LINES_PER_FRAME : (last + 1) * LINES_PER_FRAME]))
    return "part.xyz"


def write_input(text):
    require("plumed")
    Path("plumed.dat").write_text(f"LOAD FILE={PLUGIN}\n{text}\n")


def driver(text, *arguments, trajectory=TRAJECTORY, status=0):
    """Replays a trajectory through an input, with one step per frame, and returns PLUMED's log."""
    write_input(text)
    return run("plumed", "driver", "--ixyz", trajectory, *arguments, status=status).output


def pesmd(text, steps, start, seed=1, friction=0.2):
    write_input(text)
    settings = f"nstep {steps}\nidum {-seed}\ndimension {len(start)}\nipos {' '.join(map(str, start))}\n"
    # Without a box, PLUMED warns on every step.
    settings += f"periodic true\nmin {'-50 ' * len(start)}\nmax {'50 ' * len(start)}\n"
    Path("pesmd.in").write_text(f"{settings}temperature 1\ntstep 0.01\nfriction {friction}\n")
    return run("plumed", "pesmd", "pesmd.in").output


def assert_same_up_to_sign(actual, expected, tolerance):
    """Compares columns, to a tolerance that is relative to each one's largest entry."""
    for found, wanted in zip(actual.T, expected.T, strict=True):
        error = min(abs(found - wanted).max(), abs(found + wanted).max())
        assert error <= tolerance * abs(wanted).max()


def replay_columns(action, *arguments, restart=False, forces=True, **table):
    """Runs an action on these columns, with one step per row, and returns PLUMED's log."""
    write_colvar("in", **table)
    ignored = "" if forces else " IGNORE_FORCES"
    lines = [f"{name}: READ FILE=in VALUES={name} IGNORE_TIME{ignored}" for name in table]
    write_input("\n".join(["RESTART" * restart, *lines, action]))
    return run("plumed", "driver", "--noatoms", *arguments).output
