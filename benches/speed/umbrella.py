"""umbrella.py SIDE: matches 100 umbrella windows of 10,000 samples each, with the errors of their free energies.

The side is lowlearner or pymbar, and only that one need be installed. It prints one JSON object.
"""

import json
import sys
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

WINDOWS = 100
SAMPLES = 10_000
SPRING = 200.0
CENTERS = np.linspace(0, 10, WINDOWS)


def draw_windows() -> list[Array]:
    generator = np.random.default_rng(1)
    grid = np.linspace(-1, 11, 100_000)
    runs = []
    for center in CENTERS:
        density = np.exp(-4 * np.sin(2 * grid) - 0.5 * SPRING * (grid - center) ** 2)
        runs.append(np.interp(generator.random(SAMPLES), np.cumsum(density) / density.sum(), grid))
    return runs


def match_in_lowlearner(runs: list[Array]) -> dict[str, Any]:
    import lowlearner

    start = time.perf_counter()
    ensemble = lowlearner.Ensemble([run[:, None] for run in runs], centers=CENTERS, springs=SPRING)
    return {"seconds": time.perf_counter() - start, "free_energies": ensemble.free_energies.tolist()}


def match_in_pymbar(runs: list[Array]) -> dict[str, Any]:
    """Its table of biases is made before its clock starts."""
    import pymbar

    biases = 0.5 * SPRING * (np.concatenate(runs) - CENTERS[:, None]) ** 2
    start = time.perf_counter()
    solved = pymbar.MBAR(biases, [SAMPLES] * WINDOWS)
    solving = time.perf_counter() - start
    differences = solved.compute_free_energy_differences()
    return {
        "seconds": time.perf_counter() - start,
        "seconds_without_errors": solving,
        "free_energies": differences["Delta_f"][0].tolist(),
    }


if __name__ == "__main__":
    match = {"lowlearner": match_in_lowlearner, "pymbar": match_in_pymbar}[sys.argv[1]]
    print(json.dumps(match(draw_windows())))
