"""Compares the free-energy difference between the Mueller-Brown basins with its value from quadrature."""

import argparse
import math
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

Sample = tuple[float, float, float]
"""x, y and the logarithm of the weight."""

# Height, the three coefficients of the exponent, and the centre of each term.
TERMS = [
    (-200.0, -1.0, 0.0, -10.0, 1.0, 0.0),
    (-100.0, -1.0, 0.0, -10.0, 0.0, 0.5),
    (-170.0, -6.5, 11.0, -6.5, -0.5, 1.5),
    (15.0, 0.7, 0.6, 0.7, -1.0, 1.0),
]
TRANSIENT = 0.2


def potential(x: float, y: float) -> float:
    return 0.15 * sum(
        height * math.exp(a * (x - x0) ** 2 + b * (x - x0) * (y - y0) + c * (y - y0) ** 2)
        for height, a, b, c, x0, y0 in TERMS
    )


def difference(samples: Iterable[Sample]) -> float:
    """F(shallow basins) - F(deepest basin) in kT. The dividing line passes through the highest saddle."""
    weights = [0.0, 0.0]
    for x, y, log_weight in samples:
        weights[y - x > 1.45] += math.exp(log_weight)
    return math.log(weights[1] / weights[0]) if weights[0] > 0 else math.inf


def quadrature() -> float:
    points = [(-2 + 0.02 * i, -1 + 0.02 * j) for i in range(200) for j in range(200)]
    return difference((x, y, -potential(x, y)) for x, y in points)


def read(path: Path, column: str) -> Iterator[Sample]:
    """The rows after the transient. The last line is left out, since a killed run may have cut it short."""
    header, *lines = path.read_text().splitlines()[:-1]
    x, y, weight = (header.split()[2:].index(name) for name in ("p.x", "p.y", column))
    rows = [line.split() for line in lines if not line.startswith("#")]
    for row in rows[int(TRANSIENT * len(rows)) :]:
        yield float(row[x]), float(row[y]), float(row[weight])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--column", required=True, help="the log-weight")
    parser.add_argument("--tolerance", required=True, type=float, help="in kT")
    arguments = parser.parse_args()
    sampled = difference(sample for path in arguments.files for sample in read(path, arguments.column))
    exact = quadrature()
    print(f"Free-energy difference between the basins: {sampled:.2f} kT sampled, {exact:.2f} kT by quadrature")
    if abs(sampled - exact) > arguments.tolerance:
        print(f"They differ by more than {arguments.tolerance} kT", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
