"""Runs LowLearner and its peers one after the other, and prints ratios. Name sections to run only those."""

import gzip
import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import simulations
import stke_paper_size
from growth import growth
from harness import RELEASED, ROOT, ours, peer, released, report, report_cost, run, write_colvar, write_samples

CORES = len(os.sched_getaffinity(0))
NETWORK_WEIGHTS = {"64,64,64": 11_200, "500,500,2000": 1_276_500}
ALL_SAMPLES = ("epsilon=0.078", "landmarks=all")


def diffusion_map() -> None:
    samples = write_samples(16_000)
    own, dense = ours("fit", samples, 3, *ALL_SAMPLES), peer("dense", samples)
    report("Diffusion map of 16,000 samples", own, "NumPy and SciPy", dense)
    print(
        f"  The eigenvalues differ by {abs(np.subtract(own['model']['eigenvalues'], dense['eigenvalues'])).max():.1e}"
    )
    samples = write_samples(100_000)
    report("Diffusion map of 100,000", ours("fit", samples, 1, *ALL_SAMPLES), "pydiffmap", peer("pydiffmap", samples))


def landmarks() -> None:
    own, before = (side("fit", write_samples(1_000_000), 1, "landmarks=5000") for side in (ours, released))
    report("5,000 landmarks of 1,000,000 samples", own, "commit 2382cc0", before)


def stke() -> None:
    stke_paper_size.write_samples(Path("TORSIONS"))
    command = stke_paper_size.COMMAND.split()
    own, before = (run(program, *command) for program in ("lowlearner", RELEASED / "lowlearner"))
    report("StKE on 97,000 landmarks", own, "commit 2382cc0", before)
    print(f"  The held-out losses are {min(own['loss']['validation']):.4f} and {min(before['loss']['validation']):.4f}")


@cache
def fit_step_models() -> None:
    for name, settings in [("network", ["method=mrse", "landmarks=500", "epochs=5"]), ("kernel", ["landmarks=2000"])]:
        ours("fit", write_samples(5000), 1, *settings)
        os.replace("model", name)


def evaluation() -> None:
    fit_step_models()
    own, libtorch = ours("evaluate", "network")["seconds"], run(peer("build_libtorch")["program"])["seconds"]
    label = "Value and Jacobian of 45-64-64-64-2"
    report(label, {"seconds": own}, "libtorch in C++", {"seconds": libtorch})
    report(label, {"seconds": own}, "ANN", {"seconds": simulations.ann_time()})


def epoch_time(hidden: str) -> dict[str, Any]:
    """From two fits of different lengths. Of 5555 landmarks, 5000 are trained on."""
    samples, extra = write_samples(5555), 200 if hidden == "64,64,64" else 30
    settings = ["method=mrse", "landmarks=all", "patience=1000", f"hidden={hidden}"]
    short, long = (ours("fit", samples, 2, *settings, f"epochs={epochs}") for epochs in (1, 1 + extra))
    return long | {"seconds": (long["seconds"] - short["seconds"]) / extra}


def training() -> None:
    single = ours("limits")["limits"][0] * CORES
    for hidden, weights in NETWORK_WEIGHTS.items():
        own = epoch_time(hidden)
        report(f"MRSE epoch with {hidden}", own, "PyTorch", peer("torch_epoch", "5555.samples", hidden))
        print(
            f"  the layers' products alone are {(3 * 5000 + 555) * weights / own['seconds'] / single:.0%} of the limit"
        )


def steps() -> None:
    fit_step_models()
    inputs = {"one distance": simulations.ONE_DISTANCE}
    inputs |= {f"{model} on ATOMS": simulations.biased_model(model, "ATOMS") for model in ("network", "kernel")}
    rounds = [[simulations.step_time(text) for text in inputs.values()] for _ in range(20)]
    times = dict(zip(inputs, np.min(rounds, axis=0), strict=True))
    for features in ("vector", "scalars"):
        times[f"network on {features}"] = simulations.step_time(simulations.biased_model("network", features), 10_000)
    base = times.pop("one distance")
    for label, seconds in times.items():
        report_cost(f"A step of alanine dipeptide, {label}", seconds, "one distance", base)


def tetrapeptide() -> None:
    own, opes = simulations.tetrapeptide_times()
    report_cost("A whole run of the tetrapeptide from its atoms", own, "OPES on three phi", opes)


def chignolin() -> None:
    own, distance = simulations.chignolin_times()
    report_cost("Chignolin in water from its atoms", own, "one distance", distance)


def reading() -> None:
    path = write_colvar(10)
    own, polars = ours("read", path), peer("read_csv", path)
    assert own["numbers"] == polars["numbers"]
    report(f"Reading {Path(path).stat().st_size / 1e6:.0f} MB", own, "polars", polars)


def kernels() -> None:
    single, double, bandwidth = ours("limits")["limits"]
    print(f"Limits: {single / 1e9:.0f} and {double / 1e9:.0f} G multiply-adds/s per core, {bandwidth / 1e9:.0f} GB/s")
    pairs, (building, product) = 16_000**2 / 2, ours("kernel", write_samples(16_000), 0.078)["seconds"]
    # An exponential with its distance takes about 15 operations.
    print(f"  Gaussian kernel: {pairs * (45 + 15) / building / single / CORES:.0%} of the single-precision limit")
    print(
        f"  Product with 8 vectors: {pairs * 16 / product / double / CORES:.0%} of the double-precision limit, "
        f"{pairs * 4 / product / bandwidth:.0%} of the bandwidth"
    )
    fit_step_models()
    for model, weights in [("network", NETWORK_WEIGHTS["64,64,64"]), ("kernel", 2000 * 45)]:
        seconds = ours("evaluate", model)["seconds"]
        share = 3 * weights / seconds / double
        print(f"  One {model} evaluation: {seconds * 1e6:.1f} us, {share:.0%} of one core's limit")


def umbrella() -> None:
    subprocess.run([sys.executable, ROOT / "benches/umbrella.py"], check=True)


def storage() -> None:
    own, faer, nalgebra = ours("storage")["seconds"]
    print(
        f"Storing, halving and reading 20,000 samples: faer takes {faer / own:.1f} times as long as our table, ", end=""
    )
    print(f"and nalgebra {nalgebra / own:.1f}")


def main() -> None:
    sections = [steps, tetrapeptide, chignolin, evaluation, diffusion_map, landmarks, stke, reading, growth]
    sections += [training, kernels, storage]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("COLVAR").write_bytes(gzip.decompress((ROOT / "tests/data/ala2.COLVAR.gz").read_bytes()))
        simulations.prepare()
        for name in sys.argv[1:] or [section.__name__ for section in sections]:
            {section.__name__: section for section in [*sections, umbrella]}[name]()
            sys.stdout.flush()


if __name__ == "__main__":
    main()
