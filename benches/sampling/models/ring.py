"""Methylcyclohexane in LAMMPS, with the OPLS-AA parameters of Jorgensen, Maxwell and Tirado-Rives (1996)."""

from pathlib import Path

import numpy as np
from rdkit import Chem
from rdkit.Chem import rdDistGeom

from ..gromacs import shell
from ..systems import TEMPERATURE, THERMAL_ENERGY, Array, States
from .model import Model, ModelRun

STEPS = 2_000_000
# Types are numbered by how many hydrogens a term has, plus 1. Any torsion with a hydrogen has type 2.
FORCE_FIELD = """units real
atom_style full
read_data ring.data
mass 1 12.011
mass 2 1.008
pair_style lj/cut/coul/cut 9
pair_coeff 1 1 0.066 3.5
pair_coeff 2 2 0.03 2.5
special_bonds lj/coul 0 0 0.5
bond_style harmonic
bond_coeff 1 268 1.529
bond_coeff 2 340 1.09
angle_style harmonic
angle_coeff 1 58.35 112.7
angle_coeff 2 37.5 110.7
angle_coeff 3 33 107.8
dihedral_style opls
dihedral_coeff 1 1.3 -0.05 0.2 0
dihedral_coeff 2 0 0 0.3 0
"""


def data_file() -> str:
    """Atoms 1 to 6 are the ring, and atom 7 is the methyl group on atom 6."""
    molecule = Chem.AddHs(Chem.MolFromSmiles("C1CCCCC1C"))
    rdDistGeom.EmbedMolecule(molecule, randomSeed=1)
    is_hydrogen = [molecule.GetAtomWithIdx(atom).GetAtomicNum() == 1 for atom in range(21)]
    adjacent = Chem.GetAdjacencyMatrix(molecule)
    charges = np.where(is_hydrogen, 0.06, -0.06 * (adjacent @ is_hydrogen))
    rows = zip(is_hydrogen, charges, molecule.GetConformer().GetPositions(), strict=True)
    sections = {"Atoms": [f"1 {1 + light} {charge:.2f} {x} {y} {z}" for light, charge, (x, y, z) in rows]}
    paths = [[atom] for atom in range(21)]
    for name, types in [("Bonds", 2), ("Angles", 3), ("Dihedrals", 2)]:
        paths = [
            [*path, int(atom)] for path in paths for atom in np.flatnonzero(adjacent[path[-1]]) if atom not in path
        ]
        sections[name] = [
            f"{min(1 + sum(is_hydrogen[atom] for atom in path), types)} {' '.join(str(atom + 1) for atom in path)}"
            for path in paths
            if path[0] < path[-1]
        ]
    text = "methylcyclohexane\n\n" + "".join(f"{len(lines)} {name.lower()}\n" for name, lines in sections.items())
    text += "2 atom types\n2 bond types\n3 angle types\n2 dihedral types\n"
    text += "".join(f"-15 15 {axis}lo {axis}hi\n" for axis in "xyz")
    for name, lines in sections.items():
        text += f"\n{name}\n\n" + "".join(f"{number} {line}\n" for number, line in enumerate(lines, 1))
    return text


class Ring(Model):
    name = "methylcyclohexane"
    states = ("equatorial", "axial", "twist-boat")
    thermal_energy = THERMAL_ENERGY
    # LAMMPS passes no temperature.
    ours = f"ATOMS=1-21 FEATURES=auto BARRIER=50 TEMP={TEMPERATURE}"
    observables = "\n".join(
        [f"x{first}: TORSION ATOMS={','.join(str((first + step) % 6 + 1) for step in range(4))}" for first in range(6)]
        + ["x6: TORSION ATOMS=7,6,1,2"]
    )
    expert = (
        "chair: COMBINE ARG=(x[0-5]) COEFFICIENTS=1,-1,1,-1,1,-1 PERIODIC=NO\n"
        f"opes: OPES_METAD ARG=chair PACE=500 BARRIER=50 TEMP={TEMPERATURE}"
    )

    def simulate(self, folder: Path, seed: int) -> None:
        (folder / "ring.data").write_text(data_file())
        (folder / "in").write_text(
            f"{FORCE_FIELD}minimize 0 0.1 1000 10000\nreset_timestep 0\nvelocity all create {TEMPERATURE} {seed}\n"
            f"fix dynamics all nve\nfix thermostat all langevin {TEMPERATURE} {TEMPERATURE} 500 {seed}\n"
            f"fix bias all plumed plumedfile plumed.dat outfile plumed.log\nneighbor 2 nsq\nrun {STEPS}\n"
        )
        shell("quietly lmp -in in", folder)

    def classify(self, observed: Array) -> States:
        # In a chair, the torsions of the ring are 55 degrees, with alternating signs.
        chair = abs(observed[:, :6] @ np.array([1, -1] * 3)) / 6
        is_axial = abs(observed[:, 6]) < np.radians(125)
        return np.select([(chair > 0.6) & ~is_axial, chair > 0.6, chair < 0.3], [0, 1, 2], -1)

    def reference(self) -> Array:
        runs = [ModelRun(self, "expert", seed) for seed in (1, 2, 3)]
        for run in runs:
            run.simulate()
        return np.array([run.outcome().probabilities for run in runs])
