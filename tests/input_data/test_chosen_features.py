"""FEATURES in real PLUMED: values and forces, and what is saved of the choice."""

import re
from pathlib import Path

import numpy as np
import pytest
from molecules import embed, shaken, write_masses, write_xyz
from tools import cli, columns, driver, events, info, project, read_colvar, read_records

ACTION = "ll: LOWLEARNER ATOMS=1-16 FEATURES=auto BONDS=bonds STRIDE=1 REFIT=40"
PRINT = "PRINT ARG=ll.cv-0,ll.cv-1 FILE=COLVAR FMT=%.17g"
BOX = np.array([[3.4, 0, 0], [0.5, 3.2, 0], [-0.4, 0.7, 3.3]])


def frames(count=60, swelling=1.0):
    """A coil of ten beads and six identical free ones, broken across the box."""
    turns = np.arange(10)
    coil = np.column_stack([0.23 * np.cos(1.74 * turns), 0.23 * np.sin(1.74 * turns), 0.15 * turns])
    free = 0.27 * np.vstack([np.eye(3), -np.eye(3)]) + [1.2, 0, 0]
    Path("bonds").write_text("".join(f"{bead} {bead + 1}\n" for bead in range(1, 10)))
    return shaken(swelling * np.vstack([coil, free]), count, spread=0.02) @ np.linalg.inv(BOX) % 1 @ BOX


def replay(text, positions, *options, box=BOX, status=0):
    return driver(text, *options, trajectory=write_xyz(positions, box=" ".join(map(str, box.flat))), status=status)


def stored_samples():
    return np.array([np.frombuffer(row[5]) for event in events("ll.state", "taken") for row in event["rows"]])


def test_the_values_are_those_of_plumeds_own_actions():
    replay(ACTION, frames())
    names = [feature["name"] for feature in read_records("ll.state")[0]["features"]]
    lines = []
    for number, name in enumerate(names):
        kind, atoms, radius = re.fullmatch(r"(\w+)\.(?:\d+/)?([-\d]+)@?(.*)", name).groups()
        switch = f"SWITCH={{CUSTOM R_0={radius} FUNC=1/(1+x^{6 if kind == 'contact' else 8})}}"
        definition = {
            "torsion": f"TORSION ATOMS={atoms.replace('-', ',')}",
            "contact": f"COORDINATION GROUPA={atoms.replace('-', ' GROUPB=')} {switch}",
            "coordination": f"COORDINATION GROUPA={11 + number % 6} GROUPB=11-16 {switch}",
        }
        lines.append(f"f{number}: {definition[kind]}")
    samples = stored_samples()
    replay("\n".join(lines) + "\nPRINT ARG=* FILE=COLVAR FMT=%.17g", frames())
    expected = columns(read_colvar("COLVAR"), [f"f{number}" for number in range(len(names))])
    expected[:, -6:].sort(axis=1)
    assert {name.split(".")[0] for name in names} == {"torsion", "contact", "coordination"}
    assert samples == pytest.approx(expected, abs=1e-9)


def test_the_kinds_weigh_alike_in_a_model():
    replay(ACTION, frames(41))
    (model,) = read_records("ll.model")
    kinds = [name.split(".")[0] for name in info("ll.model")["features"] for _ in range(1 + name.startswith("torsion"))]
    samples = stored_samples()
    expanded = np.column_stack([*(f(angle) for angle in samples.T[:7] for f in (np.sin, np.cos)), samples[:, 7:]])
    for kind in set(kinds):
        chosen = np.array(kinds) == kind
        expected = (expanded[:, chosen].var(axis=0) + 0.01).sum() ** -0.5
        assert np.array(model["preprocessing"]["factors"])[chosen] == pytest.approx(expected)


def test_forces_and_the_virial_match_finite_differences():
    replay(f"{ACTION} EPSILON=5", frames())
    text = """ll: LOWLEARNER ATOMS=1-16 MODEL=ll.model
        r: RESTRAINT ARG=ll.cv-0 AT=2 KAPPA=10
        PRINT ARG=r.bias FILE=E FMT=%.17g"""
    start, step = frames()[0], 1e-6
    replay(text, [start], "--dump-forces", "forces", "--dump-forces-fmt", "%.17g", "--dump-full-virial")
    virial = np.array(Path("forces").read_text().splitlines()[1].split(), float).reshape(3, 3)
    forces = np.loadtxt("forces", skiprows=2, usecols=(1, 2, 3))
    replay(text, [start + sign * step * shift.reshape(16, 3) for shift in np.eye(48) for sign in (1, -1)])
    assert np.diff(read_colvar("E")["r.bias"])[::2] / (2 * step) == pytest.approx(forces.ravel(), abs=1e-4)
    assert (abs(forces).max(axis=1) > 1e-2).all()
    strain, energies = np.random.default_rng(1).normal(size=(3, 3)), []
    for deformation in (np.eye(3) + step * strain, np.eye(3) - step * strain):
        replay(text, [start @ deformation], box=BOX @ deformation)
        energies.append(read_colvar("E")["r.bias"][0])
    assert (energies[0] - energies[1]) / (2 * step) == pytest.approx((virial * strain).sum(), rel=1e-5)


def test_a_restart_and_a_model_keep_their_features_whatever_the_first_frame():
    assert re.search(r"feature contact:X1-X5 +contact\.1-5@0\.7", replay(ACTION, frames()))
    features, swollen = info("ll.model")["features"], frames(swelling=1.1)
    Path("bonds").unlink()
    assert "those of ll.state" in replay(f"{ACTION} RESTART=YES", swollen, "--initial-step", 59)
    assert (info("ll.model")["features"], info("ll.model")["samples"]) == (features, 81)

    suggested = info("ll.model")["plumed_input"].splitlines()[1]
    assert suggested == "ll: LOWLEARNER ATOMS=1-16 FEATURES=auto MODEL=ll.model"
    replay(f"{suggested}\n{PRINT}", swollen)
    assert project("ll.model", "frames.xyz") == pytest.approx(np.loadtxt("COLVAR")[:, 1:], abs=1e-12)
    replay(ACTION, frames(swelling=1.1))
    assert info("ll.model")["features"] != features


def test_other_units_give_the_same_cvs():
    replay(ACTION, frames())
    expected = project("ll.model", "frames.xyz")
    replay(f"UNITS LENGTH=A\n{ACTION}", frames())
    assert "@7." in cli("info", "ll.model").stdout
    found = np.loadtxt(cli("project", "ll.model", "frames.xyz", "--length-unit", 1).stdout.splitlines())[:, 1:]
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("line", "content"),
    [
        ("CRYST1   30.000   thirty   30.000  90.00  90.00  90.00", "the lengths of the cell"),
        ("CRYST1   30.000   30.000   30.000  90.00", "the angles of the cell"),
        ("ATOM      1  CA  ALA A   1       0.000   0.000", "an atom, with its position"),
    ],
)
def test_a_bad_line_of_a_pdb_file_is_told_what_it_lacks(line, content):
    Path("bad.pdb").write_text(f"{line}\nEND\n")
    assert f"line 1 should have {content}" in cli("features", "bad.pdb", status=1).stderr


def test_walkers_from_different_frames_share_the_first_ones_features():
    for walker, swelling in enumerate([1, 1.1]):
        replay(f"{ACTION} WALKERS_DIR=shared WALKERS_ID={walker}", frames(swelling=swelling))
    assert info("ll.model.1")["features"] == info("ll.model.0")["features"]
    assert info("ll.model.1")["samples"] == 60 + 41


def test_arguments_and_listed_torsions_join_the_chosen_ones_without_duplicates():
    text = f"d: DISTANCE ATOMS=1,16\n{ACTION} ARG=d TORSIONS=4,3,2,1"
    replay(text, frames())
    names = info("ll.model")["features"]
    assert (names[0], names[1], names[-1]) == ("d", "torsion.2-3-4-5", "torsion.4-3-2-1")
    assert "those of ll.state" in replay(f"{text} RESTART=YES", frames(), "--initial-step", 59)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ("ATOMS=1-17 FEATURES=auto RESTART=YES STRIDE=1 REFIT=40", "ATOMS differs"),
        ("ATOMS=1-16 RESTART=YES STRIDE=1 REFIT=40", "FEATURES was auto"),
        ("ATOMS=1-15 MODEL=ll.model", "needs atom 16, which is not in ATOMS"),
        ("ATOMS=1-16 FEATURES=torsions MODEL=ll.model", "FEATURES does not ask for"),
        ("ATOMS=1-16 FEATURES=angles", "FEATURES must be distances, auto, or"),
        ("TORSIONS=1,2,3,4 FEATURES=auto", "add ATOMS"),
        ("ATOMS=1-16 BONDS=bonds", "add FEATURES=auto"),
        ("ATOMS=1-16 FEATURES=auto BONDS=absent", "cannot read absent"),
        ("ATOMS=1-16,3 FEATURES=auto", "atom 3 is listed twice"),
        ("ATOMS=1-10 FEATURES=auto", "a file of bonds in BONDS"),
        ("ATOMS=11-16 FEATURES=auto", "neither their masses nor their names are known"),
        ("ATOMS=1-10 FEATURES=coordination BONDS=bonds", "no three free atoms are identical"),
    ],
)
def test_bad_input_is_explained_and_loses_nothing(keywords, message):
    replay(ACTION, frames())
    saved = Path("ll.state").read_bytes()
    more = np.concatenate([frames(), np.zeros((60, 1, 3))], axis=1)
    assert message in replay(f"ll: LOWLEARNER {keywords}", more, status=None)
    assert Path("ll.state").read_bytes() == saved


def test_equal_masses_make_a_cluster_unless_the_atoms_form_a_chain():
    masses = write_masses([1] * 16)
    assert "6 atoms without bonds" in replay("LOWLEARNER ATOMS=11-16 FEATURES=auto", frames(), *masses)
    assert "look like the beads" in replay("LOWLEARNER ATOMS=1-10 FEATURES=auto", frames(), *masses, status=None)


def test_molinfo_gives_names_and_the_elements_that_a_host_without_masses_lacks():
    _, positions = embed("OCCCl")
    names = ["O1", "C1", "C2", "CL1", "HO", "H11", "H12", "H21", "H22"]
    rows = [
        f"ATOM  {n:5} {name:4} LIG A   7       0.000   0.000   0.000  1.00  0.00\n" for n, name in enumerate(names, 1)
    ]
    Path("names.pdb").write_text("".join(rows))
    log = replay("MOLINFO STRUCTURE=names.pdb\nll: LOWLEARNER ATOMS=1-9 FEATURES=auto", [positions])
    assert re.findall(r"feature (\S+) +(\S+)", log) == [
        ("bond:LIG7.O1-LIG7.C1", "torsion.5-1-2-3"),
        ("bond:LIG7.C1-LIG7.C2", "torsion.1-2-3-4"),
    ]
