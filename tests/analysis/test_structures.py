"""The typical frames of states: from the right walker, with the right names, and in one piece."""

import json
import shutil
import struct
import zlib
from pathlib import Path

import cbor2
import gemmi
import numpy as np
import pytest
from frames import atoms_of_pdb, write_gro
from tools import ROOT, cli, read_records, run, write_colvar, write_input

FRAMES = 60
IDS = [1, 2, 10, 11]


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


def typical_frame(frame, *arguments):
    """What `states` writes for a trajectory of this one frame."""
    write_colvar("COLVAR", **{"distance.1-2": np.random.default_rng(1).normal(0.15, 0.01, 500)})
    cli("states", "COLVAR", "--trajectory", frame, *arguments)
    return atoms_of_pdb("state-1.pdb")


ZIGZAG = np.array([[1 + 0.125 * atom, 3 + 0.087 * (atom % 2), 3] for atom in range(40)])


@pytest.mark.parametrize("box", [np.diag([7.0, 7, 7]), np.array([[7.0, 0, 0], [0, 7, 0], [3.5, 3.5, 4.95]])])
@pytest.mark.parametrize("shift", [0, 3.5, 500])
def test_a_complex_is_whole_with_its_ligand_in_the_pocket(box, shift):
    # The ligand lies at the far end of a second chain, over half a box from the centre of the first.
    second = ZIGZAG[:30, [1, 0, 2]] + np.array([-2, 2.5, 0])
    whole = np.vstack([ZIGZAG, second, second[-3:] + np.array([0, 0, 0.35])])
    broken = (whole + shift) @ np.linalg.inv(box) % (1 if shift < 100 else np.inf) @ box
    line = " ".join(map(str, box.ravel()[[0, 4, 8, 1, 2, 3, 5, 6, 7]]))
    positions = typical_frame(write_gro("frame.gro", [broken], box=line))[1]
    assert positions - positions[0] == pytest.approx(whole - whole[0], abs=0.002)


def test_a_solvent_without_names_stays_around_the_solute():
    grid = np.array(np.meshgrid(*[np.arange(0.1, 7, 0.4)] * 3)).reshape(3, -1).T
    oxygens = np.random.default_rng(1).permutation(grid[abs(grid[:, 2] - 3) > 0.3])
    waters = (oxygens[:, None] + [[0, 0, 0], [-0.096, 0, 0], [0.024, -0.093, 0]]).reshape(-1, 3)
    rows = zip("C" * 40 + "OHH" * len(oxygens), 10 * (np.vstack([ZIGZAG, waters]) % 7.2), strict=True)
    text = "".join(f"{element} {x} {y} {z}\n" for element, (x, y, z) in rows)
    Path("frame.xyz").write_text(f'{40 + len(waters)}\nLattice="72 0 0 0 72 0 0 0 72"\n{text}')
    lines, positions = typical_frame("frame.xyz")
    assert abs(positions - positions[:40].mean(axis=0)).max() < 3.7
    assert np.linalg.norm(positions[41::3] - positions[40::3], axis=1) == pytest.approx(0.096, abs=0.001)
    assert [line[76:78] for line in lines[39:43]] == [" C", " O", " H", " H"]


def test_chains_insertions_and_elements_are_kept():
    atoms = [(name, "GLY", place, name[1]) for place in ["A   1 ", "B   1A"] for name in [" N  ", " CA ", " C  "]]
    atoms.append(("CA  ", " CA", "C   1 ", "CA"))
    lines = [
        f"ATOM  {atom + 1:5} {name} {residue} {place}   {1.25 * (atom % 3):8.3f}{0.8 * (atom % 3 == 1):8.3f}"
        f"{5.0 * (atom // 3):8.3f}  1.00  0.00          {element:>2}"
        for atom, (name, residue, place, element) in enumerate(atoms)
    ]
    Path("dimer.pdb").write_text("\n".join(lines))
    assert typical_frame("dimer.pdb")[0] == lines
    assert [chain.name for chain in gemmi.read_structure("state-1.pdb")[0]] == ["A", "B", "C"]


def test_a_wide_state_of_many_features_gets_one_of_its_own_frames():
    # The frames of the narrow state are far nearer to the centre of the wide one than its own are.
    generator = np.random.default_rng(1)
    is_wide = np.arange(2000) // 50 % 2 == 1
    frames = (
        2.0 * np.arange(12)[:, None]
        + generator.normal(size=(2000, 12, 3)) * np.where(is_wide, 0.2, 0.02)[:, None, None]
    )
    frames[:, 0, 0] = np.where(is_wide, -0.9, 0) + generator.normal(0, 0.08, 2000)
    simulate("ll: LOWLEARNER ATOMS=1-12 NOPBC STRIDE=1", write_gro("md.gro", frames))
    states = json.loads(cli("states", "ll.state", "--trajectory", "md.gro", "--nopbc", "--json").stdout)["states"]
    starts = sorted(atoms_of_pdb(state["structure"])[1][0, 0] for state in states)
    assert starts == pytest.approx([-0.9, 0], abs=0.25)
