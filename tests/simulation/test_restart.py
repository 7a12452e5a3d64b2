"""Restarts in real PLUMED: split runs, rollback, kills and a full disk."""

import itertools
import resource
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from restarts import BIASED, FEATURES, replay, unbroken
from tools import ROOT, TRAJECTORY, driver, events, run, write_input


@pytest.mark.parametrize(
    "keywords",
    [
        "",
        "REFIT=10 DIM=1",
        "STRIDE=1 REFIT=25",  # enough samples for slow modes and states
        "REFIT=30 FIT_DELAY=14",
        "REFIT=20 FIT_DELAY=27 SAMPLE_MEMORY=0.0011",
        "REFIT=30 SAMPLE_MEMORY=0.0011",
        "STRIDE=1 REFIT=7 FIT_DELAY=9 SAMPLE_MEMORY=0.002",  # compacted, and thinned in stretches
        "STRIDE=1 REFIT=9 FIT_DELAY=4 SAMPLE_MEMORY=0.001 FREEZE=40",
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


def test_no_backup_is_overwritten():
    longer = []
    for first, last in [(0, 100), (50, 130), (60, 150), (70, 80)]:
        replay(BIASED, first, last, restart=first > 0)
        longer.append(Path("ll.state").read_bytes())
    assert [Path(f"bck.{name}.ll.state").read_bytes() for name in [0, 1, "last"]] == longer[:3]


@pytest.mark.parametrize("first_step", [1, 40])
def test_jobs_add_up_if_each_counts_from_the_same_step(first_step):
    action = "ll: LOWLEARNER ARG=d,t STRIDE=1 REFIT=10"
    for job in range(3):
        replay(action, 60 * job, 60 * job + 59, restart=job > 0 or first_step == 1, step=first_step)
    # Only step 1 is known to be no repetition.
    assert len(events("ll.state", "taken")) == (180 if first_step == 1 else 178)
    assert not list(Path().glob("bck.*.state"))


@pytest.mark.parametrize("lost", [0, 5, 700])
def test_a_tail_of_zeros_after_a_power_cut_is_no_damage(lost):
    rows, model = unbroken(BIASED)
    replay(BIASED, 0, 110)
    whole = Path("ll.state").read_bytes()
    Path("ll.state").write_bytes(whole[: len(whole) - lost] + bytes(4096))
    step = min(110, last_whole_sample(whole, lost) + 2)
    assert (replay(BIASED, step, restart=True)[1] == rows[step:]).all()
    assert Path("ll.model").read_bytes() == model


def last_whole_sample(state, lost):
    """The step of the last sample that is whole without the last bytes of a state."""
    Path("cut").write_bytes(state[: len(state) - lost])
    return events("cut", "taken")[-1]["step"]


@pytest.mark.parametrize(("first", "second", "message"), [("", "NOPBC", "added"), ("NOPBC", "", "removed")])
def test_periodic_boundaries_may_not_change(first, second, message):
    action = "ll: LOWLEARNER ATOMS=1-4 STRIDE=1"
    driver(f"{action} {first}")
    driver(f"{action} {first} RESTART=YES")
    assert f"NOPBC was {message}" in driver(f"{action} {second} RESTART=YES", status=None)


def test_saving_costs_only_what_is_new():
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


@pytest.mark.parametrize(
    ("version", "keywords", "content"),
    [
        (1, "", "46 samples and 2 fits"),
        (2, "REFIT=8 FIT_DELAY=5 SAMPLE_MEMORY=0.001", "22 samples and 8 fits"),
        (3, "REFIT=8 FIT_DELAY=5 SAMPLE_MEMORY=0.001", "22 samples and 8 fits"),
    ],
)
def test_a_stored_state_of_each_format_still_restarts(version, keywords, content):
    stored = ROOT / "tests/data/formats" / f"biased-{version}.state"
    assert stored.read_bytes().startswith(f"LOWLEARNER state {version}\n".encode())
    shutil.copy(stored, "ll.state")
    # The bias on the CVs is a function of all samples and their weights, so it shows that none is lost.
    log, rows = replay(f"{BIASED} PROBE=none {keywords}", 90, 95, restart=True)
    assert f"with {content}" in log
    assert rows == pytest.approx(np.loadtxt(stored.with_suffix(".rows"))[:, 1:], abs=1e-8)
    assert Path("ll.state").read_bytes().startswith(b"LOWLEARNER state 3\n")
