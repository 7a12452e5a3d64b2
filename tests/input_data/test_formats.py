"""Structures and trajectories of other programs, against independent readers and writers."""

import gzip
import json
import struct
from pathlib import Path

import ase
import ase.io
import chemfiles
import gemmi
import numpy as np
import pytest
from frames import assert_reads, write_gro
from molecules import DRUGS, embed, features_of, read_bonds
from rdkit import Chem
from tools import ROOT, cli

BOHR = 0.0529177211
TILTED = np.array([[2.0, 0, 0], [0.7, 1.9, 0], [-0.6, 0.8, 1.7]])
FRAMES = np.random.default_rng(1).uniform(0, 1, (5, 7, 3)) @ TILTED


def read_with_chemfiles(path, kind=""):
    with chemfiles.Trajectory(str(path), "r", kind) as file:
        frames = list(file)
    return np.array([frame.positions for frame in frames]) / 10, frames[0].cell.matrix.T / 10


def write_with_chemfiles(path, kind, box):
    with chemfiles.Trajectory(path, "w", kind) as file:
        for positions in FRAMES:
            frame = chemfiles.Frame()
            frame.cell = chemfiles.UnitCell(10 * box.T)
            for position in positions:
                frame.add_atom(chemfiles.Atom("Ar"), 10 * position)
            file.write(frame)
    return path


def bonds_of(molecule):
    return {tuple(sorted((bond.GetBeginAtomIdx() + 1, bond.GetEndAtomIdx() + 1))) for bond in molecule.GetBonds()}


def labels(path, *options):
    return [feature["label"] for feature in features_of(path, *options)]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("run.nc", "Amber NetCDF"),
        ("mdcrd", "Amber NetCDF"),
        ("run.lammpstrj", "LAMMPS"),
        ("dump.atom", "LAMMPS"),
        ("run.extxyz", "XYZ"),
        ("run.dcd", "DCD"),
        ("run.mol2", "MOL2"),
    ],
)
@pytest.mark.filterwarnings("ignore::chemfiles.misc.ChemfilesWarning")
def test_what_chemfiles_writes(name, kind):
    # It gives a tilted box other bounds than LAMMPS does. The tests of the engines have LAMMPS's own.
    box = np.diag(TILTED.diagonal()) if kind == "LAMMPS" else TILTED
    assert_reads(write_with_chemfiles(name, kind, box), FRAMES, box)
    whole = Path(name).read_bytes()
    Path(name).write_bytes(whole[: -len(whole) // 12])
    result = cli("project", "distances.model", name)
    assert "ends within frame 5" in result.stderr and len(result.stdout.splitlines()) == 5


def test_what_amber_writes():
    path = ROOT / "tests/data/sander.nc"
    assert assert_reads(path, *read_with_chemfiles(path)) == pytest.approx([0.1, 0.2, 0.3, 0.4, 0.5])
    path = ROOT / "tests/data/tleap.mol2"
    assert_reads(path, read_with_chemfiles(path)[0])
    assert labels(path, "--write-bonds", "bonds") == ["omega-2", "phi-2", "psi-2", "omega-3"]
    with chemfiles.Trajectory(str(path)) as file:
        assert read_bonds() == {tuple(bond + 1) for bond in file.read().topology.bonds}


def test_newer_kinds_of_netcdf_are_refused_with_the_remedy():
    Path("run.nc").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(100))
    assert "nccopy" in cli("features", "run.nc", status=1).stderr


@pytest.mark.parametrize("periodic", [True, False, (True, False, True)])
def test_extended_xyz_from_ase(periodic):
    images = [ase.Atoms("Ar7", 10 * positions, cell=10 * TILTED, pbc=periodic, tags=range(7)) for positions in FRAMES]
    ase.io.write("run.extxyz", images)
    assert_reads("run.extxyz", FRAMES, TILTED * np.where(images[0].pbc, 1, 1000)[:, None])


def test_extended_xyz_has_its_columns_and_rows_in_any_order():
    lattice = str((10 * TILTED).tolist())
    text = ""
    for positions in 10 * FRAMES:
        text += f"7\nProperties=id:I:1:velo:R:3:pos:R:3:species:S:1 lattice={lattice}\n"
        text += "".join("{} 9 9 9 {} {} {} 1\n".format(atom + 1, *positions[atom]) for atom in [3, 1, 0, 6, 5, 2, 4])
    Path("run.xyz").write_text(text)
    assert_reads("run.xyz", FRAMES, TILTED)


@pytest.mark.parametrize(("unit", "size"), [("atomic_unit", BOHR), ("angstrom", 0.1)])
def test_xyz_of_ipi_states_its_units_and_its_box(unit, size):
    cell = " ".join(map(str, ase.geometry.cell_to_cellpar(TILTED / BOHR)))
    text = ""
    for step, positions in enumerate(FRAMES / size):
        text += f"7\n# CELL(abcABC): {cell} Step: {10 * step} Bead: 0 positions{{{unit}}} cell{{atomic_unit}}\n"
        text += "".join(f"Ar {x} {y} {z}\n" for x, y, z in positions)
    Path("run.xyz").write_text(text)
    assert assert_reads("run.xyz", FRAMES, TILTED, "--time-step", 0.5) == pytest.approx([0, 5, 10, 15, 20])
    Path("run.xyz").write_text(text.replace("positions", "forces"))
    assert "i-PI's forces" in cli("features", "run.xyz", status=1).stderr


@pytest.mark.parametrize(("order", "marker"), [("<", "i"), (">", "i"), ("<", "q"), (">", "q")])
@pytest.mark.parametrize("tilt", [0.05, -0.6])
def test_dcd_of_charmm_with_its_matrix_and_a_fixed_atom(order, marker, tilt):
    def record(layout, *values):
        payload = struct.pack(order + layout, *values)
        length = struct.pack(order + marker, len(payload))
        return length + payload + length

    box = 2 * np.eye(3) + tilt * (1 - np.eye(3))
    frames = FRAMES.copy()
    frames[:, 0] = frames[0, 0]
    data = record("4s9if10i", b"CORD", 5, 10, 10, 50, 0, 0, 0, 0, 1, 0.04, 1, *[0] * 8, 46)
    data += record("i80s", 1, b"*") + record("i", 7) + record("6i", *range(2, 8))
    for index, positions in enumerate(10 * frames):
        data += record("6d", *10 * box[np.tril_indices(3)])
        data += b"".join(record(f"{len(axis)}f", *axis) for axis in positions[min(index, 1) :].T)
    Path("run.dcd").write_bytes(data)
    peers_frames, peers_box = read_with_chemfiles("run.dcd")
    assert np.allclose(peers_frames, frames, atol=1e-6) and np.allclose(peers_box, box)
    assert_reads("run.dcd", frames, box)


@pytest.mark.parametrize("version", [Chem.MolToV2KMolBlock, Chem.MolToV3KMolBlock])
@pytest.mark.parametrize("drug", ["imatinib", "levothyroxine", "efavirenz"])
def test_sdf_from_rdkit_brings_its_bonds(drug, version):
    molecule, positions = embed(DRUGS[drug])
    Chem.MolToXYZFile(molecule, "drug.xyz")
    Path("drug.sdf").write_text(version(molecule) + ">  <note>\n$5\n\n$$$$\n")
    assert labels("drug.sdf") == labels("drug.xyz")
    assert_reads("drug.sdf", positions[None])
    # Distances would not show this one.
    editable = Chem.RWMol(molecule)
    Chem.Kekulize(editable, clearAromaticFlags=True)
    editable.AddBond(0, molecule.GetNumHeavyAtoms() - 1, Chem.BondType.SINGLE)
    Path("ring.mol").write_text(version(editable))
    cli("features", "ring.mol", "--write-bonds", "bonds")
    assert read_bonds() == bonds_of(editable)


def test_a_drawing_is_no_structure():
    Chem.MolToMolFile(Chem.MolFromSmiles("CCCCO"), "flat.mol")
    assert "drawing in two dimensions" in cli("features", "flat.mol", status=1).stderr


def test_types_of_amber_in_mol2_are_no_elements():
    text = (
        (ROOT / "tests/data/tleap.mol2")
        .read_text()
        .replace(" C     2 ALA", " CA    2 ALA")
        .replace(" N     ", " na    ")
    )
    assert " CA    2" in text and " na " in text
    Path("amber.mol2").write_text(text)
    assert labels("amber.mol2") == ["omega-2", "phi-2", "psi-2", "omega-3"]


@pytest.fixture
def dimer():
    """Two chains in two models. Each chain has an insertion code, and an atom at two locations."""
    structure = gemmi.read_structure(str(ROOT / "examples/in_openmm/start.pdb"))
    model = structure[0]
    last = model[0][2]
    last.seqid = gemmi.SeqId(2, "A")
    for letter in "BC":
        copy = last[0].clone()
        copy.altloc = letter
        last.add_atom(copy)
    del last[0]
    second = model[0].clone()
    second.name = "B2"
    model.add_chain(second)
    for residue in model[1]:
        for atom in residue:
            atom.pos += gemmi.Position(0, 0, 9)
    structure.add_model(model.clone())
    structure.renumber_models()
    for site in structure[1].all():
        site.atom.pos *= 1.05
    structure.setup_entities()
    return structure


def test_mmcif_from_gemmi(dimer):
    dimer.name = "it's #1"
    dimer.make_mmcif_document().write_file("dimer.cif")
    Path("dimer.cif.gz").write_bytes(gzip.compress(Path("dimer.cif").read_bytes()))
    peer = gemmi.read_structure("dimer.cif")
    peer.remove_alternative_conformations()
    assert_reads("dimer.cif.gz", np.array([[site.atom.pos.tolist() for site in model.all()] for model in peer]) / 10)
    Path("shifted.cif").write_text(Path("dimer.cif").read_text().replace(" CB ", " C B "))
    assert "values of an atom" in cli("features", "shifted.cif", status=1).stderr
    torsions = [label for label in labels("dimer.cif") if ":" not in label]
    angles = [("omega", "2"), ("phi", "2"), ("psi", "2"), ("omega", "2A")]
    assert torsions == [f"{name}-{chain}.{place}" for chain in ["A", "B2"] for name, place in angles]


@pytest.mark.parametrize("name", ["dimer.cif", "dimer.pdb"])
@pytest.mark.parametrize(("group", "is_box"), [("P 1", True), ("P 21 21 21", False)])
def test_the_cell_of_a_crystal_is_no_box(dimer, name, group, is_box):
    # The images of the chains fall on each other.
    dimer.cell, dimer.spacegroup_hm = gemmi.UnitCell(40, 40, 9, 90, 90, 90), group
    dimer.shorten_chain_names()
    dimer.write_pdb(name) if name.endswith("pdb") else dimer.make_mmcif_document().write_file(name)
    assert ("nm apart" in cli("features", name, status=int(is_box)).stderr) == is_box


@pytest.mark.parametrize("name", ["conf.gro", "conf.xtc", "conf.trr"])
def test_the_placeholder_for_a_box_is_none_in_any_format(name):
    write_gro("start.gro", [embed("CCCCO")[1][:5]], box="0.1 0.1 0.1", names=list("CCCCO"))
    with chemfiles.Trajectory("start.gro") as source, chemfiles.Trajectory(name, "w") as copy:
        copy.write(source.read())
    assert json.loads(cli("features", name, "--json").stdout)["notes"] == ["5 atoms with 4 bonds in 1 molecule"]
