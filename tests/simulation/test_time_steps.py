"""Jobs and walkers that differ in their time step give every sample its true time."""

import numpy as np
import pytest
from tools import read_records, replay_columns

import lowlearner

ACTION = "ll: LOWLEARNER ARG=x DIM=1 STRIDE=2 REFIT=20 LANDMARKS=20"


def job(first, last, time_step, keywords=""):
    values = np.sin(np.arange(first, last + 1))
    options = "--timestep", time_step, "--initial-step", first
    return replay_columns(f"{ACTION} {keywords}", *options, restart=first > 0, x=values)


@pytest.mark.parametrize("keywords", ["", "SAMPLE_MEMORY=0.002"])
def test_the_time_runs_on_with_the_time_step_of_each_job(keywords):
    job(0, 41, 0.5, keywords)
    # This job is lost, and run again from the same checkpoint.
    job(41, 50, 8, keywords)
    assert "the time step is now 2" in job(41, 300, 2, keywords)
    assert "the time step is now" not in job(300, 400, 2, keywords)
    job(400, 600, 1, keywords)
    assert ("summary" in read_records("ll.state")[1]) == bool(keywords)
    data = lowlearner.read_colvar("ll.state")
    elapsed = np.cumsum([0] + [0.5] * 41 + [2] * 359 + [1] * 200)
    assert data.times == pytest.approx(elapsed[data["step"].astype(int)])
    assert data["x"] == pytest.approx(np.sin(data["step"]))


@pytest.mark.parametrize("source", ["shared", "ll.state.1"])
def test_each_walker_has_its_own_time_steps(source):
    job(0, 21, 0.5, "WALKERS_DIR=shared WALKERS_ID=0")
    job(21, 40, 2, "WALKERS_DIR=shared WALKERS_ID=0")
    job(0, 40, 3, "WALKERS_DIR=shared WALKERS_ID=1")
    data = lowlearner.read_colvar(source)
    assert data.times[data["walker"] == 0] == pytest.approx(np.cumsum([0] + [0.5] * 21 + [2] * 19)[::2])
    assert data.times[data["walker"] == 1] == pytest.approx(3 * np.arange(0, 41, 2))
