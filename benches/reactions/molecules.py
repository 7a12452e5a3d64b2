"""The reactions that are run with GFN2-xTB."""

from dataclasses import dataclass

import numpy as np
from ase import Atoms
from rdkit import Chem
from rdkit.Chem import rdDistGeom, rdForceFieldHelpers


@dataclass(frozen=True)
class Reaction:
    start: Atoms
    barrier: float
    """For the keyword BARRIER."""
    picoseconds: int
    charge: int = 0
    bonds: tuple[str, str] | None = None
    """The atoms of the bond that breaks and of the one that forms, which an expert knows."""
    core: float = 0.0
    """A crossing takes the difference of their lengths from under minus this to over it, or back."""
    expert: str = ""
    """That expert's bias on the difference s, and any walls."""


def from_smiles(smiles: str) -> Atoms:
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    rdDistGeom.EmbedMolecule(molecule, randomSeed=1)
    rdForceFieldHelpers.MMFFOptimizeMolecule(molecule)
    return Atoms([atom.GetSymbol() for atom in molecule.GetAtoms()], molecule.GetConformer().GetPositions())


def chloride_and_chloromethane() -> Atoms:
    turns = 2 * np.pi * np.arange(3) / 3
    hydrogens = [(-0.33, 1.03 * np.cos(turn), 1.03 * np.sin(turn)) for turn in turns]
    return Atoms("CCl2H3", [(0, 0, 0), (1.84, 0, 0), (-2.95, 0, 0), *hydrogens])


def malonaldehyde() -> Atoms:
    """The flat ring, with the proton, atom 6, on the first oxygen."""
    heavy = [(-1.27, -1.0), (-1.2, 0.32), (0, 1.0), (1.24, 0.3), (1.3, -0.94)]
    hydrogens = [(-0.31, -1.33), (-2.17, 0.83), (0, 2.08), (2.17, 0.9)]
    return Atoms("OC3OH4", [(*place, 0) for place in heavy + hydrogens])


HILLS = "metad: METAD ARG=s PACE=50 GRID_MIN=-0.6 GRID_MAX=0.6 CALC_RCT"
REACTIONS = {
    "substitution": Reaction(
        chloride_and_chloromethane(),
        barrier=80,
        picoseconds=150,
        charge=-1,
        bonds=("1,2", "1,3"),
        core=0.08,
        expert=f"UPPER_WALLS ARG=old,new AT=0.4,0.4 KAPPA=20000,20000\n{HILLS} SIGMA=0.012 HEIGHT=2 BIASFACTOR=25",
    ),
    "malonaldehyde": Reaction(
        malonaldehyde(),
        barrier=40,
        picoseconds=50,
        bonds=("1,6", "5,6"),
        core=0.04,
        expert=f"{HILLS} SIGMA=0.01 HEIGHT=0.5 BIASFACTOR=5",
    ),
    "claisen": Reaction(from_smiles("C=COCC=C"), barrier=160, picoseconds=40),
    "cyclopentadiene": Reaction(from_smiles("C1C=CC=C1"), barrier=160, picoseconds=60),
}
