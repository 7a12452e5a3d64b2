"""Runs LowLearner and its peers one after the other, and prints ratios. Name sections to run only those."""

import gzip
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import simulations
from simulations import ROOT

THERMAL_ENERGY = 2.494339
CORES = len(os.sched_getaffinity(0))
NETWORK_WEIGHTS = {"64,64,64": 11_200, "500,500,2000": 1_276_500}


def build() -> str:
    command = ["cargo", "bench", "--locked", "--bench", "measure", "--no-run", "--message-format=json"]
    messages = [json.loads(line) for line in subprocess.check_output(command, cwd=ROOT).splitlines()]
    return str(next(m["executable"] for m in messages if m.get("target", {}).get("name") == "measure"))


MEASURE = build()


def run(*command: object) -> dict[str, Any]:
    """Returns what a command printed, with its peak memory."""
    # These pin OpenBLAS to slow kernels on some machines.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS_")}
    result: dict[str, Any] = json.loads(subprocess.check_output([*map(str, command)], env=environment))
    return result | {"megabytes": int(result["status"].split("VmHWM:")[1].split()[0]) * 1.024e-3}


def ours(*arguments: object) -> dict[str, Any]:
    return run(MEASURE, *arguments)


def peer(*arguments: object) -> dict[str, Any]:
    return run(sys.executable, ROOT / "benches/peers.py", *arguments)


def write_samples(count: int) -> str:
    """Alanine dipeptide's 45 distances. Past the 16,001 real rows, they come again with a little noise."""
    table = np.loadtxt("COLVAR")
    rows = np.column_stack([table[:, 3:48], table[:, 49] / THERMAL_ENERGY])
    rows = rows[np.arange(count) * max(len(rows) // count, 1) % len(rows)]
    rows[len(table) :, :45] += np.random.default_rng(1).normal(0, 0.003, rows[len(table) :, :45].shape)
    rows.tofile(f"{count}.samples")
    return f"{count}.samples"


def report(label: str, own: dict[str, Any], name: str, other: dict[str, Any]) -> None:
    def cell(result: dict[str, Any]) -> str:
        seconds = result["seconds"]
        time = f"{seconds * 1e3:.1f} ms" if seconds > 1e-3 else f"{seconds * 1e6:.1f} us"
        return time + (f", {result['megabytes']:.0f} MB" if "megabytes" in result else "")

    print(f"{label}: {cell(own)}; {name}: {cell(other)}; {other['seconds'] / own['seconds']:.1f} times as fast")


def diffusion_map() -> None:
    for count in (5000, 16_000):
        samples = write_samples(count)
        own, dense = ours("fit", samples, 3, "epsilon=0.078", "landmarks=all"), peer("dense", samples)
        report(f"Diffusion map of {count} samples", own, "NumPy and SciPy", dense)
        error = abs(np.subtract(own["model"]["eigenvalues"], dense["eigenvalues"])).max()
        print(f"  {own['megabytes'] / dense['megabytes']:.2f} of the memory; eigenvalues differ by {error:.1e}")
        report("  The same", own, "pydiffmap on 64 neighbours", peer("pydiffmap", samples))


def scaling() -> None:
    small, large = (ours("fit", write_samples(count), 1, "landmarks=5000") for count in (100_000, 1_000_000))
    print(
        f"5000 landmarks of 1,000,000 samples: {large['seconds']:.1f} s, {large['seconds'] / small['seconds']:.1f} "
        f"times that of 100,000; {large['megabytes']:.0f} MB for 360 MB of data and a 200 MB landmark matrix"
    )


def fit_step_models() -> None:
    for name, settings in [("network", ["method=mrse", "landmarks=500", "epochs=5"]), ("kernel", ["landmarks=2000"])]:
        ours("fit", write_samples(5000), 1, *settings)
        os.replace("model", name)


def evaluation() -> None:
    fit_step_models()
    own = {"seconds": ours("evaluate", "network")["seconds"]}
    label = "Value and Jacobian of 45-64-64-64-2"
    report(label, own, "PyTorch", {"seconds": peer("torch_jacobian")["seconds"]})
    report(label, own, "ANN", {"seconds": simulations.ann_time()})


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
    rounds = [[simulations.step_time(text) for text in inputs.values()] for _ in range(3)]
    times = dict(zip(inputs, np.min(rounds, axis=0), strict=True))
    for features in ("vector", "scalars"):
        times[f"network on {features}"] = simulations.step_time(simulations.biased_model("network", features), 4000)
    for label, seconds in times.items():
        print(
            f"GROMACS step, {label}: {seconds * 1e6:.1f} us, {seconds / times['one distance']:.2f} times one distance"
        )


def reading() -> None:
    lines = Path("COLVAR").read_text().splitlines(keepends=True)
    rows = [line.split(maxsplit=1)[1] for line in lines[5:]] * 10
    Path("LONG").write_text("".join(lines[:5] + [f" {time}.000000 {row}" for time, row in enumerate(rows)]))
    own, pandas = ours("read", "LONG"), peer("read_csv", "LONG")
    assert own["numbers"] == pandas["numbers"]
    report(f"Reading {Path('LONG').stat().st_size / 1e6:.0f} MB", own, "pandas", pandas)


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
    sections = [diffusion_map, scaling, evaluation, training, steps, reading, umbrella, kernels, storage]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("COLVAR").write_bytes(gzip.decompress((ROOT / "tests/data/ala2.COLVAR.gz").read_bytes()))
        simulations.prepare()
        for name in sys.argv[1:] or [section.__name__ for section in sections]:
            {section.__name__: section for section in sections}[name]()
            sys.stdout.flush()


if __name__ == "__main__":
    main()
