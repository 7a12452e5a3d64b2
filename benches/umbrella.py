"""Matches 100 umbrella windows of 10,000 samples each, here and in pymbar, with the errors of their free energies."""

import sys
import time
from pathlib import Path

import numpy as np
import pymbar

sys.path.append(str(Path(__file__).parent.parent / "python"))
import lowlearner

WINDOWS, SAMPLES, SPRING = 100, 10_000, 200.0


def main() -> None:
    generator, centers, grid = np.random.default_rng(1), np.linspace(0, 10, WINDOWS), np.linspace(-1, 11, 100_000)
    runs = []
    for center in centers:
        density = np.exp(-4 * np.sin(2 * grid) - 0.5 * SPRING * (grid - center) ** 2)
        runs.append(np.interp(generator.random(SAMPLES), np.cumsum(density) / density.sum(), grid))

    start = time.perf_counter()
    own = lowlearner.Ensemble([run[:, None] for run in runs], centers=centers, springs=SPRING)
    own_seconds = time.perf_counter() - start
    # pymbar's table of biases is made before its clock starts.
    biases = 0.5 * SPRING * (np.concatenate(runs) - centers[:, None]) ** 2
    start = time.perf_counter()
    solved = pymbar.MBAR(biases, [SAMPLES] * WINDOWS)
    solving = time.perf_counter() - start
    peer = solved.compute_free_energy_differences()
    seconds = time.perf_counter() - start
    print(
        f"MBAR on {WINDOWS} windows of {SAMPLES:,} samples: {own_seconds:.1f} s; pymbar {seconds:.1f} s, of which "
        f"{solving:.1f} s without errors; ratio {seconds / own_seconds:.0f}. The free energies differ by "
        f"{abs(own.free_energies - peer['Delta_f'][0]).max():.0e} kT at most."
    )


if __name__ == "__main__":
    main()
