"""A random free energy along one coordinate, on a line or a circle, and diffusion on it. Energies are in kT.

The coordinate hops between the nodes of a grid, so the free energies of its basins are exact sums, and so are its
transition probabilities across any time. Lengths are in nodes.
"""

from bisect import bisect
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Numbers = NDArray[np.intp]

# The nodes from the bottom of a well to the top of a barrier, and along a plateau.
FLANK_NODES = (9, 16)
PLATEAU_NODES = (50, 90)
# A barrier lies this far above the higher of its wells, and a plateau this far above its well.
BARRIERS = (3.0, 10.0)
PLATEAU_DEPTHS = (3.0, 9.0)
HIGHEST_WELL = 7.0
WALL = 12.0
SHARE_WITH_PLATEAU = 0.35
# The standard deviation of a narrow well.
WELL_WIDTH = 2.0


@dataclass(frozen=True)
class Landscape:
    energies: Array
    basins: Numbers
    """The basin of each node."""
    is_circle: bool
    has_plateau: bool

    def free_energies(self) -> Array:
        return np.asarray(-np.log(np.bincount(self.basins, np.exp(-self.energies))))

    def median(self) -> float:
        """Each node is a cell of width 1."""
        below = np.cumsum([0, *np.exp(-self.energies)])
        return float(np.interp(below[-1] / 2, below, np.arange(len(below)) - 0.5))


def random_landscape(basins: int, is_circle: bool, generator: np.random.Generator) -> Landscape:
    """The last basin may be a plateau, which follows the last well with no barrier."""
    has_plateau = basins > 1 and generator.random() < SHARE_WITH_PLATEAU
    bottoms = generator.uniform(0, HIGHEST_WELL, basins - has_plateau)
    energies: list[float] = []
    numbers: list[int] = []

    def slope(start: float, end: float, basin: int, lengths: tuple[int, int] = FLANK_NODES) -> None:
        count = int(generator.integers(*lengths))
        energies.extend(start + (end - start) * (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2)
        numbers.extend([basin] * count)

    plateau = bottoms[-1] + generator.uniform(*PLATEAU_DEPTHS)
    last_level = plateau if has_plateau else bottoms[-1]
    at_ends = max(bottoms[0], last_level) + (generator.uniform(*BARRIERS) if is_circle else WALL)
    top = at_ends
    for well, bottom in enumerate(bottoms):
        slope(top, bottom, well)
        if well + 1 < len(bottoms):
            top = max(bottom, bottoms[well + 1]) + generator.uniform(*BARRIERS)
        else:
            top = plateau if has_plateau else at_ends
        slope(bottom, top, well)
    if has_plateau:
        slope(plateau, plateau, basins - 1, PLATEAU_NODES)
        slope(plateau, at_ends, basins - 1)
    return Landscape(np.array(energies), np.array(numbers), is_circle, has_plateau)


class Diffusion:
    """Hops to the neighbouring nodes at Metropolis' rates, under the share `kept` of the free energy."""

    def __init__(self, landscape: Landscape, kept: float) -> None:
        energies = kept * landscape.energies
        nodes = len(energies)
        self.density = np.exp(energies.min() - energies)
        self.density /= self.density.sum()
        # Scaled by the roots of the density, the matrix of rates is symmetric.
        rates = np.zeros((nodes, nodes))
        for node in range(nodes if landscape.is_circle else nodes - 1):
            after = (node + 1) % nodes
            rise = energies[after] - energies[node]
            rates[node, after] = rates[after, node] = np.exp(-abs(rise) / 2)
            rates[node, node] -= min(1, np.exp(-rise))
            rates[after, after] -= min(1, np.exp(rise))
        self.eigenvalues, self.modes = np.linalg.eigh(rates)

    @property
    def relaxation_time(self) -> float:
        return float(-1 / self.eigenvalues[-2])

    def walk(self, starts: Numbers, rows: int, interval: float, generator: np.random.Generator) -> Numbers:
        """The nodes of each walker, as walkers x rows."""
        roots = np.sqrt(self.density)
        symmetric = (self.modes * np.exp(self.eigenvalues * interval)) @ self.modes.T
        sums = np.cumsum(np.maximum(symmetric * roots / roots[:, None], 0), axis=1)
        thresholds = (sums[:, :-1] / sums[:, -1:]).tolist()
        nodes = []
        for node in starts.tolist():
            for draw in generator.random(rows).tolist():
                node = bisect(thresholds[node], draw)
                nodes.append(node)
        return np.reshape(nodes, (len(starts), rows))
