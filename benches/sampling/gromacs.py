"""Builds the molecules, and runs them in GROMACS with the optimised PLUMED."""

import os
import subprocess
from pathlib import Path

from common.checkout import ROOT

from .systems import TEMPERATURE, System

OUTPUT = ROOT / "target" / "sampling"


def shell(script: str, folder: Path, **variables: str) -> str:
    """Runs with the functions of the examples, and returns what was printed."""
    command = ["bash", "-ec", f". {ROOT}/examples/gromacs.sh; {script}"]
    return subprocess.check_output(command, cwd=folder, env=os.environ | variables, text=True)


def build(system: System) -> Path:
    """The folder that has the molecule's conf.gro and topol.top."""
    folder = OUTPUT / system.name / "molecule"
    if not (folder / "conf.gro").exists():
        folder.mkdir(parents=True, exist_ok=True)
        if system.water_box:
            shell(f"python3 $examples/build_peptide.py {system.residues} >built.pdb", folder)
            shell(f"water_system built.pdb amber99sb {system.water_box} {TEMPERATURE} 50", folder)
        else:
            shell(f"vacuum_system {2 * system.cutoff + 0.2:.1f} {system.residues}", folder)
    return folder


def simulate(system: System, folder: Path, seed: int) -> None:
    """Runs the folder's conf.gro, topol.top and plumed.dat."""
    script = f"vacuum_run {system.cutoff} {system.nanoseconds} plumed.dat"
    if system.water_box:
        script = (
            f"water_input {TEMPERATURE} {system.nanoseconds}; quietly gmx mdrun -nt 1 -deffnm md -plumed plumed.dat"
        )
    shell(script, folder, SEED=str(seed))
