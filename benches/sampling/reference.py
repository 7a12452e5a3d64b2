"""python -m sampling.reference SYSTEM...: writes the free energies of the basins at 300 K, in kJ/mol.

Peptides in vacuum get parallel tempering, with the frames of all temperatures reweighted by the weighted histogram
method. The other systems bring their own method, and have energies in kT above their first state. Errors are from the
jackknife over independent runs. Runs that have ended are not repeated.
"""

import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from .gromacs import build
from .models import MODELS
from .systems import SYSTEMS, TEMPERATURE, THERMAL_ENERGY, Array, System
from .tempering import REPLICAS, run_once, run_program, weights_at
from .topology import describe

HERE = Path(__file__).resolve().parent
RUNS = 8
TEMPERATURES = np.geomspace(TEMPERATURE, 1000, REPLICAS)
# Frames of 2 ps at the start of each run.
LEFT_OUT = 500
POSITIVE_PHI = 1.05


def temper(system: System, seed: int) -> Array:
    """Frames x (the energy, and then each torsion) x temperatures."""
    text, expected = describe(system)
    mismatch = abs(np.frombuffer(run_program(text, seed, 0, TEMPERATURES), np.float32) - expected.flat).max()
    # GROMACS prints positions to 1e-5 nm, and a bond turns that into several kJ/(mol nm).
    if not mismatch < 10:
        raise RuntimeError(f"the forces differ from those of GROMACS by {mismatch}")
    torsions = system.torsions(build(system) / "conf.gro")
    for name in tilted(system):
        atoms = " ".join(str(atom - 1) for atom in torsions[name])
        text += f"dihedral {atoms} 1 {-system.tilt * np.cos(POSITIVE_PHI)} {-system.tilt * np.sin(POSITIVE_PHI)}\n"
    file = build(system).with_name(f"tempering-{seed}-{system.tempering_nanoseconds}")
    frames = run_once(file, text, seed, system.tempering_nanoseconds, TEMPERATURES)[expected.size :]
    return frames.reshape(-1, 1 + len(torsions), len(TEMPERATURES))


def tilted(system: System) -> list[str]:
    return [name for name in system.basin_torsions if name.startswith("phi")]


def probabilities(system: System) -> Array:
    """Runs x basins."""
    runs = np.array([temper(system, seed)[LEFT_OUT:] for seed in range(1, RUNS + 1)])
    weights = weights_at(TEMPERATURE, runs[:, :, 0], TEMPERATURES)
    names = system.torsions(build(system) / "conf.gro")
    angles = {name: runs[:, :, column] for column, name in enumerate(names, 1)}
    for name in tilted(system):
        weights *= np.exp(-system.tilt * np.cos(angles[name] - POSITIVE_PHI) / THERMAL_ENERGY)
    basins = system.basins(angles)
    count = len(system.basin_names())
    sums = np.array([np.bincount(basins[run].flat, weights[run].flat, count) for run in range(RUNS)])
    return np.asarray(sums / sums.sum())


def write(name: str, states: Sequence[str], shares: Array, energies: Callable[[Array], Array]) -> None:
    """`shares` is runs x states, and `energies` turns a sum of its rows into free energies."""
    total = shares.sum(axis=0)
    errors = np.std([energies(total - left_out) for left_out in shares], axis=0) * (len(shares) - 1) ** 0.5
    rows = zip(states, energies(total).round(3), errors.round(3), strict=True)
    lines = [f'  "{state}": {json.dumps({"energy": energy, "error": error})}' for state, energy, error in rows]
    (HERE / "references" / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main() -> None:
    for name in sys.argv[1:]:
        if name in MODELS:
            write(name, MODELS[name].states, MODELS[name].reference(), lambda sums: np.log(sums[0] / sums))
        else:
            system = SYSTEMS[name]
            if system.water_box:
                sys.exit(f"{name} has no stored reference, and is compared with the expert's runs")
            shares = probabilities(system)
            write(name, system.basin_names(), shares, lambda sums: -THERMAL_ENERGY * np.log(sums / sums.sum()))


if __name__ == "__main__":
    main()
