"""Restarts in real PLUMED: split runs, rollback, kills and a full disk."""

import itertools
import os
import random
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from tools import ROOT, TRAJECTORY, driver, info, run, write_frames, write_input

FEATURES = "d: DISTANCE ATOMS=1,6\nt: TORSION ATOMS=1,2,3,4\n"
BIASED = "ll: LOWLEARNER ARG=d,t STRIDE=2 BARRIER=30 TEMP=300"
PRINT = "PRINT ARG=ll.* FILE=COLVAR FMT=%.17g"


def replay(action, first=0, last=199, restart=False, step=None, status=0):
    """Returns the log, and what was printed for each frame without the time."""
    Path("COLVAR").unlink(missing_ok=True)
    text = f"{'RESTART' * restart}\n{FEATURES}{action}\n{PRINT}"
    log = driver(
        text, "--initial-step", first if step is None else step, trajectory=write_frames(first, last), status=status
    )
    return log, np.loadtxt("COLVAR", ndmin=2)[:, 1:] if status == 0 else None


def unbroken(action):
    _, rows = replay(action)
    # Runs whose CVs or bias never moved would be equal whatever a restart did.
    assert (np.ptp(rows, axis=0) > 0).all()
    model = Path("ll.model").read_bytes()
    for name in ["ll.model", "ll.state"]:
        os.remove(name)
    return rows, model


@pytest.mark.parametrize(
    "keywords",
    [
        "",
        "REFIT=10 DIM=1",
        "STRIDE=1 REFIT=25",  # enough samples for slow modes and states
        "REFIT=30 FIT_DELAY=14",
        "REFIT=20 FIT_DELAY=27 SAMPLE_MEMORY=0.0011",
        "REFIT=30 SAMPLE_MEMORY=0.0011",
        "METHOD=MRSE EPOCHS=9 REFIT=30",
        "METHOD=STKE EPOCHS=9 REFIT=30 DIM=3",
    ],
)
@pytest.mark.parametrize("counts_afresh", [False, True])
def test_a_split_run_equals_an_unbroken_one(keywords, counts_afresh):
    action = f"{BIASED.replace('STRIDE=2', '') if 'STRIDE' in keywords else BIASED} {keywords}"
    rows, model = unbroken(action)
    # Before the first fit, on a fit, on a sample, between samples, and just after a fit.
    cuts = [0, 7, 60, 74, 101, 121, 199]
    for first, last in itertools.pairwise(cuts):
        _, part = replay(action, first, last, restart=first > 0, step=0 if counts_afresh else first)
        assert (part == rows[first : last + 1]).all()
    assert Path("ll.model").read_bytes() == model


def test_state_that_is_ahead_of_the_engine_is_rolled_back_and_kept():
    rows, model = unbroken(BIASED)
    replay(BIASED, 0, 170)
    longer = Path("ll.state").read_bytes()
    log, part = replay(BIASED, 90, restart=True)
    assert "rolled back from step 170" in log
    assert (part == rows[90:]).all()
    assert Path("ll.model").read_bytes() == model
    assert Path("bck.last.ll.state").read_bytes() == longer


def test_the_state_file_only_grows():
    replay(BIASED, 0, 130)
    before = Path("ll.state").read_bytes()
    replay(BIASED, 130, 140, restart=True)
    after = Path("ll.state").read_bytes()
    assert after.startswith(before) and 0 < len(after) - len(before) < 5 * 100


def test_a_run_that_is_no_restart_backs_the_state_up():
    replay(BIASED, 0, 50)
    before = Path("ll.state").read_bytes()
    replay(f"{BIASED} RESTART=NO", 0, 20, restart=True)
    assert Path("bck.0.ll.state").read_bytes() == before


def test_a_run_continues_from_its_starting_model_after_overwriting_it():
    replay(BIASED)
    start = Path("ll.model").read_bytes()
    action = f"{BIASED} MODEL=ll.model REFIT=60"
    rows, _ = unbroken(action)
    Path("ll.model").write_bytes(start)
    replay(action, 0, 130)
    assert (replay(action, 40, restart=True)[1] == rows[40:]).all()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("BARRIER=30", "BARRIER=40", "BARRIER was 30 and is now 40"),
        ("STRIDE=2", "STRIDE=2 DIM=1", "DIM was 2 and is now 1"),
        ("TEMP=300", "TEMP=310", "kT, from TEMP or the engine, was 2.49"),
        ("ARG=d,t", "ARG=t,d", "ARG differs"),
        ("TEMP=300", "TEMP=300 STATE=other", "there is no other to restart from"),
    ],
)
def test_a_changed_input_is_refused(old, new, message):
    replay(BIASED, 0, 50)
    before = Path("ll.state").read_bytes()
    assert message in replay(BIASED.replace(old, new), 50, restart=True, status=None)[0]
    assert Path("ll.state").read_bytes() == before
    replay(f"{BIASED} DIM=2 THREADS=2 FREEZE=90", 50, restart=True)


def test_damage_is_reported_with_a_remedy_that_works():
    replay(BIASED, 0, 100)
    state = bytearray(Path("ll.state").read_bytes())
    state[-300] ^= 1
    Path("ll.state").write_bytes(state)
    log, _ = replay(BIASED, 100, restart=True, status=None)
    run(*log.split("what is whole after '")[1].split("'")[0].split())
    assert "those since then are missing" in replay(BIASED, 100, restart=True)[0]


def test_a_hundred_kills_each_leave_a_state_that_restarts():
    # Fits and syncs every few steps, so that many kills land in one.
    action = f"{BIASED} REFIT=4 STATE_STRIDE=1"
    started = time.perf_counter()
    rows, model = unbroken(action)
    duration = time.perf_counter() - started
    generator, kills = random.Random(1), 0
    while kills < 100:
        for path in Path().iterdir():
            path.unlink()
        write_input(f"{FEATURES}{action}\n{PRINT}\nFLUSH STRIDE=1")
        with subprocess.Popen(["plumed", "driver", "--ixyz", TRAJECTORY], stdout=subprocess.DEVNULL) as process:
            while not Path("ll.state").exists() and process.poll() is None:
                time.sleep(0.001)
            time.sleep(generator.uniform(0, duration))
            process.kill()
        # The engine's checkpoint is some step that it had finished.
        finished = sum(not line.startswith("#") for line in Path("COLVAR").read_text().splitlines()) - 2
        if process.returncode != -signal.SIGKILL or finished < 1:
            continue
        kills += 1
        assert not Path("ll.model").exists() or info("ll.model")["samples"] >= 10
        checkpoint = generator.randint(max(1, finished - 9), finished)
        assert (replay(action, checkpoint, restart=True)[1] == rows[checkpoint:]).all()
        assert Path("ll.model").read_bytes() == model


@pytest.mark.parametrize("limit", [1000, 9000, 20000])
def test_a_full_disk_is_an_error_that_leaves_the_last_good_state(limit):
    def fill_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    rows, model = unbroken(BIASED)
    write_input(FEATURES + BIASED)
    output = run(
        "plumed", "driver", "--ixyz", TRAJECTORY, status=None, preexec_fn=fill_disk, restore_signals=False
    ).output
    assert "free some space and start again" in output
    assert not list(Path().glob(".*partial"))
    assert (replay(BIASED, 10, restart=True)[1] == rows[10:]).all()
    assert Path("ll.model").read_bytes() == model


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_state_of_each_format_still_restarts(version):
    stored = ROOT / "tests/data/formats" / f"biased-{version}.state"
    assert stored.read_bytes().startswith(f"LOWLEARNER state {version}\n".encode())
    shutil.copy(stored, "ll.state")
    # The bias on the CVs is a function of all samples and their weights, so it shows that none is lost.
    log, rows = replay(f"{BIASED} PROBE=none", 90, 95, restart=True)
    assert "with 46 samples and 2 fits" in log
    assert rows == pytest.approx(np.loadtxt(stored.with_suffix(".rows"))[:, 1:], abs=1e-8)
    assert Path("ll.state").read_bytes().startswith(b"LOWLEARNER state 2\n")
