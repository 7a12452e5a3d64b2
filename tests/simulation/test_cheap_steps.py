"""What makes a step cheap must change no result: the list of near solvent, FORCE_STRIDE, and fits beside the engine."""

import re
from pathlib import Path

import numpy as np
import plumed
import pytest
from tools import PLUGIN, cli, events, require

BOX, WATERS = 4.0, 2100
SOLUTE = [[2, 2, 2], [2.4, 2, 2]]
WITH_SOLVENT = f"ll: LOWLEARNER ATOMS=1,2 SOLVENT=3-{WATERS + 2} BONDS=none BARRIER=20 STRIDE=40 REFIT=400"


def job(text, frames, first_step=0):
    """The forces and the virial of each frame, as one row. A job from a later step is a restart."""
    require("plumed")
    count = len(frames[0])
    engine = plumed.Plumed()
    settings = {"Natoms": count, "Timestep": 0.002, "KbT": 2.494, "Restart": int(first_step > 0), "LogFile": "log"}
    for key, value in settings.items():
        engine.cmd(f"set{key}", value)
    engine.cmd("init")
    for line in [f"LOAD FILE={PLUGIN}", *text.splitlines()]:
        engine.cmd("readInputLine", line)
    rows = []
    for step, frame in enumerate(frames, first_step):
        forces, virial = np.zeros((count, 3)), np.zeros((3, 3))
        arrays = {"Positions": frame.copy(), "Masses": np.full(count, 16.0), "Box": BOX * np.eye(3)}
        engine.cmd("setStep", step)
        for key, array in (arrays | {"Forces": forces, "Virial": virial}).items():
            engine.cmd(f"set{key}", array)
        engine.cmd("calc")
        rows.append(np.append(forces, virial))
    engine.finalize()
    return np.array(rows)


def diffusing(steps, spread=0.008):
    """The engine puts each atom back into the box."""
    generator = np.random.default_rng(1)
    start = np.vstack([SOLUTE, generator.uniform(0, BOX, (WATERS, 3))])
    return (start + np.cumsum(generator.normal(0, spread, (steps, *start.shape)), axis=0)) % BOX


@pytest.mark.parametrize("spread", [0.008, 0.1])
def test_the_list_of_near_solvent_changes_no_force_also_across_a_restart(spread):
    frames = diffusing(900, spread)
    expected = job(f"{WITH_SOLVENT} ALL_SOLVENT", frames)
    assert abs(expected[450:, 6:-9]).max() > 0
    first = job(WITH_SOLVENT, frames[:611])
    assert "jumped" not in Path("log").read_text()
    later = job(WITH_SOLVENT, frames[610:], first_step=610)
    assert (np.vstack([first, later[1:]]) == expected).all()


def test_a_jump_between_two_looks_at_the_solvent_gets_a_warning_and_reaches_no_sample():
    frames = diffusing(700)
    frames[605:, 2:] = np.roll(frames[605:, 2:], 1000, axis=1)
    expected = job(f"{WITH_SOLVENT} ALL_SOLVENT", frames)
    samples = cli("project", "ll.state").stdout
    assert "jumped" not in Path("log").read_text()
    is_wrong = (job(WITH_SOLVENT, frames) != expected).any(axis=1)
    assert list(np.flatnonzero(is_wrong)) == [605]
    assert "by step 605, atoms have jumped" in Path("log").read_text()
    assert cli("project", "ll.state").stdout == samples


def test_force_stride_gives_a_multiple_of_the_force_on_its_steps_and_the_same_samples():
    frames = diffusing(900)[:, :4]
    action = "ll: LOWLEARNER ATOMS=1-4 BARRIER=20 STRIDE=8 REFIT=400"
    expected = job(action, frames)
    samples = cli("project", "ll.state").stdout
    expected *= np.where(np.arange(len(frames)) % 4 == 0, 4, 0)[:, None]
    assert abs(expected).max() > 0
    for printing in ["", "\nPRINT ARG=ll.bias FILE=COLVAR STRIDE=3"]:
        assert job(f"{action} FORCE_STRIDE=4{printing}", frames) == pytest.approx(expected)
        assert cli("project", "ll.state").stdout == samples
    with pytest.raises(plumed.PlumedError, match="FORCE_STRIDE that divides STRIDE"):
        job(f"{action} FORCE_STRIDE=3", frames)


def test_long_fits_move_beside_the_engine_and_a_restart_within_one_changes_nothing():
    # The 4,950 distances pass two million numbers with sample 405.
    frames = diffusing(620)[:, :100]
    action = "ll: LOWLEARNER ATOMS=1-100 BARRIER=20 STRIDE=1 LANDMARKS=30"
    expected = job(action, frames)
    launches = [event["step"] for event in events("ll.state", "launch")]
    fits = [int(step) for step in re.findall(r"fit \d+ at step (\d+)", Path("log").read_text())]
    assert launches and [step for step in fits if step > 404] == [launch + 20 for launch in launches]
    halt = launches[0] + 5
    job(action, frames[: halt + 1])
    assert (job(action, frames[halt:], first_step=halt)[1:] == expected[halt + 1 :]).all()

    job(f"{action} FREEZE={halt}", frames)
    assert max(map(int, re.findall(r"fit \d+ at step (\d+)", Path("log").read_text()))) == launches[0]
