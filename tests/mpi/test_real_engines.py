"""GROMACS and LAMMPS on two ranks, with domain decomposition."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from functions import with_own_actions
from parallel import kill_when, launcher
from tools import events, fit, info, read_colvar, read_records, require, run, write_input


class Gromacs:
    """A box of 510 waters, in double precision. The atoms are oxygens."""

    atoms = (1, 301, 601, 901)
    partners = "ATOMS=1-3 LIGAND=4-6 SITE=1 SOLVENT=7-1530:3"

    def __init__(self):
        require("gmx_mpi")
        includes = "".join(f'#include "amber99sb.ff/{name}.itp"\n' for name in ["forcefield", "spce"])
        Path("topol.top").write_text(f"{includes}[ system ]\nWater\n[ molecules ]\n")
        self.tool("solvate", "-cs", "spc216.gro", "-box", 2.5, "-o", "conf.gro", "-p", "topol.top")

    def tool(self, *arguments, **options):
        return run(*launcher(1), "gmx_mpi", *arguments, **options)

    def prepare(self, steps):
        # With a thinner buffer, the pair list misses other pairs on two ranks than on one.
        settings = f"""nsteps = {steps}\ndt = 0.001\nnstlist = 10\nverlet-buffer-tolerance = -1\nrlist = 0.75
            nstfout = {steps}
            coulombtype = reaction-field\nrcoulomb = 0.5\nrvdw = 0.5\nnstcalcenergy = 1\nnstenergy = 1
            tcoupl = v-rescale\ntc-grps = System\ntau-t = 0.1\nref-t = 300\ngen-vel = yes\ngen-seed = 1\nld-seed = 1
            pcoupl = C-rescale\ntau-p = 1\nref-p = 1\ncompressibility = 4.5e-5\nnstpcouple = 1\n"""
        Path("md.mdp").write_text(settings)
        self.tool("grompp", "-f", "md.mdp", "-maxwarn", 2)

    def command(self, *options):
        return ["gmx_mpi", "mdrun", "-ntomp", 1, "-dlb", "no", "-plumed", "plumed.dat", *options]

    def run(self, ranks, steps):
        """Returns the last forces, and the volume and the pressure of every step."""
        self.prepare(steps)
        run(*launcher(ranks), *self.command(), timeout=200)
        assert ("Domain decomposition grid 2" in Path("md.log").read_text()) == (ranks == 2)
        self.tool("traj", "-of", "-fp", "-xvg", "none", input="0\n")
        self.tool("energy", "-dp", "-xvg", "none", input="Volume\nPressure\n")
        return np.loadtxt("force.xvg")[-1, 1:], np.loadtxt("energy.xvg")[:, :0:-1]

    def run_until_killed(self):
        self.prepare(10**7)
        kill_when(lambda: Path("state_prev.cpt").exists() and is_compacted(), *self.command("-cpt", 0.01))

    def resume(self):
        """Goes on for 100 steps from the last checkpoint but one, and returns PLUMED's log."""
        Path("PLUMED.OUT").unlink()
        run(*launcher(2), *self.command("-cpi", "state_prev.cpt", "-noappend", "-nsteps", 100), timeout=200)
        return Path("PLUMED.OUT").read_text()


class Lammps:
    """A liquid of 500 argon atoms, stirred by nothing random, so that the number of ranks does not change its path."""

    atoms = (1, 101, 202, 303)
    partners = "ATOMS=1 LIGAND=2 SOLVENT=3-500"
    start = """lattice fcc 5.7\nregion box block 0 5 0 5 0 5\ncreate_box 1 box\ncreate_atoms 1 box\nmass 1 39.95
        velocity all create 300 1 loop geom\nwrite_data start.data"""

    def __init__(self):
        require("lmp_mpi")
        # Atoms that are created on two ranks are numbered otherwise.
        Path("in").write_text(f"units real\n{self.start}\n")
        run(*launcher(1), "lmp_mpi", "-in", "in")

    def command(self, start, *commands):
        Path(
            "in"
        ).write_text(f"""units real\natom_modify map array\n{start}\npair_style lj/cut 7\npair_coeff * * 0.238 3.4
            timestep 5\nneigh_modify every 1 delay 0\nfix bias all plumed plumedfile plumed.dat outfile plumed.log
            fix dynamics all npt temp 300 300 500 iso 2000 2000 2000\n{chr(10).join(commands)}\n""")
        return ["lmp_mpi", "-in", "in"]

    def run(self, ranks, steps):
        record = 'fix record all print 1 "$(vol) $(press)" file box screen no'
        forces = "write_dump all custom forces fx fy fz modify sort id format float %.17g"
        output = run(
            *launcher(ranks), *self.command("read_data start.data", record, f"run {steps}", forces), timeout=200
        )
        assert f"on {ranks} procs" in output.stdout
        return np.loadtxt("forces", skiprows=9).ravel(), np.loadtxt("box")

    def run_until_killed(self):
        command = self.command("read_data start.data", "restart 10 saved.*", "run 10000000")
        kill_when(is_compacted, *command)

    def resume(self):
        steps = sorted(int(path.suffix[1:]) for path in Path().glob("saved.*"))
        run(*launcher(2), *self.command(f"read_restart saved.{steps[-2]}", "run 100"), timeout=200)
        return Path("plumed.log").read_text()


def is_compacted():
    return Path("ll.state").exists() and bool(events("ll.state", "summary"))


@pytest.fixture(params=[Gromacs, Lammps])
def engine(request):
    return request.param()


def features(engine):
    atoms = ",".join(map(str, engine.atoms))
    return f"ATOMS={atoms} TORSIONS={atoms}"


@pytest.mark.parametrize("has_ligand", [False, True])
def test_forces_on_two_ranks_equal_those_on_one(engine, has_ligand):
    atoms = engine.partners if has_ligand else features(engine)

    def last_forces(ranks, keywords):
        write_input(f"ll: LOWLEARNER {atoms} STRIDE=2 REFIT=60 FIT_DELAY=10 SIGMA=0.3 TEMP=300 {keywords}")
        return engine.run(ranks, 150)[0]

    one, two, unbiased = last_forces(1, "BARRIER=10"), last_forces(2, "BARRIER=10"), last_forces(2, "")
    of_ranks, of_bias = abs(two - one).max(), abs(unbiased - one).max()
    print(f"{type(engine).__name__}: the ranks change a force by {of_ranks:.0e}, and the bias by {of_bias:.0e}")
    assert of_ranks < 1e-6 * of_bias


@pytest.mark.parametrize("keywords", ["", "BARRIER=10 SIGMA=0.3 FIT_DELAY=5"])
def test_a_killed_job_restarts_from_its_last_checkpoint_but_one(engine, keywords):
    action = f"ll: LOWLEARNER {features(engine)} STRIDE=2 REFIT=50 SAMPLE_MEMORY=0.005 TEMP=300 {keywords}"
    # In a run that only learns, nothing else may keep PLUMED busy between samples.
    text = f"{action}\nPRINT ARG=ll.* STRIDE=10 FILE=COLVAR FMT=%.17g\nFLUSH STRIDE=10"
    write_input(text)
    engine.run_until_killed()
    before = np.loadtxt(Path("COLVAR").read_text().splitlines()[:-1])
    os.remove("COLVAR")
    write_input(f"{'RESTART' * isinstance(engine, Lammps)}\n{text}")
    log = engine.resume()
    assert int(re.search(r"at step (\d+), with", log)[1]) > 100 and "compacted past" not in log
    after = np.loadtxt("COLVAR")
    assert after[0] == pytest.approx(before[np.isclose(before[:, 0], after[0, 0])][0], rel=1e-6, abs=1e-6)
    epochs = read_colvar("COLVAR")["ll.epoch"]
    assert epochs[-1] > epochs[0] > 0


def test_a_restraint_on_a_learned_cv_gives_the_volume_and_pressure_of_plumeds_own_actions(engine):
    first, second, third, _ = engine.atoms
    pairs = {"a": (first, second), "b": (first, third), "c": (second, third)}
    distances = "".join(f"{name}: DISTANCE ATOMS={one},{other}\n" for name, (one, other) in pairs.items())
    write_input(f"{distances}PRINT ARG=a,b,c FILE=COLVAR")
    free = engine.run(2, 300)[1].mean(axis=0)
    network = ["--method", "MRSE", "--hidden", 3, "--dim", 1, "--epochs", 20, "--scale", "none"]
    fit("COLVAR", "--arg", "a,b,c", *network, "-o", "cv.model")
    (low, high), *_ = read_records("cv.model")[0]["scaling"]["ranges"]
    restraint = f"AT={2 * high - low} KAPPA={20 / (high - low) ** 2}"

    write_input(f"{distances}{with_own_actions('cv.model')}\nRESTRAINT ARG=cv {restraint}")
    expected = engine.run(2, 300)[1].mean(axis=0)
    write_input(
        f"ll: LOWLEARNER ATOMS={first},{second},{third} MODEL=cv.model IGNORE_NAMES\nRESTRAINT ARG=ll.cv-0 {restraint}"
    )
    found = engine.run(2, 300)[1].mean(axis=0)
    print(f"{type(engine).__name__}: volume and pressure {found}, with own actions {expected}, free {free}")
    assert (abs(found - expected) < 1e-4 * abs(free - expected)).all()


@pytest.mark.parametrize("sharing", ["WALKERS_MPI", "WALKERS_DIR=../pool WALKERS_RSTRIDE=2"])
def test_multidir_shares_through_a_folder_and_says_that_it_cannot_through_mpi(sharing):
    engine = Gromacs()
    engine.prepare(600)
    write_input(f"ll: LOWLEARNER {features(engine)} STRIDE=2 REFIT=600 {sharing}")
    for folder in "ab":
        os.mkdir(folder)
        for name in ["topol.tpr", "plumed.dat"]:
            shutil.copy(name, folder)
    run(*launcher(2), *engine.command("-multidir", "a", "b"), timeout=200)
    samples = max(info(f"{folder}/ll.model")["samples"] for folder in "ab")
    if sharing == "WALKERS_MPI":
        assert "WALKERS_MPI sees only one replica" in Path("a/PLUMED.OUT").read_text() and samples == 301
    else:
        assert samples >= 600
