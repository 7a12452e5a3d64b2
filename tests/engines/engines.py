"""Real GROMACS and real LAMMPS behind one interface. Both simulate a small molecule at 300 K."""

import os
import shutil
from pathlib import Path

import numpy as np
from tools import ROOT, read_colvar, require, run, write_input

EXAMPLES = ROOT / "examples"
# GROMACS rounds differently on each kind of processor, so a test has to pass whatever the seed.
SEED = int(os.environ.get("SEED", "1"))


class Gromacs:
    features = "s: TORSION ATOMS=5,7,9,15\nt: TORSION ATOMS=7,9,15,17\nd: DISTANCE ATOMS=1,19\n"
    temperature = ""

    def __init__(self):
        require("gmx")
        run("bash", "-ec", f". {EXAMPLES}/gromacs.sh; vacuum_system 3 ACE ALA NME")

    def prepare(self, **changes):
        lines = [line.split(" = ") for line in (EXAMPLES / "vacuum.mdp").read_text().splitlines() if " = " in line]
        settings = (
            dict(lines) | {"rcoulomb": 1.4, "rvdw": 1.4, "rlist": 1.45, "gen-seed": SEED, "ld-seed": SEED} | changes
        )
        Path("md.mdp").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
        run("gmx", "grompp", "-f", "md.mdp", "-c", "conf.gro", "-o", "md.tpr", "-maxwarn", 1)

    def mdrun(self, text, *options, status=0):
        write_input(self.features + text)
        Path("PLUMED.OUT").unlink(missing_ok=True)
        run("gmx", "mdrun", "-nt", 1, "-s", "md.tpr", "-plumed", "plumed.dat", *options, status=status)
        return Path("PLUMED.OUT").read_text()

    def run(self, text, steps, status=0):
        """Runs from the start, leaves a checkpoint at the end, and returns PLUMED's log."""
        self.prepare(nsteps=steps)
        return self.mdrun(text, "-cpo", "first.cpt", status=status)

    def resume(self, text, steps):
        """Runs on from the checkpoint of `run`."""
        return self.mdrun(text, "-cpi", "first.cpt", "-cpo", "later.cpt", "-noappend", "-nsteps", steps)

    def energies(self, text, steps):
        """The energy without the bias, every 10 steps of a run without a thermostat, in kJ/mol."""
        # With a longer step, the integrator's own error on bonds to hydrogen could hide a wrong force.
        self.prepare(nsteps=steps, dt=0.0002, tcoupl="no", constraints="none", nstenergy=10, nstcalcenergy=10)
        self.mdrun(text)
        run("gmx", "energy", "-xvg", "none", input="Total-Energy\n")
        return np.loadtxt("energy.xvg")[:, 1]


class Lammps:
    features = "s: TORSION ATOMS=1,2,3,4\nt: TORSION ATOMS=2,3,4,5\nd: DISTANCE ATOMS=1,6\n"
    temperature = "TEMP=300"
    start = f"units real\natom_style molecular\nread_data chain.data\nvelocity all create 300 {SEED} mom yes rot yes"
    thermostat = f"fix thermostat all langevin 300 300 500 {SEED}"

    def __init__(self):
        require("lmp")
        shutil.copytree(EXAMPLES / "lammps", ".", dirs_exist_ok=True)

    def lmp(self, text, start, *commands, status=0):
        write_input(self.features + text)
        fixes = ["fix dynamics all nve", "fix bias all plumed plumedfile plumed.dat outfile plumed.log"]
        Path("in").write_text("\n".join([start, "include force_field.in", *fixes, *commands, ""]))
        output = run("lmp", "-in", "in", status=status).output
        return output + Path("plumed.log").read_text()

    def run(self, text, steps, status=0):
        # Each run command repeats its first step.
        halves = [f"run {steps // 2}"] * 2
        return self.lmp(text, self.start, self.thermostat, *halves, "write_restart first.restart", status=status)

    def resume(self, text, steps):
        # LAMMPS does not tell PLUMED that it restarts.
        return self.lmp(
            text.replace("LOWLEARNER", "LOWLEARNER RESTART=YES"),
            "read_restart first.restart",
            self.thermostat,
            f"run {steps}",
        )

    def energies(self, text, steps):
        record = (
            'fix record all print 10 "$(step) $(etotal*4.184)" file energies screen no title "#! FIELDS step energy"'
        )
        self.lmp(text, self.start, "timestep 0.5", "fix_modify bias energy no", record, f"run {steps}")
        return read_colvar("energies")["energy"]
