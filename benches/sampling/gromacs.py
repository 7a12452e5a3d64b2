"""Builds the molecules, and runs them in GROMACS with the optimised PLUMED."""

import os
import subprocess
from pathlib import Path

from .systems import System

ROOT = Path(__file__).resolve().parents[2]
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
        shell(f"vacuum_system {2 * system.cutoff + 0.2:.1f} {system.residues}", folder)
    return folder
