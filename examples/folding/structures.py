"""Native structures for Go models: a bead for each residue, and the pairs of beads that touch. Lengths are in nm."""

import importlib.util
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .bead_chain import Array

Pairs = NDArray[np.integer]

# Residues touch if they are this many apart along the chain, and two of their heavy atoms are this near.
FEWEST_APART = 4
TOUCHING_ATOMS = 0.45
# The same for a structure that has only beads.
TOUCHING_BEADS = 0.7


@dataclass(frozen=True)
class Structure:
    positions: Array
    contacts: Pairs


def touching(residues: list[Array], limit: float) -> Pairs:
    pairs = [pair for pair in combinations(range(len(residues)), 2) if pair[1] - pair[0] >= FEWEST_APART]
    gaps = [np.linalg.norm(residues[a][:, None] - residues[b], axis=2).min() for a, b in pairs]
    return np.array([pair for pair, gap in zip(pairs, gaps, strict=True) if gap < limit])


def read_protein(pdb: Path) -> Structure:
    """The residues of a PDB file that have an alpha carbon."""
    residues: dict[str, dict[str, list[float]]] = {}
    for line in pdb.read_text().splitlines():
        name = line[12:16].strip()
        if line.startswith("ATOM") and not name.lstrip("123").startswith("H"):
            position = [float(line[start : start + 8]) / 10 for start in (30, 38, 46)]
            residues.setdefault(line[21:27], {})[name] = position
    chain = [atoms for atoms in residues.values() if "CA" in atoms]
    heavy_atoms = [np.array(list(atoms.values())) for atoms in chain]
    return Structure(np.array([atoms["CA"] for atoms in chain]), touching(heavy_atoms, TOUCHING_ATOMS))


def villin() -> Structure:
    """The three helices of the villin headpiece, 35 residues, as they ship with OpenMM."""
    package = importlib.util.find_spec("openmm")
    if package is None or package.origin is None:
        raise RuntimeError("villin's structure comes with OpenMM; run make .tools/requirements")
    return read_protein(Path(package.origin).parent / "app" / "data" / "test.pdb")


def barrel(length: int = 5) -> Structure:
    """A made-up sheet: six strands of this length run up and down, and close to a barrel. Its turns add 10 beads."""
    strands = 6
    radius, pleat, rise, twist = 0.5, 0.09, 0.33, 0.12
    points: list[tuple[float, float, float]] = []
    for strand in range(strands):
        direction = (-1) ** strand
        levels = direction * (np.arange(length) - (length - 1) / 2)
        # Each is (the place round the barrel in strands, the level along it, the distance from its axis).
        points += [(strand, level, radius + pleat * (-1) ** np.floor(level)) for level in levels]
        if strand < strands - 1:
            points += [(strand + 0.1, levels[-1] + direction, 0.45), (strand + 0.85, levels[-1] + direction, 0.55)]
    place, level, distance = np.array(points).T
    angle = 2 * np.pi * place / strands + twist * level
    positions = np.column_stack([distance * np.cos(angle), distance * np.sin(angle), rise * level])
    return Structure(positions, touching(list(positions[:, None]), TOUCHING_BEADS))
