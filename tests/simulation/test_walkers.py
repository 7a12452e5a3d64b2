"""Walkers that share a folder. examples/mueller_brown/walkers.sh runs four at once, and kills one."""

import json
import shutil
from pathlib import Path

import pytest
from tools import ROOT, cli, driver, fit, info, write_frames

FEATURES = "d: DISTANCE ATOMS=1,6\nt: TORSION ATOMS=1,2,3,4\n"
ACTION = "ll: LOWLEARNER ARG=d,t STRIDE=1 REFIT=50 BARRIER=30 TEMP=300 WALKERS_DIR=shared WALKERS_RSTRIDE=10"


def walk(walker, first=0, last=50, action=ACTION, restart=False):
    """Runs one walker to its end, and returns its log and the number of samples in its last fit."""
    text = f"{'RESTART' * restart}\n{FEATURES}{action} WALKERS_ID={walker}"
    log = driver(text, "--initial-step", first, trajectory=write_frames(first, last))
    return log, info(f"ll.model.{walker}")["samples"]


def test_late_walkers_take_in_each_sample_of_the_others_once():
    assert [walk(walker)[1] for walker in range(3)] == [51, 102, 153]
    assert walk(0, 50, 100, restart=True)[1] == 101 + 2 * 51


def test_a_rollback_shares_no_sample_twice_and_loses_none():
    walk(0, last=100)
    walk(1, last=100)
    assert walk(1, 30, 150, restart=True)[1] == 151 + 101
    assert walk(0, 100, 150, restart=True)[1] == 151 + 151


def test_a_walker_that_died_while_writing_harms_nobody_and_can_return():
    walk(0)
    file = Path("shared/ll.0.walker")
    file.write_bytes(file.read_bytes()[:-5])
    log, samples = walk(1)
    assert samples == 51 + 50 and "WARNING for action LOWLEARNER" not in log
    walk(0, 49, 100, restart=True)
    assert walk(1, 50, 100, restart=True)[1] == 101 + 101


def test_a_walker_that_starts_afresh_is_read_from_its_start():
    walk(0, last=100)
    walk(1)
    walk(0)
    assert walk(1, 50, 100, restart=True)[1] == 101 + 101 + 51


@pytest.mark.parametrize(
    ("change", "message"),
    [(("ARG=d,t", "ARG=t,d"), "it has other features"), (("TEMP=300", "TEMP=350"), "another temperature")],
)
def test_a_stranger_is_left_out_with_one_warning(change, message):
    walk(0, action=ACTION.replace(*change))
    Path("shared/ll.junk.walker").write_text("junk")
    log, samples = walk(1)
    assert samples == 51 and log.count(message) == log.count("not a LowLearner walker file") == 1


@pytest.mark.parametrize("copied", [0, 1])
def test_a_copy_of_a_walkers_file_adds_no_sample(copied):
    walk(0)
    walk(1)
    shutil.copy(f"shared/ll.{copied}.walker", "shared/ll.copy.walker")
    assert walk(1, 50, 100, restart=True)[1] == 101 + 51


def test_a_stale_copy_does_not_hide_what_a_walker_adds_later():
    walk(0)
    shutil.copy("shared/ll.0.walker", "shared/ll.0-saved.walker")
    walk(0, 50, 100, restart=True)
    assert walk(1)[1] == 101 + 51 == fit("shared")["samples"]


def test_two_actions_that_share_a_folder_count_each_frame_once():
    for walker in range(2):
        keywords = f"ARG=d,t STRIDE=1 WALKERS_DIR=shared WALKERS_ID={walker}"
        frames = write_frames(50 * walker, 50 * walker + 49)
        driver(f"{FEATURES}a: LOWLEARNER {keywords}\nb: LOWLEARNER {keywords}", trajectory=frames)
    result = cli("fit", "shared", "--json")
    assert json.loads(result.stdout)["samples"] == 100 and "the labels a,b" in result.stderr


def test_walkers_that_merely_have_other_labels_are_all_read():
    for walker, label in enumerate("ab"):
        driver(f"{FEATURES}{label}: LOWLEARNER ARG=d,t STRIDE=1 WALKERS_DIR=shared WALKERS_ID={walker}")
    result = cli("fit", "shared", "--json")
    assert json.loads(result.stdout)["samples"] == 400 and "label" not in result.stderr


def test_a_stored_walker_file_of_each_format_is_still_read():
    files = sorted((ROOT / "tests/data/formats").glob("*.walker"))
    shutil.copytree(ROOT / "tests/data/formats", "shared")
    assert files and walk(9)[1] == 51 + 51 * len(files)
