"""The cost of a run stays bounded, and a state that is being compacted survives a kill."""

import random
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from restarts import BIASED, FEATURES, PRINT, replay, unbroken
from tools import TRAJECTORY, events, info, read_colvar, read_records, run, write_colvar, write_input

COMPACTED = f"{BIASED} REFIT=4 SAMPLE_MEMORY=0.001"
A_FEW_STEPS = 0.002  # seconds


def learn(samples, keywords):
    """Runs through two angles that hop between states. Returns the size of the state and the number of fits."""
    generator = np.random.default_rng(1)
    states = np.cumsum(generator.random((samples, 2)) < 0.01, axis=0) % 2
    angles = 2.0 * states - 1 + generator.normal(0, 0.2, states.shape)
    write_colvar("in", a=angles[:, 0], b=angles[:, 1])
    features = "".join(
        f"r{name}: READ FILE=in VALUES={name} IGNORE_TIME IGNORE_FORCES\n{name}: COMBINE ARG=r{name} PERIODIC=-pi,pi\n"
        for name in "ab"
    )
    action = f"ll: LOWLEARNER ARG=a,b LANDMARKS=30 SAMPLE_MEMORY=0.03 {keywords}"
    write_input(f"{features}{action}\nPRINT ARG=ll.epoch STRIDE=250 FILE=out")
    run("plumed", "driver", "--noatoms", "--trajectory-stride", 250)
    return np.array([Path("ll.state").stat().st_size, read_colvar("out")["ll.epoch"][-1]])


@pytest.mark.parametrize("keywords", ["", "BARRIER=20 TEMP=300", "REFIT=10000"])
@pytest.mark.parametrize("samples", [2200, 3100])
def test_ten_times_the_run_has_at_most_twice_the_state_and_three_times_the_fits(samples, keywords):
    size, fits = learn(10 * samples, keywords) / learn(samples, keywords)
    assert size <= 2
    assert 1 < fits <= 3 or "REFIT" in keywords


def test_a_compacted_state_rolls_back_exactly_as_far_as_it_has_fits():
    rows, model = unbroken(COMPACTED)
    replay(COMPACTED, 0, 170)
    assert "summary" in read_records("ll.state")[1]
    oldest, state = events("ll.state", "fit")[0]["step"], Path("ll.state").read_bytes()
    log, part = replay(COMPACTED, oldest + 1, restart=True)
    assert (part == rows[oldest + 1 :]).all() and Path("ll.model").read_bytes() == model
    assert "compacted past" not in log

    Path("ll.state").write_bytes(state)
    log, part = replay(COMPACTED, 170, restart=True, step=oldest)
    assert "compacted past the engine's checkpoint" in log
    assert (part == rows[170:]).all(), "nothing that was learned is lost"


def test_a_state_that_cannot_be_compacted_gets_one_warning_and_the_run_goes_on():
    log, rows = replay(COMPACTED)
    assert "could not be compacted" not in log and "summary" in read_records("ll.state")[1]
    Path(".ll.state.partial").mkdir()
    log, same_rows = replay(COMPACTED)
    (warning,) = [line for line in log.splitlines() if "could not be compacted" in line]
    assert "WARNING" in warning and ".ll.state.partial" in warning
    assert (same_rows == rows).all()


def wait_for(path, process, size=0):
    while process.poll() is None:
        with suppress(FileNotFoundError):
            if Path(path).stat().st_size >= size:
                return


@pytest.mark.parametrize("keywords", ["", "FIT_DELAY=3"])
def test_a_hundred_kills_each_leave_a_state_that_restarts(keywords):
    # Fits, compactions and syncs every few steps, so that many kills land in one.
    action = f"{COMPACTED} STATE_STRIDE=1 {keywords}"
    rows, model = unbroken(action)
    printed = Path("COLVAR").stat().st_size
    generator, kills, in_compaction = random.Random(1), 0, 0
    while kills < 100:
        for path in Path().iterdir():
            path.unlink()
        write_input(f"{FEATURES}{action}\n{PRINT}\nFLUSH STRIDE=1")
        with subprocess.Popen(["plumed", "driver", "--ixyz", TRAJECTORY], stdout=subprocess.DEVNULL) as process:
            wait_for("ll.state", process)
            # By its progress, because on a busy machine a run may take any time, and a kill would often come too late.
            wait_for("COLVAR", process, size=generator.uniform(0, printed))
            time.sleep(generator.uniform(0, A_FEW_STEPS))
            if kills % 2:
                wait_for(".ll.state.partial", process)
            process.kill()
        # The engine's checkpoint is some step that it had finished.
        finished = sum(not line.startswith("#") for line in Path("COLVAR").read_text().splitlines()) - 2
        if process.returncode != -signal.SIGKILL or finished < 2:
            continue
        kills, in_compaction = kills + 1, in_compaction + Path(".ll.state.partial").exists()
        assert not Path("ll.model").exists() or info("ll.model")["samples"] >= 10
        checkpoint = generator.randint(max(2, finished - 4), finished)
        assert (replay(action, checkpoint, restart=True)[1] == rows[checkpoint:]).all()
        assert Path("ll.model").read_bytes() == model
    print(f"{in_compaction} of {kills} kills were during compaction")
    assert in_compaction > 0
