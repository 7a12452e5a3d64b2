"""Time and memory at a usual size and at ten times that."""

from collections.abc import Callable

from harness import Result, cell, ours, run, write_colvar, write_samples

WEIGHTS = ["--arg", "phi,psi", "--bias", "metad.rbias", "--temp", "300"]
# Each job at a multiple of its usual size.
JOBS: dict[str, Callable[[int], Result]] = {
    "A default fit of 100,000 samples": lambda size: ours("fit", write_samples(100_000 * size), 1),
    "A fit on all of 10,000 samples": lambda size: ours("fit", write_samples(10_000 * size), 1, "landmarks=all"),
    "5,000 landmarks of 100,000 samples": lambda size: ours("fit", write_samples(100_000 * size), 1, "landmarks=5000"),
    "Reading 160,000 rows": lambda size: ours("read", write_colvar(10 * size)),
    "fes on 160,000 rows": lambda size: run("lowlearner", "fes", write_colvar(10 * size), *WEIGHTS, "-o", "fes"),
    "states on 160,000 rows": lambda size: run("lowlearner", "states", write_colvar(10 * size), *WEIGHTS),
}


def growth() -> None:
    for label, job in JOBS.items():
        usual, large = job(1), job(10)
        time, memory = (large[cost] / usual[cost] for cost in ("seconds", "megabytes"))
        print(f"{label}: {cell(usual)}; ten times as many: {cell(large)}; time x {time:.1f}, memory x {memory:.1f}")
