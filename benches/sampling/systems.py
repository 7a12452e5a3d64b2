"""The molecules, their torsions and their basins."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
States = NDArray[np.intp]
Angles = Mapping[str, Array]

TEMPERATURE = 300.0
BOLTZMANN = 0.0083144626
THERMAL_ENERGY = BOLTZMANN * TEMPERATURE
THIRD = 2 * math.pi / 3

# For each kind of torsion, the name of each of its states, and the angle at which that state begins.
STATES = {
    "phi": {"-": 2.2, "+": 0.0},
    "omega": {"t": math.pi / 2, "c": -math.pi / 2},
    "chi": {"m": -THIRD, "p": 0.0, "t": THIRD},
}
# The atoms that follow N, CA and CB along each side chain.
SIDE_CHAINS = {"VAL": ["CG1"], "THR": ["OG1", "HG1"], "LEU": ["CG", "CD1"]}


def states_of(torsion: str) -> dict[str, float]:
    return next(states for kind, states in STATES.items() if torsion.startswith(kind))


def state_numbers(torsion: str, angles: Array) -> NDArray[np.intp]:
    starts = np.array(list(states_of(torsion).values()))
    return np.asarray(((angles[..., None] - starts) % (2 * math.pi)).argmin(axis=-1))


@dataclass(frozen=True)
class System:
    name: str
    residues: str
    basin_torsions: tuple[str, ...]
    """A basin is a state of each of these."""
    nanoseconds: int
    seeds: int
    tempering_nanoseconds: int
    """The length of each of the independent runs that the reference comes from."""
    tilt: float = 0
    """In those runs, this many kJ/mol times a cosine favour each positive phi. The weights undo that."""
    barrier: int = 50
    depth: float = 25
    """The basins count that are within this many kJ/mol of the lowest."""
    water_box: float = 0
    """The width of a box of water in nm, or 0 for a vacuum."""

    @property
    def cutoff(self) -> float:
        """In nm, longer than the extended molecule."""
        return round(0.25 + 0.37 * len(self.residues.split()), 1) + 0.2 * any(map(self.residues.count, SIDE_CHAINS))

    def basin_names(self) -> list[str]:
        return ["".join(states) for states in product(*map(states_of, self.basin_torsions))]

    def basins(self, angles: Angles) -> NDArray[np.intp]:
        """Each frame's position in `basin_names`."""
        numbers = [state_numbers(torsion, angles[torsion]) for torsion in self.basin_torsions]
        return np.asarray(np.ravel_multi_index(numbers, [len(states_of(name)) for name in self.basin_torsions]))

    def lines(self, structure: Path) -> list[str]:
        """Those of a GRO file that belong to the peptide."""
        return [line for line in structure.read_text().splitlines()[2:-1] if line[5:8] != "SOL"]

    def torsions(self, structure: Path) -> dict[str, list[int]]:
        """The atoms of every backbone and side-chain torsion in a GRO file, counted from 1."""
        residues: list[dict[str, int]] = [{} for _ in self.residues.split()]
        for line in self.lines(structure):
            residues[int(line[:5]) - 1][line[10:15].strip().replace("CH3", "CA")] = int(line[15:20])
        torsions = {}
        for number, (own, after) in enumerate(pairwise(residues)):
            if number > 0:
                torsions[f"phi{number}"] = [residues[number - 1]["C"], own["N"], own["CA"], own["C"]]
                torsions[f"psi{number}"] = [own["N"], own["CA"], own["C"], after["N"]]
                chain = ["N", "CA", "CB", *SIDE_CHAINS.get(self.residues.split()[number], [])]
                for order in range(len(chain) - 3):
                    torsions[f"chi{order + 1}_{number}"] = [own[name] for name in chain[order : order + 4]]
            torsions[f"omega{number}"] = [own["CA"], own["C"], after["N"], after["CA"]]
        return torsions


SYSTEMS = {
    system.name: system
    for system in [
        System("ala2", "ACE ALA NME", ("phi1",), 5, 5, 3),
        System("ala4", "ACE ALA ALA ALA NME", ("phi1", "phi2", "phi3"), 10, 10, 5, tilt=4),
        System("ala6", "ACE ALA ALA ALA ALA ALA NME", ("phi1", "phi2", "phi3", "phi4", "phi5"), 20, 3, 10, depth=20),
        System("pro", "ACE PRO NME", ("omega0",), 10, 3, 5, barrier=100),
        System("ala2-water", "ACE ALA NME", ("phi1",), 5, 0, 0, water_box=2.2),
        # No default was tuned on these two.
        System("val", "ACE VAL NME", ("phi1", "chi1_1"), 5, 3, 3),
        System("leu-thr", "ACE LEU THR NME", ("phi1", "chi1_1", "phi2", "chi1_2"), 10, 3, 4, tilt=4, depth=20),
    ]
}
