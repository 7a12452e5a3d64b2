"""Compares the free energy of each of the sixteen basins with its value from quadrature."""

import sys

import numpy as np
from colvar import Array, read

ROTORS = ["x.x", "x.y", "x.z", "y.x"]
TRANSIENT = 0.2
TOLERANCE = 0.5


def potential(a: Array, b: Array, c: Array, d: Array) -> Array:
    cos, sin = np.cos, np.sin
    barriers = sum((10 + 3 * cos(after)) * sin(own) ** 2 for own, after in [(a, b), (b, c), (c, d), (d, a)])
    drag = 2 * (sin(a) + sin(c)) * (sin(b) + sin(d))
    wells = -0.3 * cos(a) + 0.6 * cos(b) - 0.9 * cos(c) - 1.2 * cos(d) - 0.4 * (cos(a) + cos(c)) * (cos(b) + cos(d))
    return np.asarray(barriers + drag + wells)


def free_energies(angles: list[Array], log_weights: Array) -> Array:
    """-log of the probability of each basin, which is a well of each rotor."""
    basins = np.ravel_multi_index([(np.cos(angle) < 0).astype(int) for angle in angles], [2] * 4)
    weights = np.bincount(basins, np.exp(log_weights - log_weights.max()), 16)
    with np.errstate(divide="ignore"):
        return np.asarray(-np.log(weights / weights.sum()))


def main() -> int:
    nodes = (np.arange(32) + 0.5) * 2 * np.pi / 32
    grid = [axis.ravel() for axis in np.meshgrid(*[nodes] * 4)]
    exact = free_energies(grid, -potential(*grid))
    data = {name: values[int(TRANSIENT * len(values)) :] for name, values in read(sys.argv[1]).items()}
    error = abs(free_energies([data[name] for name in ROTORS], data["ll.logweight"]) - exact).max()
    print(f"The basins span {np.ptp(exact):.1f} kT, and the worst is off by {error:.2f} kT")
    return int(not error <= TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
