"""python -m sampling.reference SYSTEM...: writes the free energies of the basins at 300 K, in kJ/mol.

Peptides in vacuum get parallel tempering, with the frames of all temperatures reweighted by the weighted histogram
method. The other systems bring their own method, and have energies in kT above their first state. Errors are from the
jackknife over independent runs. Runs that have ended are not repeated.
"""

import json
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from scipy.special import logsumexp

from .gromacs import OUTPUT, build
from .models import MODELS
from .systems import BOLTZMANN, SYSTEMS, TEMPERATURE, THERMAL_ENERGY, Array, System
from .topology import describe

HERE = Path(__file__).resolve().parent
RUNS = 8
TEMPERATURES = np.geomspace(TEMPERATURE, 1000, 16)
# Frames of 2 ps at the start of each run.
LEFT_OUT = 500
ENERGY_BIN = 0.1
POSITIVE_PHI = 1.05


def compile_program() -> Path:
    program = OUTPUT / "tempering"
    if not program.exists() or any(file.stat().st_mtime > program.stat().st_mtime for file in HERE.glob("*.[ch]*")):
        flags = ["-std=c++17", "-Ofast", "-march=native", "-mprefer-vector-width=512", "-Wno-psabi"]
        subprocess.run(["c++", *flags, HERE / "tempering.cpp", "-o", program], check=True)
    return program


def run_program(text: str, seed: int, nanoseconds: int) -> bytes:
    command = [str(word) for word in (compile_program(), seed, nanoseconds, *TEMPERATURES)]
    return subprocess.check_output(command, input=text.encode())


def temper(system: System, seed: int) -> Array:
    """Frames x (the energy, and then each torsion) x temperatures."""
    text, expected = describe(system)
    mismatch = abs(np.frombuffer(run_program(text, seed, 0), np.float32) - expected.flat).max()
    # GROMACS prints positions to 1e-5 nm, and a bond turns that into several kJ/(mol nm).
    if not mismatch < 10:
        raise RuntimeError(f"the forces differ from those of GROMACS by {mismatch}")
    torsions = system.torsions(build(system) / "conf.gro")
    for name in tilted(system):
        atoms = " ".join(str(atom - 1) for atom in torsions[name])
        text += f"dihedral {atoms} 1 {-system.tilt * np.cos(POSITIVE_PHI)} {-system.tilt * np.sin(POSITIVE_PHI)}\n"
    file = build(system).with_name(f"tempering-{seed}-{system.tempering_nanoseconds}")
    if not file.exists():
        file.with_name("partial").write_bytes(run_program(text, seed, system.tempering_nanoseconds))
        file.with_name("partial").rename(file)
    frames = np.fromfile(file, np.float32)[expected.size :].astype(float)
    return frames.reshape(-1, 1 + len(torsions), len(TEMPERATURES))


def tilted(system: System) -> list[str]:
    return [name for name in system.basin_torsions if name.startswith("phi")]


def weights_at_lowest_temperature(energies: Array) -> Array:
    """For frames x temperatures."""
    betas, bins = 1 / (BOLTZMANN * TEMPERATURES), np.round((energies - energies.min()) / ENERGY_BIN).astype(int)
    counts = np.bincount(bins.flat)
    exponents = -betas[:, None] * ENERGY_BIN * np.arange(len(counts))
    offsets, change = np.zeros((len(betas), 1)), 1.0
    while change > 1e-7:
        log_mixture = logsumexp(exponents + offsets, axis=0)
        updated = -logsumexp(exponents - log_mixture, b=counts, axis=1, keepdims=True)
        offsets, change = updated - updated[0], abs(updated - updated[0] - offsets).max()
    return np.asarray(np.exp(exponents[0] - log_mixture)[bins])


def probabilities(system: System) -> Array:
    """Runs x basins."""
    runs = np.array([temper(system, seed)[LEFT_OUT:] for seed in range(1, RUNS + 1)])
    weights = weights_at_lowest_temperature(runs[:, :, 0])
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
