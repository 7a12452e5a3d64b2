"""REACTIVE in real PLUMED, on frames in which a methyl group passes from one chlorine to another and back."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from molecules import write_xyz
from tools import KT_300, cli, driver, events, info, read_colvar, states

MASSES = [12.011, 35.45, 35.45, 1.008, 1.008, 1.008]
BOX = 3.0
ACTION = "ll: LOWLEARNER ATOMS=1-6 BARRIER=80 TEMP=300 LANDMARKS=30"
LINE = f"{ACTION} REACTIVE=1-6"
FRAMES = 1500


def frames():
    """One sample apart. The free chlorine goes as far as the wall."""
    generator = np.random.default_rng(1)
    turns = 2 * np.pi * np.arange(3) / 3
    for frame in range(FRAMES):
        progress = np.clip(-1.5 * np.cos(frame / 31), -1, 1)
        first, second = (0.18 + 0.045 * (1 + side) + 0.16 * max(side, 0) ** 2 for side in (progress, -progress))
        hydrogens = [(0.03 * progress, 0.104 * np.cos(turn), 0.104 * np.sin(turn)) for turn in turns]
        yield np.array([(0, 0, 0), (first, 0, 0), (-second, 0, 0), *hydrogens]) + generator.normal(0, 0.002, (6, 3))


def replay(text, all_frames=None, first=0, status=0, more=()):
    """Every other atom is in another image."""
    Path("COLVAR").unlink(missing_ok=True)
    Path("masses").write_text("#! FIELDS index mass charge\n" + "".join(f"{n} {m} 0\n" for n, m in enumerate(MASSES)))
    images = [positions + BOX * (np.arange(6) % 2)[:, None] for positions in all_frames or list(frames())[first:]]
    arguments = ["--mc", "masses", "--timestep", 0.01, "--initial-step", first, *more]
    text += "\nPRINT ARG=ll.* FILE=COLVAR FMT=%.17g"
    return driver(text, *arguments, trajectory=write_xyz(images, box=f"{BOX} " * 3), status=status)


def stored_steps():
    return [event["step"] for event in events("ll.state", "taken")]


def test_trials_give_no_samples_and_species_are_named():
    log = replay(LINE)
    assert (
        log.count("CH3Cl + Cl (CCl.[Cl])") == 2 and "breaks C1-Cl2, forms C1-Cl3" in log and "a bond between" not in log
    )
    assert {name.split(".")[0] for name in info("ll.model")["features"]} == {"order", "valence", "gap"}
    has_weight = read_colvar("COLVAR")["ll.logweight"] > -300
    assert stored_steps() == list(np.flatnonzero(has_weight)) and 100 < (~has_weight).sum() < FRAMES / 2
    found = states("ll.state")["states"]
    assert [state["name"] for state in found] == ["CH3Cl + Cl"] * 2
    assert sorted(state["bonds"][0] for state in found) == ["C1-Cl2", "C1-Cl3"]


def test_the_wall_acts_on_the_gap_between_the_molecules():
    replay(f"{LINE} REACH=0.37", first=35)
    gaps = []
    for positions in list(frames())[35:]:
        distances = np.linalg.norm(positions[:, None] - positions, axis=2) + np.eye(6)
        gaps.append(distances.min(axis=1).max())
    expected = 0.5 * (np.maximum(np.array(gaps) - 0.37, 0) / (0.37 / 40)) ** 2
    assert expected.max() > 5
    assert read_colvar("COLVAR")["ll.wall"] / KT_300 == pytest.approx(expected, abs=1e-6)
    assert np.minimum(read_colvar("COLVAR")["ll.separation"], 0.37) == pytest.approx(np.minimum(gaps, 0.37))


@pytest.mark.parametrize("in_trial", [False, True])
def test_forces_are_the_derivatives_of_the_bias_and_are_bounded(in_trial):
    replay(LINE)
    columns = read_colvar("COLVAR")
    acts = ((columns["ll.logweight"] == -300) == in_trial) & (columns["ll.bias"] != columns["ll.wall"])
    last = np.flatnonzero(acts)[-1]
    learning, step = list(frames()), 1e-6
    direction = np.random.default_rng(2).normal(size=(6, 3))
    energies = []
    for shift in (step, -step, 0):
        dump = ["--dump-forces", "forces", "--dump-forces-fmt", "%.17g"]
        replay(LINE, [*learning[:last], learning[last] + shift * direction], more=dump)
        energies.append(read_colvar("COLVAR")["ll.bias"][-1])
    lines = [line for line in Path("forces").read_text().splitlines() if line.startswith("X")]
    forces = np.loadtxt(lines, usecols=(1, 2, 3)).reshape(-1, 6, 3)
    assert abs(forces[-1]).max() > 1
    assert -(forces[-1] * direction).sum() == pytest.approx((energies[0] - energies[1]) / (2 * step), rel=1e-4)
    # A chlorine is in one bond that changes. These frames give way to no force, so the spring is fully compressed.
    assert 4000 < np.linalg.norm(forces[:, 1:3], axis=2).max() < 2 * 5000


@pytest.mark.parametrize("keywords", ["", "FIT_DELAY=7"])
def test_a_restart_agrees_with_the_unbroken_run_also_within_a_trial(keywords):
    line = f"{LINE} {keywords}"
    replay(line)
    unbroken = np.loadtxt("COLVAR")
    in_trial = np.flatnonzero(read_colvar("COLVAR")["ll.logweight"] == -300)
    for first in (in_trial[-1] + 1, in_trial[10], in_trial[0] - 1):
        replay(f"RESTART\n{line}", first=first)
        assert (np.loadtxt("COLVAR") == unbroken[first:]).all()
    assert "another REACTIVE" in replay(f"RESTART\n{ACTION} REACTIVE=1-3", first=50, status=None)


def test_walkers_in_a_folder_share_their_species():
    for walker in range(2):
        replay(f"{LINE} WALKERS_DIR=pool WALKERS_ID={walker}", first=walker)
    assert [state["name"] for state in states("pool")["states"]] == ["CH3Cl + Cl"] * 2


def test_atoms_that_cannot_react_count_in_the_name_and_a_fixed_model_keeps_the_wall():
    replay(f"{ACTION} REACTIVE=1-3")
    assert info("ll.model")["features"][-1].startswith("gap.1/2/3@0.47")
    assert [state["name"] for state in states("ll.state")["states"]] == ["CH3Cl + Cl"] * 2
    cli("report", "ll.state", "-o", "report.html")
    keywords = re.search(r"LOWLEARNER (ATOMS=\S+ REACTIVE=1-3 FEATURES=auto)", Path("report.html").read_text())[1]
    os.remove("ll.state")
    replay(f"ll: LOWLEARNER {keywords} MODEL=ll.model TEMP=300")
    assert "ll.wall" in read_colvar("COLVAR")


def test_without_reactive_a_change_of_bonds_gets_a_warning_and_the_verdict_claims_nothing():
    log = " ".join(replay(f"{ACTION} FEATURES=auto STRIDE=1", list(frames())[10:]).split())
    assert log.count("a bond between the atoms 1 and") == 1
    assert "a bond between" not in replay(f"{ACTION} FEATURES=auto STRIDE=1", list(frames())[10:25])


def test_fes_takes_distances_and_differences():
    replay(LINE.replace("BARRIER=80", "REFIT=500"))
    positions = np.array(list(frames()))
    first, second = (np.linalg.norm(positions[:, atom] - positions[:, 0], axis=1) for atom in (1, 2))
    for region, is_inside in [
        ("distance.2-1=:0.2", first < 0.2),
        ("distance.1-2-distance.1-3=0.1:", first - second > 0.1),
    ]:
        printed = cli("fes", "ll.state", f"--region={region}", "--json").stdout
        difference = float(re.search(r'"difference":([^,]+)', printed)[1])
        assert difference == pytest.approx(KT_300 * np.log((~is_inside).sum() / is_inside.sum()))
    assert "distance.1-9" in cli("fes", "ll.state", "--arg=distance.1-9", status=None).stderr


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ("ATOMS=1-5 REACTIVE=1-6", "atom 6 of REACTIVE is not in ATOMS"),
        ("REACTIVE=1-6", "add ATOMS"),
        ("ATOMS=1-6 REACTIVE=1-6 PROBE=none", "nothing to find the reactions"),
        ("ATOMS=1-6 REACTIVE=1", "give from 2 to 64"),
        ("ATOMS=1-6 REACTIVE=1-6 FEATURES=torsions", "FEATURES=auto"),
        ("ATOMS=1,2,4-6 REACTIVE=1,2 LIGAND=3", "each bring a wall"),
        ("ATOMS=1-6 REACTIVE=1-6 REACH=0.35", "the gap of 0.41 nm"),
    ],
)
def test_bad_input_is_refused_before_any_file_is_written(keywords, message):
    log = replay(f"ll: LOWLEARNER {keywords} BARRIER=40 TEMP=300", [next(frames())], status=None)
    assert message in " ".join(log.split())
    assert not Path("ll.state").exists()


def test_an_escape_ends_in_the_other_species():
    replay(f"{LINE} STATE=first.state")
    log = replay("ll: LOWLEARNER ATOMS=1-6 REACTIVE=1-6 ESCAPE=first.state")
    assert "leads along the bonds that change to: CH3Cl + Cl (state" in log and "Symmetry" not in log
    # The methyl group is halfway at frame 49, and with the other chlorine from frame 71 on.
    assert 55 < int(re.search(r"arrived at step (\d+)", log)[1]) < 97
    torn = next(frames()) + np.outer([0, 1, 0, 0, 0, 0], [0.15, 0, 0])
    assert "no known state" in replay(f"{ACTION} REACTIVE=1-6 ESCAPE=first.state", [torn], status=None)
