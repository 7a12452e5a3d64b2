"""The force field of a Go model, for GROMACS and for tempering.cpp. Units are nm, ps and kJ/mol.

It is that of Clementi, Nymeyer and Onuchic, J. Mol. Biol. 298, 937 (2000). Native pairs attract by a 6-12 potential in
place of their 10-12 one, which GROMACS lacks.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ..systems import Array
from .structures import FEWEST_APART, Structure

DEPTH = 2.5
BOND_STIFFNESS = 20_000 * DEPTH
ANGLE_STIFFNESS = 40 * DEPTH
# Each torsion has height (1 - cos(n (phi - native phi))) for these n and heights.
TORSION_TERMS = {1: DEPTH, 3: DEPTH / 2}
REPULSION = DEPTH * 0.4**12
MASS, TIME_STEP = 100, 0.02


class GoModel:
    def __init__(self, structure: Structure) -> None:
        self.positions = structure.positions
        self.contacts = structure.contacts
        self.beads = len(self.positions)
        bonds = np.diff(self.positions, axis=0)
        self.lengths = np.linalg.norm(bonds, axis=1)
        directions = bonds / self.lengths[:, None]
        self.angles = np.arccos(-(directions[:-1] * directions[1:]).sum(axis=1))
        normals = np.cross(directions[:-1], directions[1:])
        sines = (directions[:-2] * normals[1:]).sum(axis=1)
        self.torsions = np.arctan2(sines, (normals[:-1] * normals[1:]).sum(axis=1))
        first, second = self.contacts.T
        self.distances = np.linalg.norm(self.positions[first] - self.positions[second], axis=1)

    def extended(self) -> Array:
        """A flat zigzag with the native bonds and angles."""
        heading = 0.0
        positions = [np.zeros(3)]
        for bond, length in enumerate(self.lengths):
            positions.append(positions[-1] + length * np.array([np.cos(heading), np.sin(heading), 0]))
            if bond < len(self.angles):
                heading += (np.pi - self.angles[bond]) * (1 if heading <= 0 else -1)
        return np.array(positions)

    def attractions(self) -> dict[tuple[int, int], tuple[float, float]]:
        """The coefficients of r^-6 and r^-12 for each native pair."""
        pairs = zip(self.contacts.tolist(), self.distances, strict=True)
        return {(a, b): (2 * DEPTH * native**6, DEPTH * native**12) for (a, b), native in pairs}

    def topology(self) -> str:
        def chain(first: int, length: int) -> str:
            return " ".join(str(first + step + 1) for step in range(length))

        sections = {
            "defaults": ["1 1 no"],
            "atomtypes": [f"B {MASS} 0 A 0 {REPULSION}"],
            "moleculetype": [f"protein {FEWEST_APART - 1}"],
            "atoms": [f"{bead} B {bead} RES CA {bead} 0 {MASS}" for bead in range(1, self.beads + 1)],
            "bonds": [f"{chain(at, 2)} 1 {length} {BOND_STIFFNESS}" for at, length in enumerate(self.lengths)],
            "pairs": [f"{a + 1} {b + 1} 1 {c6} {c12}" for (a, b), (c6, c12) in self.attractions().items()],
            "exclusions": [f"{a + 1} {b + 1}" for a, b in self.contacts],
            "angles": [f"{chain(at, 3)} 1 {np.degrees(rest)} {ANGLE_STIFFNESS}" for at, rest in enumerate(self.angles)],
            "dihedrals": [
                f"{chain(at, 4)} 1 {np.degrees(order * native) + 180} {height} {order}"
                for at, native in enumerate(self.torsions)
                for order, height in TORSION_TERMS.items()
            ],
            "system": ["protein"],
            "molecules": ["protein 1"],
        }
        return "".join(f"[ {name} ]\n" + "\n".join(lines) + "\n" for name, lines in sections.items())

    def for_tempering(self) -> Iterator[tuple[object, ...]]:
        """The lines of its input. Its steps are a tenth as long, which a hundredth of the mass makes up for."""
        for position in self.positions:
            yield "atom", MASS / 100, *position
        for at, length in enumerate(self.lengths):
            yield "bond", at, at + 1, length, BOND_STIFFNESS
        for at, rest in enumerate(self.angles):
            yield "angle", at, at + 1, at + 2, rest, ANGLE_STIFFNESS
        orders = np.arange(1, max(TORSION_TERMS) + 1)
        heights = np.array([TORSION_TERMS.get(order, 0) for order in orders.tolist()])
        for at, native in enumerate(self.torsions):
            series = np.column_stack([-heights * np.cos(orders * native), -heights * np.sin(orders * native)])
            yield "dihedral", *range(at, at + 4), len(orders), *series.flat
        attractions = self.attractions()
        for a, b in combinations(range(self.beads), 2):
            if b - a >= FEWEST_APART:
                yield "pair", a, b, 0, *attractions.get((a, b), (0, REPULSION))
        for a, b in self.contacts:
            yield "distance", a, b
