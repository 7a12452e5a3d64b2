"""Langevin dynamics of a few atoms in vacuum, with PLUMED."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import plumed
from ase import Atoms, units
from sampling.systems import Array

THERMAL_ENERGY = 0.008314462618 * 300
TIME_STEP, FRICTION = 0.001, 5.0
NANOMETRES_PER_ANGSTROM = 0.1
NANOMETRES_PER_BOHR = units.Bohr * NANOMETRES_PER_ANGSTROM
KILOJOULES_PER_HARTREE = units.Hartree / (units.kJ / units.mol)

Forces = Callable[[Array], Array]


@dataclass
class TightBinding:
    """The forces of GFN2-xTB."""

    atoms: Atoms
    charge: int = 0

    def __post_init__(self) -> None:
        from tblite.interface import Calculator

        self.method = Calculator("GFN2-xTB", self.atoms.numbers, self.atoms.positions / units.Bohr, charge=self.charge)
        self.method.set("verbosity", 0)
        self.method.set("accuracy", 30)
        self.wave_function = None

    def __call__(self, positions: Array) -> Array:
        self.method.update(positions / NANOMETRES_PER_BOHR)
        result = self.wave_function = self.method.singlepoint(self.wave_function)
        return np.array(-result.get("gradient") * KILOJOULES_PER_HARTREE / NANOMETRES_PER_BOHR, order="C")


def simulate(folder: Path, atoms: Atoms, forces_at: Forces, steps: int, seed: int) -> None:
    """Runs the folder's plumed.dat from these atoms, at 300 K."""
    masses = atoms.get_masses()
    positions = atoms.positions * NANOMETRES_PER_ANGSTROM
    generator = np.random.default_rng(seed)
    speeds = np.sqrt(THERMAL_ENERGY / masses)[:, None]
    velocities = speeds * generator.standard_normal(positions.shape)
    kept = np.exp(-FRICTION * TIME_STEP)
    kicks = np.sqrt(1 - kept**2) * speeds
    no_box, virial = np.zeros((2, 3, 3))
    setup = {"Natoms": len(atoms), "Timestep": TIME_STEP, "KbT": THERMAL_ENERGY}
    with contextlib.chdir(folder), plumed.Plumed() as kernel:
        for name, setting in (setup | {"PlumedDat": "plumed.dat", "LogFile": "plumed.log"}).items():
            kernel.cmd(f"set{name}", setting)
        kernel.cmd("init")
        for step in range(steps + 1):
            forces = forces_at(positions)
            kernel.cmd("setStep", step)
            arrays = {"Positions": positions, "Masses": masses, "Box": no_box, "Forces": forces, "Virial": virial}
            for name, array in arrays.items():
                kernel.cmd(f"set{name}", array)
            kernel.cmd("calc")
            before = velocities + TIME_STEP * forces / masses[:, None]
            velocities = kept * before + kicks * generator.standard_normal(positions.shape)
            positions = positions + TIME_STEP * (before + velocities) / 2
