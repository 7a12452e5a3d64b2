"""All-atom hosts and guests in implicit water, as systems of OpenMM.

Bonds, angles, torsions and charges are those of MMFF94, in their harmonic form. The sizes of the atoms are Amber's, and
the water is the generalised Born model OBC2. Nothing here is meant to match an experiment.
"""

import math
from itertools import combinations

import numpy as np
import openmm
from rdkit import Chem
from rdkit.Chem import rdDistGeom, rdForceFieldHelpers
from sampling.systems import Array

HYDROGEN_MASS = 3.0
KILOCALORIE = 4.184
# MMFF94's force constants are in mdyn/A and mdyn A/rad^2. This is the latter in kJ/mol.
MILLIDYNE_ANGSTROM = 602.2
# Sigma in nm and epsilon in kJ/mol.
LENNARD_JONES = {"H": (0.247, 0.066), "C": (0.340, 0.430), "N": (0.325, 0.711), "O": (0.296, 0.879)}
OF_POLAR_HYDROGEN = (0.107, 0.066)
# The radius in nm, and how much of it screens other atoms.
BORN = {"H": (0.12, 0.85), "C": (0.17, 0.72), "N": (0.155, 0.79), "O": (0.15, 0.85)}


def cucurbituril(units: int) -> Chem.Mol:
    """A barrel of glycoluril units, around the z axis."""
    # The element, the distance from the axis and the height in A for six units, and the place round the barrel.
    half = [("O", 3.5, 3.1, 0), ("C", 4.1, 2.1, 0), ("N", 4.5, 1.2, -0.24), ("N", 4.5, 1.2, 0.24), ("C", 4.9, 1.9, 0.5)]
    unit = [*half, *((symbol, radius, -height, turn) for symbol, radius, height, turn in half)]
    unit += [("C", 5.1, 0, -0.15), ("C", 5.1, 0, 0.15)]
    bonds_of_half = [(0, 1), (1, 2), (1, 3), (3, 4), (4, 2 + len(unit))]
    bonds = [*bonds_of_half, *((a + len(half), b + len(half)) for a, b in bonds_of_half)]
    bonds += [(10, 11), (10, 2), (10, 7), (11, 3), (11, 8)]
    host = Chem.RWMol()
    conformer = Chem.Conformer(units * len(unit))
    for number in range(units):
        for symbol, radius, height, turn in unit:
            angle, widened = 2 * math.pi * (number + turn) / units, radius + 0.72 * (units - 6)
            position = (widened * math.cos(angle), widened * math.sin(angle), height)
            conformer.SetAtomPosition(host.AddAtom(Chem.Atom(symbol)), position)
    for first in range(0, host.GetNumAtoms(), len(unit)):
        for a, b in bonds:
            order = Chem.BondType.DOUBLE if unit[a][0] == "O" else Chem.BondType.SINGLE
            host.AddBond(first + a, (first + b) % host.GetNumAtoms(), order)
    host.AddConformer(conformer)
    Chem.SanitizeMol(host)
    return Chem.AddHs(host, addCoords=True)


def guest_along_axis(smiles: str) -> Chem.Mol:
    guest = Chem.AddHs(Chem.MolFromSmiles(smiles))
    rdDistGeom.EmbedMolecule(guest, randomSeed=1)
    positions = guest.GetConformer().GetPositions()
    positions -= positions.mean(axis=0)
    _, axes = np.linalg.eigh(positions.T @ positions)
    guest.GetConformer().SetPositions(positions @ axes)
    return guest


def complex_of(host: Chem.Mol, guest: Chem.Mol) -> tuple[Chem.Mol, Array]:
    """Both as one, and its relaxed positions in nm."""
    both = Chem.CombineMols(host, guest)
    Chem.SanitizeMol(both)
    rdForceFieldHelpers.MMFFOptimizeMolecule(both, maxIters=2000, ignoreInterfragInteractions=False)
    return both, both.GetConformer().GetPositions() / 10


def parametrized(molecule: Chem.Mol) -> openmm.System:
    parameters = rdForceFieldHelpers.MMFFGetMoleculeProperties(molecule)
    neighbours = [[other.GetIdx() for other in atom.GetNeighbors()] for atom in molecule.GetAtoms()]
    symbols = [atom.GetSymbol() for atom in molecule.GetAtoms()]
    pairs = [(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in molecule.GetBonds()]
    system = openmm.System()
    nonbonded, water = openmm.NonbondedForce(), openmm.GBSAOBCForce()
    bonds, angles, torsions = openmm.HarmonicBondForce(), openmm.HarmonicAngleForce(), openmm.PeriodicTorsionForce()
    for atom, symbol in enumerate(symbols):
        hydrogens = sum(symbols[other] == "H" for other in neighbours[atom])
        lightened = molecule.GetAtomWithIdx(atom).GetMass() - hydrogens * (HYDROGEN_MASS - 1.008)
        system.addParticle(HYDROGEN_MASS if symbol == "H" else lightened)
        is_polar_hydrogen = symbol == "H" and symbols[neighbours[atom][0]] != "C"
        charge = parameters.GetMMFFPartialCharge(atom)
        nonbonded.addParticle(charge, *(OF_POLAR_HYDROGEN if is_polar_hydrogen else LENNARD_JONES[symbol]))
        water.addParticle(charge, *BORN[symbol])
        for first, last in combinations(neighbours[atom], 2):
            _, stiffness, degrees = parameters.GetMMFFAngleBendParams(molecule, first, atom, last)
            angles.addAngle(first, atom, last, math.radians(degrees), stiffness * MILLIDYNE_ANGSTROM)
    for a, b in pairs:
        _, stiffness, length = parameters.GetMMFFBondStretchParams(molecule, a, b)
        if "H" in (symbols[a], symbols[b]):
            system.addConstraint(a, b, length / 10)
        else:
            bonds.addBond(a, b, length / 10, 100 * stiffness * MILLIDYNE_ANGSTROM)
        for chain in [
            (first, a, b, last) for first in neighbours[a] if first != b for last in neighbours[b] if last != a
        ]:
            _, *heights = parameters.GetMMFFTorsionParams(molecule, *chain) or (0,)
            for order, height in enumerate(heights, 1):
                if height:
                    torsions.addTorsion(*chain, order, math.pi if order == 2 else 0, height * KILOCALORIE / 2)
    nonbonded.createExceptionsFromBonds(pairs, 0.75, 0.5)
    for force in (nonbonded, water, bonds, angles, torsions):
        system.addForce(force)
    return system
