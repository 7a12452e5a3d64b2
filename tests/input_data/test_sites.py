"""The site, the wall and the features that are chosen for a ligand."""

import json
import sys
from pathlib import Path

import numpy as np
import openmm.app
import pytest
from molecules import embed, shaken, write_masses, write_xyz
from rdkit import Chem
from scipy.spatial.transform import Rotation
from tools import ROOT, cli, driver, events

sys.path.append(str(ROOT / "benches"))
from binding.molecules import complex_of, cucurbituril, guest_along_axis

CROWN = "C1COCCOCCOCCOCCOCCO1"


def chosen(path, *options, status=0):
    result = cli("features", path, "--json", *options, status=status)
    return (json.loads(result.stdout) if status == 0 else None), result.stderr


def labels(found):
    return [feature["label"].split(":")[0] for feature in found["features"]]


def write_gro(residues, positions, box):
    lines = [
        f"{n:5}{name:5}{atom:>5}{n:5}{x:8.3f}{y:8.3f}{z:8.3f}"
        for n, ((name, atom), (x, y, z)) in enumerate(zip(residues, positions, strict=True), 1)
    ]
    Path("conf.gro").write_text("\n".join(["", str(len(lines)), *lines, f"{box} {box} {box}", ""]))
    return "conf.gro"


@pytest.mark.parametrize(
    ("units", "smiles", "most"), [(6, "CCCC", 6), (7, "c1ccccc1", 4), (7, "CCCCCC", 7), (7, "Oc1ccccc1", 6)]
)
def test_a_barrel_gets_few_features_which_do_not_tell_like_atoms_apart(units, smiles, most):
    both, positions = complex_of(cucurbituril(units), guest_along_axis(smiles))
    host, guest = Chem.GetMolFrags(both)
    positions = Rotation.random(random_state=1).apply(shaken(positions)[0])
    positions[list(guest)] += [0.03, 0.05, 0.02]
    symbols = [atom.GetSymbol() for atom in both.GetAtoms()]
    ligand = f"{guest[0] + 1}-{guest[-1] + 1}"
    found, _ = chosen(write_xyz([positions], symbols), "--ligand", ligand)
    separation = found["features"][0]
    assert separation["site"] == [atom + 1 for atom in host if symbols[atom] != "H"]
    assert 1.5 < separation["reach"] < 2.2
    assert len(found["features"]) <= most and "height" not in labels(found)

    # Every way to renumber the heavy atoms that keeps the bonds, with mirror images among them.
    heavy = [atom for atom, symbol in enumerate(symbols) if symbol != "H"]
    skeleton = Chem.RemoveHs(both)
    matches = skeleton.GetSubstructMatches(skeleton, uniquify=False)
    assert len(matches) >= 8 * units
    frames = np.array([positions] * len(matches))
    for frame, match in zip(frames[1:], matches[1:], strict=True):
        frame[heavy] = positions[heavy][list(match)]
    masses = write_masses([atom.GetMass() for atom in both.GetAtoms()])
    driver(
        f"ll: LOWLEARNER ATOMS=1-{len(host)} LIGAND={ligand} STRIDE=1 TEMP=300", *masses, trajectory=write_xyz(frames)
    )
    values = np.array([np.frombuffer(event["rows"][0][5]) for event in events("ll.state", "taken")])
    assert values.shape == (len(matches), len(found["features"])) and np.ptp(values, axis=0).max() < 1e-9


def test_the_potassium_of_a_crown_ether_is_a_ligand_or_gets_a_warning():
    crown, positions = embed(CROWN)
    oxygens = [atom.GetIdx() for atom in crown.GetAtoms() if atom.GetSymbol() == "O"]
    residues = [*(("CRW", atom.GetSymbol()) for atom in crown.GetAtoms()), ("K", "K"), ("CL", "CL")]
    center = positions[oxygens].mean(axis=0)
    path = write_gro(residues, [*positions, center, center + 1.5], 4)
    _, warnings = chosen(path)
    assert "the ion K is bound" in warnings and "--ligand 43" in warnings and "CL" not in warnings
    found, warnings = chosen(path, "--ligand", 43)
    assert warnings == "" and labels(found).count("twist") == 2 and "bond" not in labels(found)


@pytest.mark.parametrize(("box", "reach", "warns"), [(3.0, 1.0, False), (1.88, 0.81, True)])
def test_the_wall_of_an_ion_pair_follows_the_box(box, reach, warns):
    path = write_gro([("NA", "NA"), ("CL", "CL")], [[0.1, 0, 0], [box - 0.18, 0, 0]], box)
    found, warnings = chosen(path, "--atoms", 1, "--ligand", 2)
    assert [feature["name"] for feature in found["features"]] == [f"separation.1/2@{reach:g}@180@1"]
    assert ("may have no plateau" in warnings) == warns


def test_a_box_without_room_for_a_free_ion_is_refused():
    path = write_gro([("NA", "NA"), ("CL", "CL")], [[0, 0, 0], [0.28, 0, 0]], 1.2)
    assert "box is too small" in chosen(path, "--atoms", 1, "--ligand", 2, status=1)[1]


def test_on_a_protein_the_free_ligand_is_clear_of_it_and_side_chains_line_the_site():
    structure = openmm.app.PDBFile(str(Path(openmm.app.__file__).parent / "data" / "test.pdb"))
    atoms = list(structure.topology.atoms())[:582]
    positions = np.array(structure.getPositions(asNumpy=True))[:582]
    heavy = positions[[atom.element.symbol != "H" for atom in atoms]]
    # Of the places that touch the protein, the ion takes the one with the most neighbours.
    trials = np.random.default_rng(1).uniform(heavy.min(axis=0), heavy.max(axis=0), (5000, 3))
    distances = np.linalg.norm(trials[:, None] - heavy, axis=2)
    ion = trials[np.argmax((distances.min(axis=1) > 0.3) * (distances < 0.6).sum(axis=1))]
    everything = np.array([*positions, ion])
    path = write_xyz([everything], [*(atom.element.symbol for atom in atoms), "Xe"], box="8 8 8")
    found, _ = chosen(path, "--ligand", 583)
    assert labels(found)[:3] == ["separation", "height", "offset"] and len(found["features"]) <= 20
    assert any(label.startswith("chi") for label in labels(found))
    assert not any(label.startswith(("phi", "psi", "omega")) for label in labels(found))

    separation, height = found["features"][:2]
    site, back, front = (everything[np.array(height[group]) - 1].mean(axis=0) for group in ("site", "back", "front"))
    directions = Rotation.random(3000, random_state=1).apply([0, 0, 1])
    cosines = directions @ (front - back) / np.linalg.norm(front - back)
    in_cone = directions[cosines > np.cos(np.radians(separation["cone"]))]
    bulk = site + np.concatenate([share * separation["reach"] * in_cone for share in (0.8, 0.9, 1)])
    assert 0.8 <= np.linalg.norm(bulk[:, None] - heavy, axis=2).min() < 0.9
