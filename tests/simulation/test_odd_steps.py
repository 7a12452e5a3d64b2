"""Hosts that do not simply count their steps up: minimisers, and scripts that load a checkpoint late."""

from pathlib import Path

import numpy as np
import plumed
import pytest
from frames import atoms_of_pdb, write_gro
from tools import PLUGIN, cli, events, require, states

DISTANCES = 1 + np.arange(2001) // 50 % 2 + np.random.default_rng(1).normal(0, 0.05, 2001)


def job(action, steps, restarts=False, offset=0):
    """Moves two atoms as an engine would, and returns the force on one of them at each step."""
    require("plumed")
    engine = plumed.Plumed()
    settings = {"setNatoms": 2, "setTimestep": 0.002, "setKbT": 2.494, "setRestart": int(restarts), "setLogFile": "log"}
    for key, value in settings.items():
        engine.cmd(key, value)
    engine.cmd("init")
    for line in [f"LOAD FILE={PLUGIN}", "d: DISTANCE ATOMS=1,2 NOPBC", *action.splitlines()]:
        engine.cmd("readInputLine", line)
    forces = []
    for step in steps:
        arrays = np.array([[0, 0, 0], [DISTANCES[step + offset], 0, 0]]), np.ones(2), np.zeros((2, 3)), np.zeros((3, 3))
        engine.cmd("setStep", step)
        for key, array in zip(["setPositions", "setMasses", "setForces", "setVirial"], arrays, strict=True):
            engine.cmd(key, array)
        engine.cmd("calc")
        forces.append(arrays[2][1, 0])
    engine.finalize()
    return forces


@pytest.mark.parametrize("before", [[0], [0, 0, 0]])
@pytest.mark.parametrize("checkpoint", [803, 1000])
@pytest.mark.parametrize(
    "keywords", ["FREEZE=1600", "BARRIER=20", "BARRIER=20 FIT_DELAY=30 WALKERS_DIR=shared STATE=ll.state"]
)
def test_forces_before_the_checkpoint_is_loaded_change_nothing(keywords, checkpoint, before):
    action = f"ll: LOWLEARNER ARG=d DIM=1 STRIDE=10 REFIT=200 {keywords}"
    forces = job(action, range(1601))
    unbroken = cli("project", "ll.state").stdout
    job(action, range(1001))
    # One job fails before it has loaded the checkpoint, and one right after.
    job(action, before, restarts=True)
    job(action, [*before, checkpoint], restarts=True)
    later = job(action, [*before, *range(checkpoint, 1601)], restarts=True)
    assert cli("project", "ll.state").stdout == unbroken
    assert later[len(before) + 1 :] == forces[checkpoint + 1 :]


def test_a_replay_that_leaps_from_step_0_counts_afresh():
    action = "ll: LOWLEARNER ARG=d DIM=1 STRIDE=10 REFIT=200"
    job(action, range(0, 1001, 100))
    job(action, range(0, 501, 100), restarts=True)
    assert [event["step"] for event in events("ll.state", "taken")] == list(range(0, 1501, 100))


def test_the_trial_points_of_a_minimiser_get_forces_and_teach_nothing():
    learning = "ll: LOWLEARNER ARG=d DIM=1 STRIDE=1 REFIT=200"
    job(learning, [-1, *range(100), -1, -1, *range(100, 201)])
    assert [event["step"] for event in events("ll.state", "taken")] == list(range(201))
    restrained = "ll: LOWLEARNER ARG=d MODEL=ll.model\nRESTRAINT ARG=ll.cv-0 AT=0 KAPPA=10"
    assert job(restrained, [-1, 0, -1])[::2] == job(restrained, [2000]) * 2 != [0, 0]


def test_frames_of_jobs_that_count_afresh_find_their_own_samples():
    for number, (offset, length) in enumerate([(0, 250), (250, 1700)]):
        job("ll: LOWLEARNER ARG=d DIM=1 STRIDE=1", range(length + 1), restarts=number > 0, offset=offset)
        steps = np.arange(2, length, 5)
        write_gro(
            f"job{number}.gro", [[(0, 0, 0), (DISTANCES[step + offset], 0, 0)] for step in steps], times=0.002 * steps
        )
    for state in states("ll.state", "--trajectory", "job0.gro", "--trajectory", "job1.gro")["states"]:
        assert atoms_of_pdb(state["structure"])[1][1, 0] == pytest.approx(state["features"][0]["mean"], abs=0.1)
    Path("state-1.pdb").unlink()
    assert "those of all its jobs" in cli("states", "ll.state", "--trajectory", "job1.gro", status=1).stderr
