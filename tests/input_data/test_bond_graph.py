"""The bonds that are found and the features that are chosen from them, against RDKit."""

import re
import sys
from collections import Counter
from math import pi
from pathlib import Path

import numpy as np
import pytest
from molecules import (
    DRUGS,
    bonds_in_plumed,
    embed,
    features_of,
    features_of_smiles,
    read_bonds,
    shaken,
    write_masses,
    write_xyz,
)
from rdkit import Chem
from rdkit.Chem import Lipinski
from scipy.spatial.distance import cdist
from tools import ROOT, cli, driver, run


def numbered(pairs):
    return {tuple(sorted(atom + 1 for atom in pair)) for pair in pairs}


def bonds_of(molecule):
    return numbered((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in molecule.GetBonds())


def matches(molecule, pattern):
    return numbered(molecule.GetSubstructMatches(Chem.MolFromSmarts(pattern)))


@pytest.mark.parametrize("drug", DRUGS)
def test_the_bonds_are_rdkits_and_no_rotatable_one_is_missed(drug):
    molecule, positions = embed(DRUGS[drug])
    torsions = features_of_smiles(DRUGS[drug], "--features", "torsions", "--write-bonds", "bonds")
    assert read_bonds() == bonds_of(molecule)
    axes = [tuple(sorted(torsion["atoms"][1:3])) for torsion in torsions]
    assert len(axes) == len(set(axes))
    rotatable = numbered(Chem.RemoveHs(molecule).GetSubstructMatches(Lipinski.RotatableBondSmarts))
    # Turning about the bond to an azide's middle atom moves nothing.
    assert rotatable - matches(molecule, "*=[NX2]=*") <= set(axes)
    assert not set(axes) & (matches(molecule, "a:a") | matches(molecule, "*-[CH3]") | matches(molecule, "C=C"))

    # In PLUMED, and broken across a slanted box: with masses, with repartitioned ones, and with none.
    masses = np.array([atom.GetMass() for atom in molecule.GetAtoms()])
    gained = 2.016 * (masses < 2)
    cell = np.array([[4, 0, 0], [1, 4, 0], [2, 2, 3]])
    broken = shaken(positions)[0] @ np.linalg.inv(cell) % 1 @ cell
    for given in [masses, masses + gained - Chem.GetAdjacencyMatrix(molecule) @ gained, None]:
        options = [] if given is None else write_masses(given)
        assert bonds_in_plumed(broken, *options, box=" ".join(map(str, cell.flat))) == bonds_of(molecule)


@pytest.mark.parametrize(
    ("smiles", "bonds", "rings"),
    [
        ("CCCC", [360], 0),
        ("CCO", [360], 0),
        ("CC(=O)NC", [360], 0),
        ("C/C=C/CC", [360], 0),
        ("CCC#CCC", [360], 0),
        ("c1ccccc1-c1ccccc1", [180], 0),
        ("c1ccccc1C(F)(F)F", [60], 0),
        ("CCC(=O)[O-]", [180], 0),
        ("CCC(C)C", [360], 0),
        ("CCC(C)(C)C", [120], 0),
        ("CCC1CC1", [360], 0),
        ("C1CCC1", [], 1),
        ("C1CCOC1", [], 2),
        ("C1CCCCC1", [], 3),
        ("c1ccc2CCCCc2c1", [], 3),
        ("C1CCCCCCCCCCC1", [360] * 12, 0),
    ],
)
def test_each_way_to_turn_or_pucker_has_one_torsion(smiles, bonds, rings):
    torsions = features_of_smiles(smiles, "--features", "torsions")
    assert [round(180 * one["period"] / pi) for one in torsions if one["label"].startswith("bond:")] == bonds
    assert sum(one["label"].startswith("ring:") for one in torsions) == rings


def test_a_ring_of_united_atoms_puckers_unless_it_is_aromatic():
    _, positions = embed("c1ccccc1C1CCCCC1")
    labels = [one["label"] for one in features_of(write_xyz(shaken(positions[:12]), ["C"] * 12))]
    assert Counter(label[:4] for label in labels) == {"bond": 1, "ring": 3}


def test_a_peptide_has_the_usual_torsions_and_names():
    molecule = Chem.MolFromSequence("AVKF")
    place = {
        (a.GetPDBResidueInfo().GetName().strip(), a.GetPDBResidueInfo().GetResidueNumber()): a.GetIdx() + 1
        for a in molecule.GetAtoms()
    }
    molecule = Chem.AddHs(molecule)
    assert Chem.AllChem.EmbedMolecule(molecule, randomSeed=1) == 0
    path = write_xyz([molecule.GetConformer().GetPositions() / 10], [atom.GetSymbol() for atom in molecule.GetAtoms()])
    found = {one["label"]: one["atoms"] for one in features_of(path)}
    for label, atoms in {
        "phi-3": "C2 N3 CA3 C3",
        "psi-3": "N3 CA3 C3 N4",
        "omega-3": "CA2 C2 N3 CA3",
        "chi1-2": "N2 CA2 CB2 CG12",
        "chi4-3": "CG3 CD3 CE3 NZ3",
        "chi2-4": "CA4 CB4 CG4 CD14",
    }.items():
        assert found[label] == [place[atom[:-1], int(atom[-1])] for atom in atoms.split()]
    assert "chi1-1" not in found


def chain(beads, spacing=0.38, angle=105):
    half = np.radians(angle) / 2
    Path("chain").write_text("".join(f"{bead} {bead + 1}\n" for bead in range(1, beads)))
    positions = spacing * np.array([[bead * np.sin(half), bead % 2 * np.cos(half), 0] for bead in range(beads)])
    return write_xyz([positions], ["X"] * beads, box="0 0 0")


def test_contacts_grow_linearly_and_leave_no_two_stretches_unconnected():
    counts = []
    for beads in [100, 200, 400, 800]:
        contacts = features_of(chain(beads), "--bonds", "chain", "--features", "contacts")
        pairs = np.array([contact["atoms"] for contact in contacts])
        counts.append(len(pairs) / beads)
        assert np.ptp(pairs, axis=1).min() == 4
        for pair in np.sort(np.random.default_rng(1).choice(beads, (50, 2)) + 1):
            assert abs(pairs - pair).max(axis=1).min() <= max(2, np.ptp(pair) / 3)
    assert max(counts) < 1.2 * min(counts) < 15


@pytest.mark.parametrize(
    ("smiles", "kinds"),
    [
        ("CCCCCC", {"torsion"}),
        ("C" * 30, {"torsion", "contact"}),
        ("CCCCO.c1ccccc1", {"torsion", "contact"}),
        ("c1ccccc1.[Na+]", {"contact"}),
        ("O.O.O.O", {"coordination"}),
    ],
)
def test_auto_picks_the_kinds_that_the_atoms_call_for(smiles, kinds):
    assert {feature["kind"] for feature in features_of_smiles(smiles)} == kinds


def hydrogen_bonds_of(*residues):
    """Those of an extended peptide, as the residue of the nitrogen and that of the oxygen."""
    Path("built.pdb").write_text(run(sys.executable, ROOT / "examples/build_peptide.py", *residues).stdout)
    labels = [feature["label"] for feature in features_of("built.pdb") if feature["label"].startswith("hbond:")]
    return {tuple(int(re.search(rf"(\d+)\.{atom}\b", label)[1]) for atom in "NO") for label in labels}


def test_a_short_peptide_gets_every_hydrogen_bond_that_its_backbone_could_form():
    residues = ["ACE", "TYR", "ASP", "PRO", "GLU", "THR", "GLY", "THR", "TRP", "NME"]
    expected = {(n, o) for n in range(2, 10) for o in range(2, 10) if abs(n - o) >= 3 and residues[n - 1] != "PRO"}
    assert hydrogen_bonds_of(*residues) == expected
    assert hydrogen_bonds_of("ACE", *["ALA"] * 5, "NME") == set()


def test_a_long_peptide_gets_only_those_of_helices_and_turns():
    assert hydrogen_bonds_of("ACE", *["ALA"] * 30, "NME") == {(o + n, o) for n in (3, 4) for o in range(2, 32 - n)}


def test_beads_that_can_line_up_get_no_torsions():
    assert {feature["kind"] for feature in features_of(chain(12), "--bonds", "chain")} == {"torsion", "contact"}
    output = cli("features", chain(12, angle=170), "--bonds", "chain").stdout
    assert "no torsions are taken" in output and "torsion." not in output


@pytest.mark.parametrize(
    ("scale", "message"),
    [
        (0.1, "are only 0.0"),
        (0.8, "cannot tell the bonds"),
        (1.45, "too far from all others"),
        (10, "look like the beads"),
    ],
)
def test_a_structure_that_makes_no_sense_stops_with_a_remedy(scale, message):
    molecule, positions = embed(DRUGS["aspirin"])
    path = write_xyz([scale * positions], [atom.GetSymbol() for atom in molecule.GetAtoms()], box="0 0 0")
    error = cli("features", path, status=1).stderr
    assert message in error and "a file of bonds in --bonds" in error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n2 3 1\n", "line 2 is no bond"),
        ("0 1\n", "counted from 1"),
        ("", "no bond joins"),
        ("50 51", "no bond joins"),
    ],
)
def test_a_bad_file_of_bonds_is_explained(text, message):
    Path("bad").write_text(text)
    assert message in cli("features", chain(12), "--bonds", "bad", status=1).stderr


def test_a_rigid_molecule_has_nothing_to_choose():
    path = write_xyz([embed("c1ccccc1")[1]], ["C"] * 6 + ["H"] * 6)
    assert "no bond can turn" in cli("features", path, status=1).stderr


def write_molecules(molecule, positions):
    return write_xyz([positions], [atom.GetSymbol() for atom in molecule.GetAtoms()])


def warnings_with_bonds(path, bonds):
    Path("given").write_text("".join(f"{first} {second}\n" for first, second in bonds))
    return cli("features", path, "--bonds", "given").stderr


def test_a_file_that_lacks_bonds_gets_a_warning_with_their_atoms():
    molecule, positions = embed("C1CCCCC1CCO")
    path, bonds = write_molecules(molecule, positions), bonds_of(molecule)
    assert warnings_with_bonds(path, bonds) == ""
    assert "lack bonds of the atoms 1,6," in warnings_with_bonds(path, bonds - {(1, 6)})
    assert "lack bonds of the atoms 9,25," in warnings_with_bonds(path, bonds - {(9, 25)})
    links = [(bead, bead + 1) for bead in range(1, 12)]
    assert warnings_with_bonds(chain(12), links) == ""
    assert "lack bonds of the atoms 10,11,12," in warnings_with_bonds(chain(12), links[:8])
    log = driver("LOWLEARNER ATOMS=1-12 FEATURES=auto BONDS=given", trajectory=chain(12))
    assert re.search("WARNING.*lack bonds of the atoms 10,11,12,", log)


def test_a_molecule_of_hydrogen_has_a_bond_and_hydrogens_that_clash_are_refused():
    molecule, positions = embed("CCCC.[H][H]")
    first, second = Chem.GetMolFrags(molecule)[1]
    positions[second] = positions[first] + [0.074, 0, 0]
    cli("features", write_molecules(molecule, positions), "--write-bonds", "bonds")
    assert read_bonds() == bonds_of(molecule)
    positions[second] = positions[first] + [0.04, 0, 0]
    assert "only 0.040 nm apart" in cli("features", write_molecules(molecule, positions), status=1).stderr
    # Two methanes, head on.
    clash = [(0, 0, 0), (0.109, 0, 0), (0.183, 0, 0), (0.292, 0, 0)]
    assert "only 0.074 nm apart" in cli("features", write_xyz([clash], list("CHHC")), status=1).stderr


@pytest.mark.parametrize(
    ("smiles", "may_react"),
    [
        ("CBr.[Cl-]", True),
        ("C=CC=C.C=C", True),
        ("CCCO.O", False),
        ("CCCO.CCCO", False),
        ("CCCO.[Na+]", False),
        ("CC(=O)NC(C)C(=O)NC.[Cl-]", False),
    ],
)
def test_small_unlike_molecules_that_touch_are_told_that_no_feature_follows_a_reaction(smiles, may_react):
    molecule, positions = embed(smiles)
    assert cli("features", write_molecules(molecule, positions)).stderr == ""
    first, second = map(list, Chem.GetMolFrags(molecule))
    positions[second] += positions[first].mean(axis=0) - positions[second].mean(axis=0) + [1.5, 0, 0]
    reach = np.array([Chem.GetPeriodicTable().GetRvdw(atom.GetAtomicNum()) / 10 for atom in molecule.GetAtoms()])
    while (cdist(positions[first], positions[second]) > np.add.outer(reach[first], reach[second])).all():
        positions[second, 0] -= 0.005
    assert ("follow no reaction" in cli("features", write_molecules(molecule, positions)).stderr) == may_react
