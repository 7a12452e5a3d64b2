"""Ranks and replicas, in a PLUMED with MPI. `make test-mpi` builds one and runs these."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from molecules import write_masses, write_xyz
from parallel import launcher
from tools import columns, events, fit, info, project, read_colvar, run, write_frames, write_input

FEATURES = "d: DISTANCE ATOMS=1,6\nt: TORSION ATOMS=1,2,3,4\n"
BIASED = "ll: LOWLEARNER ARG=d,t STRIDE=1 REFIT=20 BARRIER=30 TEMP=300"
PRINT = "PRINT ARG=d,t,ll.* FILE=COLVAR FMT=%.17g\nDUMPFORCES ARG=d,t FILE=forces FMT=%.17g"


def mpirun(action, processes, replicas=0, first=0, last=90, status=0):
    """Replica r replays the frames from 100 r on. Returns the logs."""
    write_input(f"{FEATURES}{action}\n{PRINT}")
    for replica in range(replicas):
        shutil.move(write_frames(first + 100 * replica, last + 100 * replica), f"part.{replica}.xyz")
    options = ["--multi", replicas] * (replicas > 0)
    driver = ["plumed", "driver", "--ixyz", write_frames(first, last), "--initial-step", first, *options]
    return run(*launcher(processes), *driver, status=status, timeout=120).output


def contents(*names):
    return [Path(name).read_bytes() for name in names]


def clear():
    for path in Path().iterdir():
        path.unlink()


@pytest.mark.parametrize("method", ["DMAP", "STKE EPOCHS=9", "DMAP FIT_DELAY=7"])
def test_two_ranks_give_what_one_does_and_one_of_them_writes(method):
    action = f"{BIASED} METHOD={method}"
    mpirun(action, 1)
    expected = contents("COLVAR", "forces", "ll.model", "ll.state")
    clear()
    mpirun(action, 2)
    assert contents("COLVAR", "forces", "ll.model", "ll.state") == expected
    assert not list(Path().glob("bck.*"))
    mpirun(f"{action} RESTART=YES", 2, first=45)
    assert contents("ll.model") == expected[2:3]


def test_two_ranks_plan_follow_and_resume_an_escape_as_one_does():
    lengths = 1 + np.arange(2000) // 100 % 2 + np.random.default_rng(1).normal(0, 0.12, 2000)
    lengths[0] = 1
    write_xyz([[(0, 0, 0), (length, 0, 0)] for length in lengths])

    def replay(processes, keywords):
        write_input(f"d: DISTANCE ATOMS=1,2\nll: LOWLEARNER ARG=d TEMP=300 {keywords}\nPRINT ARG=ll.* FILE=COLVAR")
        return run(*launcher(processes), "plumed", "driver", "--ixyz", "frames.xyz", timeout=120).output

    replay(1, "STRIDE=1 STATE=first.state")
    escape = "ESCAPE=first.state BARRIER=2"
    replay(1, escape)
    expected = contents("COLVAR", "ll.state")
    assert "has arrived at step 10" in replay(2, escape) and read_colvar("COLVAR")["ll.bias"].max() > 1
    assert contents("COLVAR", "ll.state") == expected
    assert "reached its product already" in replay(2, f"{escape} RESTART=YES")


@pytest.mark.parametrize("processes", [2, 4])
@pytest.mark.parametrize("method", ["DMAP", "MRSE EPOCHS=9", "DMAP FIT_DELAY=5"])
def test_walkers_have_identical_models_after_every_fit(processes, method):
    log = mpirun(f"{BIASED} METHOD={method} WALKERS_MPI", processes, replicas=2)
    # A state file this small holds every sample and every model.
    assert contents("ll.state.0", "ll.model.0") == contents("ll.state.1", "ll.model.1")
    assert sorted(map(int, re.findall(r"fit \d+ at step \d+: samples (\d+)", log))) == [
        42,
        42,
        82,
        82,
        122,
        122,
        162,
        162,
    ]
    for replica in range(2):
        cvs = columns(read_colvar(f"COLVAR.{replica}"), ["ll.cv-0", "ll.cv-1"])
        assert (cvs[86:] == project("ll.model.0", f"COLVAR.{replica}")[86:]).all()


def test_pooled_samples_keep_the_weights_of_their_replicas():
    action = "r: RESTRAINT ARG=d AT=@replicas:0.3,0.5 KAPPA=300\n"
    action += "ll: LOWLEARNER ARG=d,t STRIDE=1 REFIT=90 BIAS=r.bias TEMP=300"
    mpirun(f"{action} WALKERS_MPI\nPRINT ARG=d,t,r.bias FILE=DATA FMT=%.17g", 2, replicas=2)
    fit("DATA.0", "DATA.1", "--arg", "d,t", "--bias", "r.bias", "--temp", 300, "--match", "never", "-o", "cli")
    assert project("ll.model.1", "DATA.0") == pytest.approx(project("cli", "DATA.0"), abs=1e-6)


def test_walkers_restart_together():
    mpirun(f"{BIASED} WALKERS_MPI", 2, replicas=2)
    expected = contents("ll.model.0", "ll.model.1")
    mpirun(f"{BIASED} WALKERS_MPI RESTART=YES", 2, replicas=2, first=33)
    assert contents("ll.model.0", "ll.model.1") == expected
    os.truncate("ll.state.1", 2000)
    assert "replica 1 differs from replica 0 in its step or its state" in mpirun(
        f"{BIASED} WALKERS_MPI RESTART=YES", 2, 2, 33, status=None
    )


def test_separate_replicas_read_one_model_and_keep_their_own_files():
    mpirun(f"{BIASED} FILE=start", 1)
    mpirun(f"{BIASED} MODEL=start FILE=own.cv", 2, replicas=2)
    assert [info(f"own.{replica}.cv")["samples"] for replica in range(2)] == [81, 81]
    assert contents("own.0.cv") != contents("own.1.cv") and contents("own.cv.state.0") != contents("own.cv.state.1")


def test_walkers_with_different_options_stop_instead_of_hanging():
    log = mpirun(BIASED.replace("STRIDE=1", "STRIDE=@replicas:1,2") + " WALKERS_MPI", 2, replicas=2, status=None)
    assert "replica 1 differs from replica 0 in its options" in log


def test_ranks_of_a_walker_that_shares_a_folder_stay_in_step():
    mpirun(f"{BIASED} WALKERS_DIR=shared WALKERS_ID=0", 1)
    mpirun(f"{BIASED} WALKERS_DIR=shared WALKERS_ID=1", 2)
    assert info("ll.model.1")["samples"] == 81 + 91


def test_a_lone_replica_says_that_it_shares_nothing():
    assert "WALKERS_MPI sees only one replica" in mpirun(f"{BIASED} WALKERS_MPI", 2)


@pytest.mark.parametrize(("processes", "replicas"), [(2, 0), (4, 2)])
def test_all_ranks_and_walkers_get_the_features_that_the_first_chooses(processes, replicas):
    # Only this file makes two molecules of the chain, which is too short for contacts within itself.
    Path("bonds").write_text("1 2\n2 3\n4 5\n5 6\n")
    action = BIASED.replace("ARG=d,t", "ARG=d,t ATOMS=1-6 FEATURES=contacts BONDS=bonds") + " WALKERS_MPI" * (
        replicas > 0
    )
    mpirun(action, processes, replicas)
    models = [info(path) for path in Path().glob("ll.model*")]
    assert len(models) == max(replicas, 1) and all(model == models[0] for model in models)
    assert any(name.startswith("contact.") for name in models[0]["features"])
    assert "cannot read absent" in mpirun(action.replace("=bonds", "=absent"), processes, replicas, status=None)


def test_two_ranks_make_the_trials_of_one():
    turns = np.arange(600) / 31
    places = np.clip(-1.5 * np.cos(turns), -1, 1) * 0.07 + np.random.default_rng(1).normal(0, 0.002, 600)
    write_xyz([[(-0.2, 0, 0), (place, 0, 0), (0.2, 0, 0)] for place in places])
    write_input("ll: LOWLEARNER ATOMS=1-3 REACTIVE=1-3 BARRIER=60 TEMP=300 LANDMARKS=30\nPRINT ARG=ll.* FILE=COLVAR")
    driver = ["plumed", "driver", "--ixyz", "frames.xyz", "--timestep", 0.01, *write_masses([35.45, 1.008, 79.9])]
    results = []
    for processes in (1, 2):
        assert "HBr + Cl" in run(*launcher(processes), *driver, timeout=120).output
        results.append(contents("COLVAR", "ll.state"))
    assert results[0] == results[1] and events("ll.state", "trial")
