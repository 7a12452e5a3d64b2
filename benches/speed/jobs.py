"""Our side of every row, for any build."""

import os
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from . import proteins, simulations, stke_paper_size
from .builds import Build, conda_plugin
from .harness import HERE, Result, run, write_colvar, write_samples, write_sheet, write_wide_table

Job = Callable[[Build], Result]

EPSILON = 0.078
# With these, a sample of the sheet has about 800 neighbours among 100,000, and about as many among 16,000.
NARROW_EPSILON, EPSILON_OF_SUBSET = 0.002, 0.005
ALL_SAMPLES = (f"epsilon={EPSILON}", "landmarks=all")
ANGLES_AND_WEIGHTS = ["--arg", "phi,psi", "--bias", "metad.rbias", "--temp", "300"]
MODEL_SETTINGS = {"network": ["method=mrse", "landmarks=500", "epochs=5"], "kernel": ["landmarks=2000"]}
# Of so many landmarks, 5000 are trained on.
TRAINING_SAMPLES = 5555
# For each network, enough epochs that they outlast the rest of the fit.
TIMED_EPOCHS = {"64,64,64": 200, "500,500,2000": 30}
# PLUMED is slow with features in ARG.
STEPS_BY_FEATURES = {"ATOMS": simulations.STEPS, "vector": 10_000, "scalars": 10_000}


def fit(build: Build, samples: int, *settings: str, runs: int = 1) -> Result:
    return run(build.measure, "fit", write_samples(samples), runs, *settings)


@cache
def model_file(build: Build, kind: str) -> str:
    """Each build fits its own, since the release may not read a later format."""
    fit(build, 5000, *MODEL_SETTINGS[kind])
    os.replace("model", f"{kind}.{build.name}")
    return f"{kind}.{build.name}"


def step(build: Build, kind: str, features: str) -> Result:
    text = simulations.biased_model(build.plugin, model_file(build, kind), features)
    return {"seconds": simulations.step_time(text, STEPS_BY_FEATURES[features])}


def tetrapeptide(build: Build) -> Result:
    return {"seconds": simulations.tetrapeptide_from_atoms(build.plugin)}


def chignolin(build: Build, nanoseconds: float) -> Result:
    text = f"LOAD FILE={build.plugin}\nll: LOWLEARNER ATOMS=1-166 FEATURES=auto BARRIER=50"
    return {"seconds": simulations.chignolin_time(text, nanoseconds)}


def chain(build: Build, residues: int) -> Result:
    return proteins.chain(conda_plugin(build), residues)


def evaluation(build: Build, kind: str) -> Result:
    return {"seconds": run(build.measure, "evaluate", model_file(build, kind))["seconds"]}


def stke(build: Build) -> Result:
    if not Path("TORSIONS").exists():
        stke_paper_size.write_samples(Path("TORSIONS"))
    return run(build.command, *stke_paper_size.COMMAND.split())


def epoch(build: Build, hidden: str) -> Result:
    """From two fits of different lengths."""
    settings = ["method=mrse", "landmarks=all", "patience=1000", f"hidden={hidden}"]
    short = fit(build, TRAINING_SAMPLES, *settings, "epochs=1", runs=2)
    long = fit(build, TRAINING_SAMPLES, *settings, f"epochs={1 + TIMED_EPOCHS[hidden]}", runs=2)
    return long | {"seconds": (long["seconds"] - short["seconds"]) / TIMED_EPOCHS[hidden]}


def reading(build: Build, copies: int) -> Result:
    return run(build.measure, "read", write_colvar(copies))


def analysis(build: Build, command: str, copies: int, *flags: str) -> Result:
    return run(build.command, command, write_colvar(copies), *ANGLES_AND_WEIGHTS, *flags)


def narrow_fit(build: Build, samples: int, epsilon: float) -> Result:
    return run(build.measure, "fit", write_sheet(samples), 1, f"epsilon={epsilon}", "landmarks=all")


def projection(build: Build, copies: int) -> Result:
    return run(build.command, "project", model_file(build, "network"), write_colvar(copies), "-o", "cvs")


def kernel_times(build: Build) -> list[float]:
    """The seconds to build the Gaussian kernel of 16,000 samples, and to multiply by it."""
    return list(run(build.measure, "kernel", write_samples(16_000), EPSILON)["seconds"])


def storage_times(build: Build) -> list[float]:
    """The seconds of our table, of faer's matrix and of nalgebra's."""
    return list(run(build.measure, "storage")["seconds"])


def umbrella(build: Build) -> Result:
    return run("env", f"PYTHONPATH={build.checkout / 'python'}", sys.executable, HERE / "umbrella.py", "lowlearner")


# Each of these at a multiple of its usual size.
GROWING: dict[str, Callable[[Build, int], Result]] = {
    "A default fit of 100,000 samples": lambda build, size: fit(build, 100_000 * size),
    "A fit on all of 10,000 samples": lambda build, size: fit(build, 10_000 * size, "landmarks=all"),
    "5,000 landmarks of 100,000 samples": lambda build, size: fit(build, 100_000 * size, "landmarks=5000"),
    "Reading 160,000 rows": lambda build, size: reading(build, 10 * size),
    "fes on 160,000 rows": lambda build, size: analysis(build, "fes", 10 * size, "-o", "fes"),
    "states on 160,000 rows": lambda build, size: analysis(build, "states", 10 * size),
    "states on 24,000 rows of 400 made-up features": lambda build, size: run(
        build.command, "states", write_wide_table(24_000 * size)
    ),
    "project on 160,000 rows": lambda build, size: projection(build, 10 * size),
}


def at_size(job: Callable[[Build, int], Result], size: int) -> Job:
    return lambda build: job(build, size)


# The rows of each section.
JOBS: dict[str, dict[str, Job]] = {
    "steps": {
        f"A step of alanine dipeptide, {kind} on {features}": partial(step, kind=kind, features=features)
        for kind, features in [("network", "ATOMS"), ("kernel", "ATOMS"), ("network", "vector"), ("network", "scalars")]
    },
    "tetrapeptide": {"5 ns of the tetrapeptide from its atoms": tetrapeptide},
    # Nearly all of this time is that of GROMACS, so a fifth of the row's run is enough to compare builds.
    "chignolin": {"0.02 ns of chignolin in water from its atoms": partial(chignolin, nanoseconds=0.02)},
    "go_model": {"1,000,000 steps of a Go model of 58 beads": lambda build: proteins.go_model(conda_plugin(build))},
    "chains": {f"A step of the action on {residues:,} residues": at_size(chain, residues) for residues in (100, 1000)},
    "evaluation": {"Value and Jacobian of 45-64-64-64-2": partial(evaluation, kind="network")},
    "diffusion_map": {
        "Diffusion map of 16,000 samples": lambda build: fit(build, 16_000, *ALL_SAMPLES, runs=3),
        "Diffusion map of 100,000 samples": lambda build: fit(build, 100_000, *ALL_SAMPLES),
    },
    "landmarks": {"5,000 landmarks of 1,000,000 samples": lambda build: fit(build, 1_000_000, "landmarks=5000")},
    "stke": {"StKE on 97,000 landmarks": stke},
    "reading": {"Reading 66 MB": partial(reading, copies=10)},
    "growth": {
        f"{work}{suffix}": at_size(job, size)
        for work, job in GROWING.items()
        for size, suffix in [(1, ""), (10, ", times ten")]
    },
    "training": {f"MRSE epoch with {hidden}": partial(epoch, hidden=hidden) for hidden in TIMED_EPOCHS},
    "kernels": {
        "Gaussian kernel": lambda build: {"seconds": kernel_times(build)[0]},
        "Product with 8 vectors": lambda build: {"seconds": kernel_times(build)[1]},
        "One kernel evaluation": partial(evaluation, kind="kernel"),
    },
    "storage": {"Storing, halving and reading 20,000 samples": lambda build: {"seconds": storage_times(build)[0]}},
    "umbrella": {"MBAR on 100 windows of 10,000 samples": umbrella},
}
