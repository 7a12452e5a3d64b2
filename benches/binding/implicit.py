"""A cucurbituril and its guest in OpenMM's implicit water. It needs conda-forge's openmm-plumed, rdkit and scipy.

The reference is umbrella sampling along the axis of the barrel, within a cylinder, with OpenMM's own restraints.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import openmm
from openmmplumed import PlumedForce
from rdkit import Chem
from sampling.systems import Array

from .molecules import complex_of, cucurbituril, guest_along_axis, parametrized
from .runs import OUTPUT, STANDARD_VOLUME, THERMAL_ENERGY, System
from .umbrella import Window, unbiased_weights

KELVIN, FRICTION, TIME_STEP = 300, 1.0, 0.004
# The height and the force constant of each window. The stiff ones hold the guest in the portal.
WINDOWS = [(0.05 * step, 3000.0) for step in range(13)] + [(0.68 + 0.14 * step, 300.0) for step in range(7)]
ROWS_OF_SETTLING, ROWS_PER_WINDOW, STEPS_PER_ROW = 100, 2000, 25
# The cylinder, whose wall has the energy k x^2 / 2, and the heights at which the guest is bound and is free.
RADIUS, WALL_SPRING = 0.25, 2000.0
BOUND_BELOW, FREE_FROM, FREE_UP_TO = 0.8, 1.25, 1.55
RESTRAINT = f"""spring * (abs(height) - center)^2 / 2 + {WALL_SPRING} * max(0, offset - {RADIUS})^2 / 2;
    offset = sqrt(distance(g1, g2)^2 - height^2 + 1e-8);
    height = ((x2 - x1) * (x4 - x3) + (y2 - y1) * (y4 - y3) + (z2 - z1) * (z4 - z3)) / distance(g3, g4)"""


def start(system: openmm.System, positions: Array, seed: int) -> openmm.Context:
    integrator = openmm.LangevinMiddleIntegrator(KELVIN, FRICTION, TIME_STEP)
    integrator.setRandomNumberSeed(seed)
    context = openmm.Context(system, integrator, openmm.Platform.getPlatformByName("CPU"), {"Threads": "1"})
    context.setPositions(positions)
    return context


def positions_in(context: openmm.Context) -> Array:
    return np.array(context.getState(getPositions=True).getPositions(asNumpy=True))


@dataclass(frozen=True)
class Barrel(System):
    name: str
    units: int
    guest: str
    """As SMILES."""
    nanoseconds: float

    @cached_property
    def molecules(self) -> tuple[Chem.Mol, Array]:
        """Both as one, and their positions at a minimum of the force field."""
        both, positions = complex_of(cucurbituril(self.units), guest_along_axis(self.guest))
        context = start(parametrized(both), positions, 1)
        openmm.LocalEnergyMinimizer.minimize(context)
        return both, positions_in(context)

    def methods(self) -> dict[str, str]:
        host, guest = Chem.GetMolFrags(self.molecules[0])
        atoms = f"ATOMS=1-{len(host)} LIGAND={guest[0] + 1}-{guest[-1] + 1}"
        return {"auto": f"ll: LOWLEARNER {atoms} FEATURES=auto BARRIER=100"}

    def simulate(self, folder: Path, seed: int, method: str) -> None:
        both, positions = self.molecules
        system = parametrized(both)
        bias = PlumedForce(f"{(folder / 'plumed.dat').read_text().strip()} FILE={folder}/ll.model")
        bias.setTemperature(KELVIN)
        system.addForce(bias)
        context = start(system, positions, seed)
        context.getIntegrator().step(round(1000 * self.nanoseconds / TIME_STEP))

    def groups(self) -> list[list[int]]:
        """The heavy atoms of the host and of the guest, and the oxygens of each portal."""
        both, positions = self.molecules
        elements = [atom.GetSymbol() for atom in both.GetAtoms()]
        host, guest = ([atom for atom in part if elements[atom] != "H"] for part in Chem.GetMolFrags(both))
        oxygens = [atom for atom in host if elements[atom] == "O"]
        return [host, guest, *([atom for atom in oxygens if side * positions[atom, 2] > 0] for side in (-1, 1))]

    def windows(self) -> list[Window]:
        """Each starts where the one before has ended. Those that have ended are kept."""
        both, positions = self.molecules
        system, groups = parametrized(both), self.groups()
        restraint = openmm.CustomCentroidBondForce(len(groups), RESTRAINT)
        restraint.addBond([restraint.addGroup(group, [1] * len(group)) for group in groups])
        restraint.addGlobalParameter("center", 0)
        restraint.addGlobalParameter("spring", 0)
        system.addForce(restraint)
        windows = []
        for number, (center, spring) in enumerate(WINDOWS):
            file = OUTPUT / self.name / f"window-{number}.npz"
            if not file.exists():
                context = start(system, positions, number + 1)
                context.setParameter("center", center)
                context.setParameter("spring", spring)
                heights = [next_height(context, groups) for _ in range(ROWS_OF_SETTLING + ROWS_PER_WINDOW)]
                file.parent.mkdir(parents=True, exist_ok=True)
                np.savez(file, heights=heights[ROWS_OF_SETTLING:], positions=positions_in(context))
            stored = np.load(file)
            positions = stored["positions"]
            windows.append(Window(center, spring / THERMAL_ENERGY, stored["heights"]))
        return windows

    def compare(self, folder: Path) -> dict[str, object]:
        """The halves of the windows show the error of the reference."""
        windows = self.windows()
        halves = [
            [Window(one.center, one.spring, np.array_split(one.values, 2)[half]) for one in windows] for half in (0, 1)
        ]
        first, second = map(standard_free_energy, halves)
        return {"reference": round(standard_free_energy(windows), 2), "reference_halves": f"{first:.1f} {second:.1f}"}


def next_height(context: openmm.Context, groups: list[list[int]]) -> float:
    context.getIntegrator().step(STEPS_PER_ROW)
    positions = positions_in(context)
    host, guest, back, front = (positions[group].mean(axis=0) for group in groups)
    return float(abs((guest - host) @ (front - back)) / np.linalg.norm(front - back))


def standard_free_energy(windows: list[Window]) -> float:
    heights, weights = unbiased_weights(windows)
    softness = 2 * THERMAL_ENERGY / WALL_SPRING
    area = np.pi * (RADIUS**2 + RADIUS * np.sqrt(np.pi * softness) + softness)
    # The heights count from the middle, towards both portals.
    volume = 2 * area * (FREE_UP_TO - FREE_FROM)
    ratio = weights[heights < BOUND_BELOW].sum() / weights[(heights > FREE_FROM) & (heights < FREE_UP_TO)].sum()
    return float(-THERMAL_ENERGY * np.log(ratio * volume / STANDARD_VOLUME))
