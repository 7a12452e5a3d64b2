"""The bonds that LOWLEARNER finds in GROMACS, against those of GROMACS's own topology."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from engines import EXAMPLES, SEED
from molecules import features_of, read_bonds
from tools import require, run, write_input

CHIGNOLIN = ["TYR", "TYR", "ASP", "PRO", "GLU", "THR", "GLY", "THR", "TRP", "TYR"]


def section(name):
    text = Path("topol.top").read_text().split(f"[ {name} ]")[1].split("\n[")[0]
    return [line.split() for line in text.splitlines() if re.match(r" *\d", line)]


def gromacs(settings, start, name, *options):
    Path(f"{name}.mdp").write_text(settings)
    run("gmx", "grompp", "-f", f"{name}.mdp", "-c", start, "-o", f"{name}.tpr", "-maxwarn", 2)
    run("gmx", "mdrun", "-nt", 1, "-deffnm", name, *options)


def hot_chignolin(*options):
    """Writes hot.gro, after 2 ps at 400 K in a dodecahedron, and returns the settings."""
    require("gmx")
    Path("built.pdb").write_text(run(sys.executable, EXAMPLES / "build_peptide.py", *CHIGNOLIN).stdout)
    run("gmx", "pdb2gmx", "-f", "built.pdb", "-water", "none", "-ignh", "-o", "built.gro", *options)
    run("gmx", "editconf", "-f", "built.gro", "-bt", "dodecahedron", "-box", 6, "-o", "boxed.gro")
    gromacs((EXAMPLES / "minimize.mdp").read_text(), "boxed.gro", "minimized")
    settings = f"integrator = sd\ntc-grps = System\ntau-t = 0.2\nref-t = 400\nld-seed = {SEED}\n"
    settings += "coulombtype = reaction-field\n"
    gromacs(settings + "nsteps = 2000", "minimized.gro", "hot")
    return settings


def found_in(settings, start):
    write_input(f"ll: LOWLEARNER ATOMS=1-{len(section('atoms'))} FEATURES=auto WRITE_BONDS=bonds")
    gromacs(settings, start, "md", "-plumed", "plumed.dat")
    return read_bonds(), re.findall(r"feature (\S+) +(torsion\S+)", Path("PLUMED.OUT").read_text())


@pytest.mark.parametrize("force_field", ["charmm27", "amber99sb-ildn", "gromos54a7"])
def test_chignolin_has_the_bonds_of_its_topology(force_field):
    settings = hot_chignolin("-ff", force_field)
    expected = {tuple(sorted(map(int, row[:2]))) for row in section("bonds")}
    bonds, torsions = found_in(settings, "hot.gro")
    assert bonds == expected and len(expected) > 100
    backbone = {f"{name}-{residue}" for name in ("phi", "psi", "omega") for residue in range(2, 10)}
    assert backbone - dict(torsions).keys() == {"phi-4"}

    # The centre of the molecule goes to a corner of the box.
    run("gmx", "editconf", "-f", "hot.gro", "-center", 0, 0, 0, "-o", "corner.gro")
    run("gmx", "trjconv", "-f", "corner.gro", "-s", "hot.tpr", "-pbc", "atom", "-o", "split.gro", input="System\n")
    positions = np.array([line[20:44].split() for line in Path("split.gro").read_text().splitlines()[2:-1]], float)
    assert max(np.linalg.norm(positions[a - 1] - positions[b - 1]) for a, b in expected) > 4
    assert found_in(settings + "mass-repartition-factor = 3", "split.gro") == (expected, torsions)
    assert found_in(settings, "split.gro") == (expected, torsions)

    shown = features_of("split.gro", "--write-bonds", "shown", "--features", "torsions")
    assert read_bonds("shown") == expected
    assert [(feature["label"], feature["name"]) for feature in shown] == torsions


def test_virtual_hydrogens_and_their_dummy_masses_change_no_bond():
    def named(bonds):
        names = [(row[2], row[4]) for row in section("atoms")]
        return {frozenset(names[int(atom) - 1] for atom in bond[:2]) for bond in bonds}

    hot_chignolin("-ff", "amber99sb-ildn")
    expected = named(section("bonds"))
    settings = hot_chignolin("-ff", "amber99sb-ildn", "-vsite", "hydrogens")
    assert any(row[4].startswith("MC") for row in section("atoms"))
    assert named(found_in(settings, "hot.gro")[0]) == expected


def test_water_with_virtual_sites_is_a_cluster_of_identical_molecules():
    require("gmx")
    run("gmx", "solvate", "-cs", "tip5p", "-box", 2.5, "-o", "water.gro")
    features = features_of("water.gro", "--atoms", "1-50", "--write-bonds", "bonds")
    assert read_bonds() == {(oxygen, oxygen + hydrogen) for oxygen in range(1, 50, 5) for hydrogen in (1, 2)}
    assert [feature["atoms"] for feature in features] == [list(range(1, 50, 5))] * 10
