"""Molecules from RDKit, and the ways to show them to the command and to PLUMED."""

import json
from pathlib import Path

import numpy as np
from rdkit import Chem
from rdkit.Chem import AllChem
from tools import cli, driver

DRUGS = {
    "aspirin": "CC(=O)Oc1ccccc1C(=O)O",
    "ibuprofen": "CC(C)Cc1ccc(cc1)C(C)C(=O)O",
    "paracetamol": "CC(=O)Nc1ccc(O)cc1",
    "nicotine": "CN1CCCC1c1cccnc1",
    "morphine": "CN1CC[C@]23c4c5ccc(O)c4O[C@H]2[C@@H](O)C=C[C@H]3[C@H]1C5",
    "penicillin": "CC1(C)SC2C(NC(=O)Cc3ccccc3)C(=O)N2C1C(=O)O",
    "diazepam": "CN1C(=O)CN=C(c2ccccc2)c2cc(Cl)ccc12",
    "fluoxetine": "CNCCC(Oc1ccc(cc1)C(F)(F)F)c1ccccc1",
    "omeprazole": "COc1ccc2[nH]c(nc2c1)S(=O)Cc1ncc(C)c(OC)c1C",
    "imatinib": "Cc1ccc(NC(=O)c2ccc(CN3CCN(C)CC3)cc2)cc1Nc1nccc(n1)-c1cccnc1",
    "sildenafil": "CCCc1nn(C)c2c1nc([nH]c2=O)-c1cc(ccc1OCC)S(=O)(=O)N1CCN(C)CC1",
    "atorvastatin": "CC(C)c1c(C(=O)Nc2ccccc2)c(-c2ccccc2)c(-c2ccc(F)cc2)n1CCC(O)CC(O)CC(=O)O",
    "ciprofloxacin": "OC(=O)c1cn(C2CC2)c2cc(N3CCNCC3)c(F)cc2c1=O",
    "efavirenz": "FC(F)(F)C1(OC(=O)Nc2ccc(Cl)cc12)C#CC1CC1",
    "terbinafine": "CN(C/C=C/C#CC(C)(C)C)Cc1cccc2ccccc12",
    "tamoxifen": "CC/C(=C(\\c1ccccc1)c1ccc(OCCN(C)C)cc1)c1ccccc1",
    "levothyroxine": "NC(Cc1cc(I)c(Oc2cc(I)c(O)c(I)c2)c(I)c1)C(=O)O",
    "bromhexine": "CN(Cc1cc(Br)cc(Br)c1N)C1CCCCC1",
    "tenofovir": "CC(Cn1cnc2c(N)ncnc12)OCP(=O)(O)O",
    "zidovudine": "Cc1cn(C2CC(N=[N+]=[N-])C(CO)O2)c(=O)[nH]c1=O",
    "bortezomib": "CC(C)CC(NC(=O)C(Cc1ccccc1)NC(=O)c1cnccn1)B(O)O",
    "disulfiram": "CCN(CC)C(=S)SSC(=S)N(CC)CC",
    "chloramphenicol": "OCC(NC(=O)C(Cl)Cl)C(O)c1ccc(cc1)[N+](=O)[O-]",
    "verapamil": "COc1ccc(CCN(C)CCCC(C#N)(C(C)C)c2ccc(OC)c(OC)c2)cc1OC",
    "testosterone": "C[C@]12CC[C@H]3[C@@H](CCC4=CC(=O)CC[C@]34C)[C@@H]1CC[C@@H]2O",
    "artemisinin": "C[C@@H]1CC[C@H]2[C@@H](C)C(=O)O[C@@H]3O[C@@]4(C)CC[C@@H]1[C@]32OO4",
    "rimantadine": "CC(N)C12CC3CC(CC(C3)C1)C2",
    "zearalenone": "CC1CCCC(=O)CCC/C=C/c2cc(O)cc(O)c2C(=O)O1",
    "clopidogrel": "COC(=O)C(N1CCc2sccc2C1)c1ccccc1Cl",
    "metformin": "CN(C)C(=N)NC(N)=[NH2+]",
    "sucralose": "OCC1OC(OC2(CCl)OC(CCl)C(O)C2O)C(O)C(O)C1Cl",
    "fosfomycin": "CC1OC1P(=O)(O)O",
}


def embed(smiles):
    """The molecule with its hydrogens, and its positions in nm. Several molecules are put 2 nm apart."""
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    assert AllChem.EmbedMolecule(molecule, randomSeed=1) == 0
    (AllChem.MMFFOptimizeMolecule if AllChem.MMFFHasAllMoleculeParams(molecule) else AllChem.UFFOptimizeMolecule)(
        molecule
    )
    positions = molecule.GetConformer().GetPositions() / 10
    for number, atoms in enumerate(Chem.GetMolFrags(molecule)):
        positions[list(atoms), 0] += 2 * number
    return molecule, positions


def shaken(positions, frames=1, spread=0.0015):
    """At this spread, bond lengths vary by 0.002 nm, which is about their thermal motion."""
    return positions + np.random.default_rng(1).normal(0, spread, (frames, *positions.shape))


def write_xyz(frames, names=None, box="9 9 9", path="frames.xyz"):
    """In PLUMED's form."""
    with open(path, "w") as file:
        for positions in frames:
            rows = zip(names or ["?"] * len(positions), positions, strict=True)
            file.write(f"{len(positions)}\n{box}\n" + "".join(f"{name} {x} {y} {z}\n" for name, (x, y, z) in rows))
    return path


def write_masses(masses):
    Path("masses").write_text("#! FIELDS index mass charge\n" + "".join(f"{n} {m} 0\n" for n, m in enumerate(masses)))
    return "--mc", "masses"


def read_bonds(path="bonds"):
    return {tuple(map(int, line.split())) for line in Path(path).read_text().splitlines()}


def features_of(path, *options):
    return json.loads(cli("features", path, "--json", *options).stdout)["features"]


def features_of_smiles(smiles, *options):
    molecule, positions = embed(smiles)
    return features_of(write_xyz(shaken(positions), [atom.GetSymbol() for atom in molecule.GetAtoms()]), *options)


def bonds_in_plumed(positions, *options, box="9 9 9"):
    action = f"LOWLEARNER ATOMS=1-{len(positions)} FEATURES=auto WRITE_BONDS=bonds STATE=none"
    driver(action, *options, trajectory=write_xyz([positions], box=box))
    return read_bonds()
