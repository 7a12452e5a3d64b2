"""The sections of `make bench`: each of our rows beside its peer, or beside the machine's limit."""

import os
import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from . import jobs, proteins, simulations
from .builds import Build, conda_plugin
from .harness import HERE, Result, peer, run, write_colvar, write_samples, write_sheet, write_wide_table
from .jobs import JOBS
from .reporting import cell, cost_beside, report, speed_beside

CORES = len(os.sched_getaffinity(0))
NETWORK_WEIGHTS = {"64,64,64": 11_200, "500,500,2000": 1_276_500}
STEP_ROUNDS = 20
CHIGNOLIN_NANOSECONDS = 0.1


def fastest(results: list[Result]) -> Result:
    return min(results, key=lambda result: result["seconds"])


def steps(own: Build, _: Build) -> None:
    """The rows on ATOMS differ by microseconds from their peer, so they take turns with it many times."""
    distance: list[Result] = []
    times: dict[str, list[Result]] = {work: [] for work in JOBS["steps"]}
    for round_number in range(STEP_ROUNDS):
        distance.append({"seconds": simulations.step_time(simulations.ONE_DISTANCE)})
        for work, job in JOBS["steps"].items():
            if work.endswith("ATOMS") or round_number == 0:
                times[work].append(job(own))
    for work, results in times.items():
        report(work, cost_beside(fastest(results), "one distance", fastest(distance)))


def tetrapeptide(own: Build, _: Build) -> None:
    for work, job in JOBS["tetrapeptide"].items():
        report(work, cost_beside(job(own), "OPES on three phi", {"seconds": simulations.tetrapeptide_under_opes()}))


def chignolin(own: Build, _: Build) -> None:
    """The better of two runs each."""
    text = "d: DISTANCE ATOMS=5,147\nRESTRAINT ARG=d AT=2 KAPPA=1"
    ours: list[Result] = []
    distance: list[Result] = []
    for _round in range(2):
        ours.append(jobs.chignolin(own, CHIGNOLIN_NANOSECONDS))
        distance.append({"seconds": simulations.chignolin_time(text, CHIGNOLIN_NANOSECONDS)})
    work = f"{CHIGNOLIN_NANOSECONDS} ns of chignolin in water from its atoms"
    report(work, cost_beside(fastest(ours), "one distance", fastest(distance)))


def best_by_turns(rounds: int, *sides: Callable[[], Result]) -> list[Result]:
    """The fastest of each side's runs."""
    results = [[side() for side in sides] for _ in range(rounds)]
    return [fastest(list(of_side)) for of_side in zip(*results, strict=True)]


def in_all(result: Result) -> Result:
    """The mean step, which has the samples and fits."""
    return {"seconds": result["mean_seconds"]}


def go_model(own: Build, _: Build) -> None:
    for work, job in JOBS["go_model"].items():
        ours, expert = best_by_turns(2, partial(job, own), proteins.go_model_under_metadynamics)
        report(work, cost_beside(ours, "metadynamics on CONTACTMAP", expert) | {"features": str(ours["features"])})


def chains(own: Build, release: Build) -> None:
    for work, job in JOBS["chains"].items():
        ours, before = job(own), job(release)
        details = {
            "with samples and fits": f"{cell(in_all(ours))} and {cell(in_all(before))}",
            "features": f"{ours['features']} and {before['features']}",
            "for each feature": f"{ours['seconds'] / ours['features'] * 1e9:.1f} ns",
        }
        report(work, speed_beside(ours, f"commit {release.name}", before) | details)


def solvent(own: Build, _: Build) -> None:
    plugin = conda_plugin(own)
    ours, theirs = best_by_turns(
        2, lambda: in_all(proteins.counts_of_solvent(plugin)), lambda: in_all(proteins.counts_by_coordination())
    )
    report("A step with two counts of 10,000 waters", speed_beside(ours, "COORDINATION with NLIST", theirs))
    ours, plain = best_by_turns(2, partial(proteins.host_in_water, plugin), partial(proteins.host_in_water, None))
    report("10,000 steps of a host and its guest in water", cost_beside(ours, "without PLUMED", plain))


def analysis(own: Build, release: Build) -> None:
    """The run is the release's, since both must read it."""
    commands: dict[str, list[object]] = {
        "fes on 160,000 rows of two angles": ["fes", write_colvar(10), *jobs.ANGLES_AND_WEIGHTS, "-o", "fes"],
        "states on 24,000 samples of a Go model": ["states", proteins.run_of_go_model(conda_plugin(release))],
        "states on 24,000 rows of two made-up switches": ["states", write_wide_table(24_000)],
    }
    for work, words in commands.items():
        ours, before = best_by_turns(3, *(partial(run, build.command, *words) for build in (own, release)))
        report(work, speed_beside(ours, f"commit {release.name}", before))


def narrow_kernel(own: Build, _: Build) -> None:
    subset = jobs.narrow_fit(own, 16_000, jobs.EPSILON_OF_SUBSET)["model"]["eigenvalues"]
    difference = abs(
        np.subtract(subset, peer("dense", write_sheet(16_000), jobs.EPSILON_OF_SUBSET)["eigenvalues"])
    ).max()
    pydiffmap = peer("pydiffmap", write_sheet(100_000), jobs.NARROW_EPSILON)
    figures = speed_beside(jobs.narrow_fit(own, 100_000, jobs.NARROW_EPSILON), "pydiffmap", pydiffmap)
    report(
        "Narrow kernel on 100,000 samples", figures | {"difference of the eigenvalues on 16,000": f"{difference:.1e}"}
    )


def evaluation(own: Build, _: Build) -> None:
    for work, job in JOBS["evaluation"].items():
        ours = job(own)
        libtorch = {"seconds": run(peer("build_libtorch")["program"])["seconds"]}
        ann = {"seconds": simulations.ann_time()}
        report(work, speed_beside(ours, "libtorch in C++", libtorch) | speed_beside(ours, "ANN", ann))


def diffusion_map(own: Build, _: Build) -> None:
    small, large = JOBS["diffusion_map"]
    ours = JOBS["diffusion_map"][small](own)
    dense = peer("dense", write_samples(16_000))
    difference = abs(np.subtract(ours["model"]["eigenvalues"], dense["eigenvalues"])).max()
    report(small, speed_beside(ours, "NumPy and SciPy", dense) | {"difference of the eigenvalues": f"{difference:.1e}"})
    ours = JOBS["diffusion_map"][large](own)
    report(large, speed_beside(ours, "pydiffmap", peer("pydiffmap", write_samples(100_000))))


def landmarks(own: Build, release: Build) -> None:
    for work, job in JOBS["landmarks"].items():
        report(work, speed_beside(job(own), f"commit {release.name}", job(release)))


def stke(own: Build, release: Build) -> None:
    for work, job in JOBS["stke"].items():
        ours = job(own)
        before = job(release)
        losses = " and ".join(f"{min(side['loss']['validation']):.4f}" for side in (ours, before))
        report(work, speed_beside(ours, f"commit {release.name}", before) | {"held-out losses": losses})


def reading(own: Build, _: Build) -> None:
    for work, job in JOBS["reading"].items():
        ours = job(own)
        polars = peer("read_csv", write_colvar(10))
        assert ours["numbers"] == polars["numbers"]
        report(work, speed_beside(ours, "polars", polars))


def growth(own: Build, _: Build) -> None:
    for work, job in jobs.GROWING.items():
        usual = job(own, 1)
        large = job(own, 10)
        time, memory = (large[cost] / usual[cost] for cost in ("seconds", "megabytes"))
        factors = f"time x {time:.1f}, memory x {memory:.1f}"
        report(work, {"LowLearner": cell(usual), "ten times as many": cell(large), "growth": factors})


def training(own: Build, _: Build) -> None:
    limit = run(own.measure, "limits")["limits"][0] * CORES
    # A sample that is trained on passes each weight three times, and one that is held out once.
    passes = 3 * 5000 + 555
    for (work, job), (hidden, weights) in zip(JOBS["training"].items(), NETWORK_WEIGHTS.items(), strict=True):
        ours = job(own)
        torch = peer("torch_epoch", write_samples(jobs.TRAINING_SAMPLES), hidden)
        share = passes * weights / ours["seconds"] / limit
        report(work, speed_beside(ours, "PyTorch", torch) | {"the layers' share of the limit": f"{share:.0%}"})


def kernels(own: Build, _: Build) -> None:
    single, double, bandwidth = run(own.measure, "limits")["limits"]
    limits = {
        "single precision": f"{single / 1e9:.0f} G multiply-adds/s per core",
        "double precision": f"{double / 1e9:.0f} G multiply-adds/s per core",
        "memory": f"{bandwidth / 1e9:.0f} GB/s",
    }
    report("The machine's limits", limits)

    pairs = 16_000**2 / 2
    building, product = jobs.kernel_times(own)
    # An exponential with its distance takes about 15 operations.
    report("Gaussian kernel", {"share of single precision": f"{pairs * (45 + 15) / building / single / CORES:.0%}"})
    shares = {
        "share of double precision": f"{pairs * 16 / product / double / CORES:.0%}",
        "share of the bandwidth": f"{pairs * 4 / product / bandwidth:.0%}",
    }
    report("Product with 8 vectors", shares)
    for kind, weights in [("network", NETWORK_WEIGHTS["64,64,64"]), ("kernel", 2000 * 45)]:
        ours = jobs.evaluation(own, kind)
        share = 3 * weights / ours["seconds"] / double
        report(f"One {kind} evaluation", {"LowLearner": cell(ours), "share of double precision": f"{share:.0%}"})


def storage(own: Build, _: Build) -> None:
    (work,) = JOBS["storage"]
    ours, faer, nalgebra = ({"seconds": seconds} for seconds in jobs.storage_times(own))
    report(work, speed_beside(ours, "faer", faer) | speed_beside(ours, "nalgebra", nalgebra))


def umbrella(own: Build, _: Build) -> None:
    for work, job in JOBS["umbrella"].items():
        ours = job(own)
        pymbar = run(sys.executable, HERE / "umbrella.py", "pymbar")
        difference = abs(np.subtract(ours["free_energies"], pymbar["free_energies"])).max()
        details = {
            "pymbar without errors": cell({"seconds": pymbar["seconds_without_errors"]}),
            "difference of the free energies": f"{difference:.0e} kT",
        }
        report(work, speed_beside(ours, "pymbar", pymbar) | details)


# Each takes this build and the last release.
SECTIONS: dict[str, Callable[[Build, Build], None]] = {
    section.__name__: section
    for section in [
        *[steps, tetrapeptide, chignolin, evaluation, diffusion_map, landmarks, stke],
        *[go_model, chains, solvent, analysis, narrow_kernel],
        *[reading, growth, training, kernels, storage, umbrella],
    ]
}
