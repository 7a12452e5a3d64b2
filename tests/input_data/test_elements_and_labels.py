"""Elements from unusual masses and symbols, and labels that tell each feature from the others."""

import re
from pathlib import Path

import numpy as np
import pytest
from ase.data import chemical_symbols, covalent_radii
from frames import write_gro
from molecules import DRUGS, embed, features_of, features_of_smiles, write_masses, write_xyz
from rdkit import Chem
from tools import driver

PEPTIDE = "CC(=O)NC(CO)C(=O)NC(CCSC)C(=O)NCC(=O)NC"
NO_METALS = "H B C N O F Si P S Cl Ge As Se Br Sb Te I"


def chosen(positions, masses):
    action = f"ll: LOWLEARNER ATOMS=1-{len(masses)} FEATURES=torsions STATE=none"
    return re.findall(r"ll: feature (\S+)", driver(action, *write_masses(masses), trajectory=write_xyz([positions])))


@pytest.mark.parametrize("hydrogen", [2.014, 3.016])
def test_isotopes_of_hydrogen_have_taken_no_mass_from_their_parents(hydrogen):
    molecule, positions = embed(PEPTIDE)
    masses = np.array([atom.GetMass() for atom in molecule.GetAtoms()])
    ordinary = chosen(positions, masses)
    assert "omega-3" in ordinary
    assert chosen(positions, np.where(masses < 2, hydrogen, masses)) == ordinary


@pytest.mark.parametrize("hydrogen", [1.5, 2.016, 3.0, 3.024, 4.0])
def test_heavy_atoms_alone_with_repartitioned_masses(hydrogen):
    molecule, positions = embed(PEPTIDE)
    heavy = list(molecule.GetAtoms())[: molecule.GetNumHeavyAtoms()]
    ordinary = chosen(positions[: len(heavy)], [atom.GetMass() for atom in heavy])
    assert "omega-3" in ordinary
    masses = [atom.GetMass() - (hydrogen - 1.008) * atom.GetTotalNumHs(includeNeighbors=True) for atom in heavy]
    assert chosen(positions[: len(heavy)], masses) == ordinary


def test_every_metal_up_to_curium_gets_no_bonds():
    for number, metal in enumerate(chemical_symbols[:97]):
        if number > 0 and metal not in NO_METALS.split():
            distance = max(covalent_radii[number] / 10 + 0.07, 0.2)
            axes = np.vstack([np.eye(3), -np.eye(3)])
            positions = np.vstack([np.zeros(3), distance * axes, (distance + 0.116) * axes])
            found = features_of(write_xyz([positions], [metal, *"CCCCCCNNNNNN"]))
            assert any(f"{metal}1-" in feature["label"] for feature in found), metal


@pytest.mark.parametrize(
    "smiles",
    [
        "Nc1nc2n(cnc2c(=O)[nH]1)C1OC(CO)C(O)C1O",  # guanosine
        "CCCn1c(=O)n(C)c2ncn(CCO)c2c1=O",  # a xanthine
        "CCCNC(=O)c1cccc(CCO)n1",  # an amide of pyridine
        "OCCCC1NC(=O)NC1=O",  # a hydantoin
        DRUGS["diazepam"],
    ],
)
def test_heterocycles_are_no_amino_acids(smiles):
    labels = [feature["label"] for feature in features_of_smiles(smiles)]
    assert labels and not [label for label in labels if re.match(r"(chi\d|phi|psi|omega)-", label)]


@pytest.mark.parametrize("form", ["pdb", "gro"])
def test_each_feature_of_a_dimer_has_a_label_of_its_own(form):
    # Both branches of isoleucine and of threonine are two bonds from the alpha carbon.
    chain = Chem.MolFromSequence("ITK")
    positions = embed(Chem.MolToSmiles(chain, canonical=False))[1][: chain.GetNumAtoms()]
    order = Chem.MolFromSmiles(Chem.MolToSmiles(chain, canonical=False)).GetSubstructMatch(chain)
    names = [atom.GetPDBResidueInfo() for atom in chain.GetAtoms()] * 2
    positions = np.vstack([positions[list(order)], positions[list(order)] + [0, 0, 2]])
    if form == "gro":
        residues = [(name.GetResidueNumber(), name.GetResidueName()) for name in names]
        write_gro("dimer.gro", [positions], residues, names=[name.GetName().strip() for name in names])
    else:
        lines = [
            f"ATOM  {atom:5} {name.GetName()} {name.GetResidueName()} {'AB'[2 * atom // len(names)]}"
            f"{name.GetResidueNumber():4}    {x:8.3f}{y:8.3f}{z:8.3f}\n"
            for atom, (name, (x, y, z)) in enumerate(zip(names, 10 * positions, strict=True))
        ]
        Path("dimer.pdb").write_text("".join(lines))
    labels = [feature["label"] for feature in features_of(f"dimer.{form}")]
    assert len(set(labels)) == len(labels)
    assert {"phi-A.2", "phi-B.2"} < set(labels) and any(label.startswith("contact:A.ILE1.CA-B.") for label in labels)


def test_atoms_that_share_a_name_do_not_share_labels():
    labels = [feature["label"] for feature in features_of(write_gro("conf.gro", [embed("CCCCCC")[1][:6]]))]
    assert labels == [f"bond:LIG1.C-LIG1.C{suffix}" for suffix in ["", "_2", "_3"]]
