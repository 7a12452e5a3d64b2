"""Runs tempering.cpp, and reweights the frames of all its temperatures by the weighted histogram method."""

import subprocess
from pathlib import Path

import numpy as np
from scipy.special import logsumexp

from .gromacs import OUTPUT
from .systems import BOLTZMANN, Array

HERE = Path(__file__).resolve().parent
REPLICAS = 16
ENERGY_BIN = 0.1


def compile_program() -> Path:
    program = OUTPUT / "tempering"
    if not program.exists() or any(file.stat().st_mtime > program.stat().st_mtime for file in HERE.glob("*.[ch]*")):
        OUTPUT.mkdir(parents=True, exist_ok=True)
        flags = ["-std=c++17", "-Ofast", "-march=native", "-mprefer-vector-width=512", "-Wno-psabi"]
        subprocess.run(["c++", *flags, HERE / "tempering.cpp", "-o", program], check=True)
    return program


def run_program(text: str, seed: int, nanoseconds: int, temperatures: Array) -> bytes:
    command = [str(word) for word in (compile_program(), seed, nanoseconds, *temperatures)]
    return subprocess.check_output(command, input=text.encode())


def run_once(file: Path, text: str, seed: int, nanoseconds: int, temperatures: Array) -> Array:
    """All numbers that the program writes. They are kept in `file`, and a run that has ended is not repeated."""
    if not file.exists():
        partial = file.with_name(f"{file.name}.partial")
        partial.write_bytes(run_program(text, seed, nanoseconds, temperatures))
        partial.rename(file)
    return np.fromfile(file, np.float32).astype(float)


def weights_at(temperature: float, energies: Array, temperatures: Array) -> Array:
    """The weight of each frame at `temperature`. The last axis of `energies` goes with `temperatures`."""
    bins = np.round((energies - energies.min()) / ENERGY_BIN).astype(int)
    counts = np.bincount(bins.flat)
    levels = ENERGY_BIN * np.arange(len(counts))
    exponents = -levels / (BOLTZMANN * temperatures[:, None])
    offsets, change = np.zeros((len(temperatures), 1)), 1.0
    while change > 1e-7:
        log_mixture = logsumexp(exponents + offsets, axis=0)
        updated = -logsumexp(exponents - log_mixture, b=counts, axis=1, keepdims=True)
        offsets, change = updated - updated[0], abs(updated - updated[0] - offsets).max()
    log_weights = -levels / (BOLTZMANN * temperature) - log_mixture
    return np.asarray(np.exp(log_weights - log_weights.max())[bins])
