"""The ways to sample a molecule: their PLUMED inputs, and the weights of their frames."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import logsumexp

from .systems import THERMAL_ENERGY, Angles, Array, System

# PLUMED 2.9 refuses it after other actions.
LOAD = "LOAD FILE=./LowLearner.so"
BIAS_FACTOR = 15
# What an expert gives to each OPES bias. Five angles are too many for one.
HAND_PICKED = {
    "ala2": ["phi1,psi1"],
    "ala2-water": ["phi1,psi1"],
    "ala4": ["phi1,phi2,phi3"],
    "ala6": ["phi1", "phi2", "phi3", "phi4", "phi5"],
    "pro": ["omega0,psi1"],
}


@dataclass(frozen=True)
class Method:
    name: str
    actions: Callable[[System, Path], str]
    """From the molecule and its GRO file."""
    printed: str
    log_weights: Callable[[Angles, Path], Array]
    """From the printed columns, and the run's folder."""

    def plumed_input(self, system: System, structure: Path) -> str:
        torsions = system.torsions(structure)
        lines = [LOAD]
        lines += [f"{name}: TORSION ATOMS={','.join(map(str, atoms))}" for name, atoms in torsions.items()]
        lines += [
            self.actions(system, structure),
            f"PRINT ARG={','.join(torsions)},{self.printed} STRIDE=250 FILE=COLVAR",
        ]
        return "\n".join(lines) + "\n"


def ours(name: str, keywords: str = "") -> Method:
    def actions(system: System, structure: Path) -> str:
        atoms = ",".join(str(atom) for quartet in system.torsions(structure).values() for atom in quartet)
        return f"ll: LOWLEARNER TORSIONS={atoms} BARRIER={system.barrier} {keywords}"

    return Method(name, actions, "ll.*", our_log_weights)


def from_atoms(system: System, structure: Path) -> str:
    atoms = len(system.lines(structure))
    return f"ll: LOWLEARNER ATOMS=1-{atoms} FEATURES=auto BARRIER={system.barrier}"


def our_log_weights(columns: Angles, _: Path) -> Array:
    return columns["ll.logweight"]


def expert_actions(system: System, _: Path) -> str:
    lines = [
        f"opes{number}: OPES_METAD ARG={names} PACE=500 BARRIER={system.barrier} FILE=KERNELS{number}"
        for number, names in enumerate(HAND_PICKED[system.name])
    ]
    return "\n".join(lines)


def expert_log_weights(columns: Angles, _: Path) -> Array:
    return np.asarray(sum(values for name, values in columns.items() if name.endswith(".bias"))) / THERMAL_ENERGY


def parallel_bias_actions(system: System, structure: Path) -> str:
    def each(value: str) -> str:
        return ",".join(value.format(name) for name in system.torsions(structure))

    return (
        f"pb: PBMETAD ARG={each('{}')} SIGMA={each('0.3')} HEIGHT=1.2 PACE=200 BIASFACTOR={BIAS_FACTOR} "
        f"GRID_MIN={each('-pi')} GRID_MAX={each('pi')} FILE={each('HILLS.{}')}"
    )


def parallel_bias_log_weights(columns: Angles, folder: Path) -> Array:
    """As is customary for PBMETAD, all frames are weighted by the bias that acted on the last."""
    grid, biases = np.linspace(-math.pi, math.pi, 361), []
    for file in sorted(folder.glob("HILLS.*")):
        time, center, width, height, _ = np.loadtxt(file).T
        # The file holds the heights of the free energy, which are larger than those of the bias.
        height *= (time <= columns["time"][-1]) * (1 - 1 / BIAS_FACTOR) / THERMAL_ENERGY
        deposited = np.histogram(center, grid, weights=height)[0]
        apart = (grid[:, None] - (grid[1:] + grid[:-1]) / 2 + math.pi) % (2 * math.pi) - math.pi
        biases.append(np.interp(columns[file.suffix[1:]], grid, np.exp(-0.5 * (apart / width[0]) ** 2) @ deposited))
    return np.asarray(-logsumexp(-np.array(biases), axis=0))


METHODS = {
    method.name: method
    for method in [
        ours("lowlearner"),
        Method("auto", from_atoms, "ll.*", our_log_weights),
        ours("scouts", "PROBE=only"),
        ours("mrse", "METHOD=MRSE"),
        ours("stke", "METHOD=STKE"),
        Method("pbmetad", parallel_bias_actions, "pb.bias", parallel_bias_log_weights),
        Method("expert", expert_actions, "*.bias", expert_log_weights),
    ]
}
