"""The learner from Python, which makes a whole step in one call."""

import logging
from pathlib import Path

import numpy as np
import pytest
from tools import LINES_PER_FRAME, TRAJECTORY, driver, events, read_colvar

import lowlearner

LINES = TRAJECTORY.read_text().splitlines()
BOX = np.array(LINES[1].split(), dtype=float).reshape(3, 3)
FRAMES = np.array([line.split()[1:] for row, line in enumerate(LINES) if row % LINES_PER_FRAME > 1], dtype=float)
FRAMES = FRAMES.reshape(-1, 6, 3)
OPTIONS = {"stride": 1, "refit": 40, "barrier": 30, "temp": 300}


def learner(atoms=(1, 2, 4, 6), **options):
    return lowlearner.Learner(atoms, label="python", **{**OPTIONS, **options})


@pytest.mark.parametrize("features", ["distances", "torsions"])
def test_it_gives_the_components_and_forces_of_the_action(features):
    Path("bonds").write_text("1 2\n2 3\n3 4\n4 5\n5 6\n")
    atoms, options = ((1, 2, 4, 6), {}) if features == "distances" else (range(1, 7), {"bonds": "bonds"})
    keywords = " ".join(f"{name.upper()}={value}" for name, value in {**OPTIONS, **options}.items())
    action = f"ll: LOWLEARNER ATOMS={','.join(map(str, atoms))} FEATURES={features} {keywords}"
    dump = ["--dump-forces", "forces", "--dump-forces-fmt", "%.17g"]
    driver(f"{action}\nPRINT ARG=ll.* FILE=COLVAR FMT=%.17g", *dump)
    lines = [line.split() for line in Path("forces").read_text().splitlines()]
    forces = np.array([line[1:] for line in lines if line[0] == "X"], dtype=float).reshape(FRAMES.shape)
    # For the box, PLUMED writes the diagonal.
    virials = np.array(lines[1::LINES_PER_FRAME], dtype=float)

    with learner(atoms, features=features, **options) as own:
        steps = [own.step(number, frame, BOX) for number, frame in enumerate(FRAMES)]
    printed = read_colvar("COLVAR")
    for name in ["cv-0", "cv-1", "epoch", "bias", "logweight"]:
        assert [step.components[name] for step in steps] == pytest.approx(printed[f"ll.{name}"], abs=1e-6)
    assert abs(forces).max() > 10
    assert np.array([step.forces for step in steps]) == pytest.approx(forces, abs=1e-6 * abs(forces).max())
    assert np.array([step.virial.diagonal() for step in steps]) == pytest.approx(virials, abs=1e-6 * abs(virials).max())


def test_forces_and_the_virial_are_derivatives_of_the_energy():
    with learner() as own:
        for number, frame in enumerate(FRAMES[:100]):
            own.step(number, frame, BOX)
        frame = FRAMES[100]
        step = own.step(100, frame, BOX)

        def slope(move):
            return (own.step(100, *move(1e-6)).energy - own.step(100, *move(-1e-6)).energy) / 2e-6

        shifts = np.eye(frame.size).reshape(-1, *frame.shape)
        gradient = [slope(lambda size, shift=shift: (frame + size * shift, BOX)) for shift in shifts]
        strains = np.eye(9).reshape(9, 3, 3)
        virial = [slope(lambda size, s=s: (frame + size * frame @ s, BOX + size * BOX @ s)) for s in strains]
    assert abs(step.forces).max() > 1 and not step.forces[[2, 4]].any()
    assert -step.forces.ravel() == pytest.approx(gradient, abs=1e-5 * abs(step.forces).max())
    assert step.virial.ravel() == pytest.approx(virial, abs=1e-5 * abs(step.virial).max())
    assert len(events("python.state", "taken")) == 101


def test_a_restart_goes_on_as_the_unbroken_run_does(caplog):
    def energies(first, last, **options):
        with learner(**options) as own:
            return [own.step(number, FRAMES[number], log_weight=0.01 * number).energy for number in range(first, last)]

    unbroken = energies(0, 120)
    energies(0, 70)
    with caplog.at_level(logging.INFO, logger="lowlearner"):
        assert energies(69, 120, restart=True) == unbroken[69:] != [0.0] * 51
    assert "restarted from python.state at step 69" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"atoms": range(4)}, "count from 1"),
        ({"barier": 3}, "did you mean 'barrier'"),
        ({"length_unit": 0}, "must be positive"),
        ({"temp": "auto"}, "needs a temperature"),
    ],
)
def test_a_bad_learner_is_refused(arguments, message):
    with pytest.raises(lowlearner.LowLearnerError, match=message):
        learner(**arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"positions": FRAMES[0][:5]}, "each of 6 atoms"),
        ({"positions": FRAMES[0] * np.nan}, "is NaN"),
        ({"cell": [1, 1, 1]}, r"give \(3, 3\)"),
        ({"masses": [12.0]}, r"give \(6,\)"),
        ({"step": 2**60}, "must stay below"),
    ],
)
def test_a_bad_step_is_refused(arguments, message):
    with pytest.raises(lowlearner.LowLearnerError, match=message), learner() as own:
        own.step(**{"step": 0, "positions": FRAMES[0], **arguments})


def test_a_learner_that_has_ended_takes_no_step():
    with learner() as own:
        pass
    with pytest.raises(lowlearner.LowLearnerError, match="with block"):
        own.step(0, FRAMES[0])


def test_a_ligand_feels_its_wall_and_the_solvent_is_counted():
    thermal_energy, width = 0.008314462618 * 300, 1.2 / 40
    positions = np.array([[0.0, 0, 0], [0.3, 0, 0], [0, 0.3, 0], [0, 0, 0.4]])
    with lowlearner.Learner([1], ligand=[2], solvent=[3, 4], reach=1.2, temp=300, state="none") as learner:
        assert learner.step(0, positions).energy == 0
        positions[1, 0] = 1.2 + 2 * width
        step = learner.step(1, positions)
    assert step.energy == step.components["wall"] == pytest.approx(2 * thermal_energy)
    assert step.forces[:, 0] == pytest.approx(np.array([1, -1, 0, 0]) * 2 * thermal_energy / width)
