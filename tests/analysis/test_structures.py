"""The typical frames of states: from the right walker, and with the right names."""

import json
import shutil
import struct
import zlib
from pathlib import Path

import cbor2
import numpy as np
import pytest
from tools import ROOT, cli, read_records, run, write_input

FRAMES = 60
IDS = [1, 2, 10, 11]


def write_gro(path, frames, residues=None):
    text = ""
    for time, positions in enumerate(frames):
        text += f"made up t= {time}.0\n{len(positions)}\n"
        for index, (x, y, z) in enumerate(positions):
            residue = residues[index] if residues else "LIG"
            text += f"    1{residue:<5}    C{index + 1:5}{x:8.3f}{y:8.3f}{z:8.3f}\n"
        text += "30 30 30\n"
    Path(path).write_text(text)
    return path


def simulate(text, trajectory):
    write_input(text)
    run("plumed", "driver", "--igro", trajectory)


def trajectories(ids):
    return [word for walker in ids for word in ["--trajectory", f"md{walker}.gro"]]


def test_walkers_are_counted_by_the_numbers_in_their_names():
    generator = np.random.default_rng(1)
    # Each walker stays in a state of its own, in which the distance is its id.
    for walker in [1, 11, 2, 10]:
        frames = [[(0, 0, 0), (length, 0, 0)] for length in generator.normal(walker, 0.02, FRAMES)]
        action = f"ll: LOWLEARNER ARG=d DIM=1 STRIDE=1 WALKERS_DIR=shared WALKERS_ID={walker}"
        simulate(f"d: DISTANCE ATOMS=1,2\n{action}", write_gro(f"md{walker}.gro", frames))
    for source in ["shared", "ll.state.10"]:
        states = json.loads(cli("states", source, *trajectories(IDS), "--json").stdout)["states"]
        assert len(states) == len(IDS)
        for state in states:
            walker = IDS[state["representative"]["walker"]]
            last_atom = Path(state["structure"]).read_text().splitlines()[-2]
            assert state["features"][0]["mean"] == pytest.approx(walker, abs=0.1)
            assert float(last_atom[30:38]) == pytest.approx(10 * walker, abs=1)
    assert "10 before 2" in cli("states", "shared", *trajectories([1, 10, 11, 2]), status=2).stderr
    # The first walker had ended before the others began.
    assert "the data has one walker" in cli("states", "ll.state.1", *trajectories(IDS), status=2).stderr


def set_time_step(path, time_step):
    """Adds it to the header, where the release after the stored file's has it."""
    signature, rest = Path(path).read_bytes().split(b"\n", 1)
    payload = cbor2.dumps(read_records(path)[0] | {"time_step": time_step})
    start = struct.pack("<II", len(payload), zlib.crc32(payload))
    events = rest[12 + int.from_bytes(rest[:4], "little") :]
    Path(path).write_bytes(signature + b"\n" + start + struct.pack("<I", zlib.crc32(start)) + payload + events)


def test_an_older_state_with_walkers_in_an_unknown_order_gives_no_structures():
    shutil.copy(ROOT / "tests/compatibility/releases/2382cc0/stored/states/importing/ll.state.second", "ll.state")
    set_time_step("ll.state", 1.0)
    for walker in range(2):
        write_gro(f"md{walker}.gro", [[(0, 0, 0)]])
    assert "their order is unknown" in cli("states", "ll.state", *trajectories([0, 1]), status=1).stderr


def test_the_structure_of_another_system_is_noticed():
    generator = np.random.default_rng(1)
    chain = np.array([(0.127 * atom, 0.085 * (atom % 2), 0) for atom in range(12)])
    # Two chains side by side, whose atoms are numbered in turn.
    ladder = np.array([(0.127 * (atom // 2), 0.5 * (atom % 2), 0) for atom in range(12)])
    write_gro("md.gro", generator.normal(ladder, 0.003, (FRAMES, 12, 3)))
    simulate("ll: LOWLEARNER ATOMS=1-4 STRIDE=1 REFIT=50", "md.gro")

    def name_with(positions, residues):
        structure = write_gro("names.gro", [positions], residues)
        log = cli("states", "ll.state", "--trajectory", "md.gro", "--structure", structure).stderr
        return log, Path("state-1.pdb").read_text()

    log, text = name_with(np.vstack([ladder, [(2, 2, 2)]]), ["OWN"] * 12 + ["SOL"])
    assert "warning" not in log and text.count("OWN") == 12
    log, text = name_with(ladder[:9], ["TYR"] * 9)
    assert "has 9 atoms, and the trajectory has 12" in log and "TYR" not in text
    log, text = name_with(chain, ["TYR"] * 12)
    assert "has 11 bonds between atoms that are far apart" in log and "TYR" not in text
