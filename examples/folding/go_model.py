"""The Go model of Clementi, Nymeyer and Onuchic, J. Mol. Biol. 298, 937 (2000). Units are nm, ps and kJ/mol."""

from pathlib import Path

import numpy as np

from .bead_chain import Array, run_of_beads, write_chain, write_settings
from .structures import FEWEST_APART, Structure

# A native pair at the distance r0 has the energy DEPTH (5 (r0 / r)^12 - 6 (r0 / r)^10).
DEPTH = 2.5
BOND_STIFFNESS = 20_000 * DEPTH
ANGLE_STIFFNESS = 40 * DEPTH
# Each torsion has height (1 - cos(n (phi - native phi))) for these n and heights.
TORSION_TERMS = {1: DEPTH, 3: DEPTH / 2}
DAMPING_TIME = 5
# GROMACS has no r^-10, so that is a table with this spacing. It is level below a distance that no pair comes to.
TABLE_SPACING, NEAREST = 0.002, 0.2
# The box is wider than the stretched chain by this much.
MARGIN = 6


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

    def write(self, folder: Path, start: Array, *, steps: int, kelvin: float, seed: int) -> None:
        """Writes what GROMACS needs for a run from the positions `start`. mdrun takes -tableb table_b0.xvg."""
        reach = float(np.ceil(self.lengths.sum()))
        # PLUMED takes the nearest image of each bead, so half the box must hold the chain.
        box = 2 * reach + MARGIN
        write_chain(folder, start - start.mean(axis=0) + box / 2, box, FEWEST_APART, self.terms())
        write_settings(folder, steps=steps, kelvin=kelvin, damping_time=DAMPING_TIME, seed=seed, reach=reach)
        distances = np.arange(0, reach, TABLE_SPACING)
        energies = np.maximum(distances, NEAREST) ** -10
        forces = np.where(distances > NEAREST, 10 * energies / np.maximum(distances, NEAREST), 0)
        np.savetxt(folder / "table_b0.xvg", np.column_stack([distances, energies, forces]))

    def terms(self) -> dict[str, list[str]]:
        """The interactions, by their sections in a topology."""
        pairs = [f"{a + 1} {b + 1}" for a, b in self.contacts]
        natives = list(zip(pairs, self.distances, strict=True))
        bonds = [f"{run_of_beads(at, 2)} 1 {length} {BOND_STIFFNESS}" for at, length in enumerate(self.lengths)]
        attractions = [f"{pair} 9 0 {-6 * DEPTH * native**10}" for pair, native in natives]
        angles = np.degrees(self.angles)
        return {
            "bonds": bonds + attractions,
            "pairs": [f"{pair} 1 0 {5 * DEPTH * native**12}" for pair, native in natives],
            "exclusions": pairs,
            "angles": [f"{run_of_beads(at, 3)} 1 {rest} {ANGLE_STIFFNESS}" for at, rest in enumerate(angles)],
            "dihedrals": [
                f"{run_of_beads(at, 4)} 1 {np.degrees(order * native) + 180} {height} {order}"
                for at, native in enumerate(self.torsions)
                for order, height in TORSION_TERMS.items()
            ],
        }
