"""`lowlearner project` on the trajectories that engines write, against the CVs of the run itself."""

import gzip
from pathlib import Path

import ase.io
import numpy as np
import pytest
from engines import Gromacs, Lammps
from frames import assert_reads
from tools import cli, code_blocks, project, read_colvar, run

PRINT = "PRINT ARG=ll.cv-0,ll.cv-1 STRIDE=100 FILE=COLVAR FMT=%.9f"


def test_every_format_of_gromacs():
    engine = Gromacs()
    # With the molecule in a corner of a slanted box, a wrong box would give wrong distances.
    run("gmx", "editconf", "-f", "conf.gro", "-bt", "dodecahedron", "-box", 4, "-center", 0, 0, 0, "-o", "conf.gro")
    engine.run("ll: LOWLEARNER ATOMS=2,5,9,15,19 TORSIONS=5,7,9,15 STRIDE=10 REFIT=4000 EPSILON=1", 4000)
    engine.prepare(nsteps=1000, nstxout=100, nstvout=50, **{"nstxout-compressed": 100, "compressed-x-precision": 1e6})
    engine.mdrun(f"ll: LOWLEARNER ATOMS=2,5,9,15,19 TORSIONS=5,7,9,15 MODEL=ll.model\n{PRINT}")
    expected = np.loadtxt("COLVAR")
    assert np.ptp(expected[:, 1]) > 0.3
    for name in ["broken.xtc", "broken.trr", "broken.gro", "broken.pdb"]:
        run("gmx", "trjconv", "-f", "traj.trr", "-s", "md.tpr", "-pbc", "atom", "-ndec", 6, "-o", name, input="0\n")
    Path("broken.pdb.gz").write_bytes(gzip.compress(Path("broken.pdb").read_bytes()))
    for name in ["traj.trr", "traj_comp.xtc", *Path().glob("broken.*")]:
        found = np.loadtxt(cli("project", "ll.model", name).stdout.splitlines())
        # GRO files round positions to 0.001 nm.
        assert found == pytest.approx(expected, abs=1e-3 if str(name).endswith(("xtc", "trr")) else 0.05), name
    assert (
        abs(np.loadtxt(cli("project", "ll.model", "broken.xtc", "--nopbc").stdout.splitlines()) - expected).max() > 0.3
    )
    later = cli("project", "ll.model", "traj.trr", "--from", 0.5, "--stride", 3).stdout
    assert np.loadtxt(later.splitlines()) == pytest.approx(expected[3::3], abs=1e-3)

    for name in map(Path, ["broken.xtc", "broken.trr", "broken.gro", "broken.pdb"]):
        whole = name.read_bytes()
        name.write_bytes(whole[:-150])
        result = cli("project", "ll.model", name)
        assert "ends within frame 11" in result.stderr and len(result.stdout.splitlines()) == 11
        name.write_bytes(whole[:60])
        assert f"{name}, frame 1" in cli("project", "ll.model", name, status=1).stderr


def test_the_formats_of_lammps():
    engine = Lammps()
    engine.run("ll: LOWLEARNER ATOMS=1-6 FEATURES=auto STRIDE=10 REFIT=4000 EPSILON=1", 4000)
    dumps = [f"dump {kind} all {kind} 100 frames.{kind}" for kind in ("dcd", "xyz")]
    dumps.append("dump scaled all atom 100 dump.scaled")
    dumps.append("dump custom all custom 100 frames.lammpstrj type xu zu yu id\ndump_modify custom units yes time yes")
    text = f"ll: LOWLEARNER ATOMS=1-6 MODEL=ll.model\n{PRINT}"
    engine.lmp(text, engine.start, "change_box all triclinic xy final 3 xz final -5 yz final 4", *dumps, "run 1000")
    assert np.ptp(read_colvar("COLVAR")["ll.cv-0"]) > 0.3
    for name in ["frames.dcd", "frames.xyz", "dump.scaled", "frames.lammpstrj"]:
        assert project("ll.model", name) == pytest.approx(np.loadtxt("COLVAR")[:, 1:], abs=1e-3)
    peer = ase.io.read("dump.scaled", ":", format="lammps-dump-text")
    assert_reads("dump.scaled", np.array([atoms.positions for atoms in peer]) / 10, peer[0].cell.array / 10)
    times = read_colvar("COLVAR")["time"]
    for arguments in [["frames.lammpstrj"], ["dump.scaled", "--time-step", times[1] / 100]]:
        assert np.loadtxt(cli("project", "ll.model", *arguments).stdout.splitlines())[:, 0] == pytest.approx(times)


def test_a_model_that_frames_cannot_feed_is_explained():
    engine = Gromacs()
    engine.run("ll: LOWLEARNER ARG=s,t STRIDE=10 REFIT=400\nmm: LOWLEARNER ATOMS=1,9,22 STRIDE=10 REFIT=400", 400)
    assert "give a COLVAR file" in cli("project", "ll.model", "conf.gro", status=1).stderr
    Path("few.xyz").write_text("1\n\nC 0 0 0\n")
    assert "has 1 atoms, and the model needs atom 22" in cli("project", "mm.model", "few.xyz", status=1).stderr


def test_the_commands_on_the_page_about_features():
    engine = Gromacs()
    engine.prepare(nsteps=2000, **{"nstxout-compressed": 100})
    engine.mdrun("ll: LOWLEARNER ATOMS=1-22 FEATURES=auto BARRIER=50 STRIDE=20", "-x", "md.xtc")
    output = run("bash", "-ec", "".join(code_blocks("docs/reference/features.md", "sh"))).stdout
    assert [output] == code_blocks("docs/reference/features.md", "text")
    assert len(read_colvar("cvs")["cv-0"]) == 21
