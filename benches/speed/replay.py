"""replay.py GRO STEPS: times plumed.dat on atoms that jitter around a structure, with no engine to share the time.

It needs PLUMED's Python module, and prints the seconds of the median step and of the mean one, which has the fits.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import plumed

# Each atom is drawn back to its place with this spread in nm and this memory in steps. So are groups of atoms, slowly.
FAST_SPREAD, FAST_MEMORY = 0.004, 10
SLOW_SPREAD, SLOW_MEMORY, ATOMS_IN_GROUP = 0.02, 2000, 16
MASSES = {"H": 1.008, "C": 12.011, "N": 14.007, "O": 15.999}
SPARE_NOISE = 100_000


def main() -> None:
    lines = Path(sys.argv[1]).read_text().splitlines()
    steps = int(sys.argv[2])
    atoms = lines[2:-1]
    rest = np.array([[float(line[start : start + 8]) for start in (20, 28, 36)] for line in atoms])
    masses = np.array([MASSES[line[10:15].strip()[0]] for line in atoms])
    box = np.diag([float(length) for length in lines[-1].split()[:3]])
    engine = plumed.Plumed()
    settings = {
        "Natoms": len(rest),
        "Timestep": 0.002,
        "KbT": 2.494,
        "LogFile": "PLUMED.OUT",
        "PlumedDat": "plumed.dat",
    }
    for name, value in settings.items():
        engine.cmd(f"set{name}", value)
    engine.cmd("init")

    generator = np.random.default_rng(1)
    # Fresh random numbers for each step would take longer than the step.
    noise = generator.normal(size=(SPARE_NOISE + len(rest), 3))
    groups = np.arange(len(rest)) // ATOMS_IN_GROUP
    fast, slow = np.zeros_like(rest), np.zeros((groups[-1] + 1, 3))
    positions, forces, virial = rest.copy(), np.zeros_like(rest), np.zeros((3, 3))
    arrays = {"Box": box, "Masses": masses, "Positions": positions, "Forces": forces, "Virial": virial}
    seconds = []
    for step in range(steps):
        engine.cmd("setStep", step)
        for name, array in arrays.items():
            engine.cmd(f"set{name}", array)
        started = time.perf_counter()
        engine.cmd("calc")
        seconds.append(time.perf_counter() - started)
        for offsets, spread, memory in [(fast, FAST_SPREAD, FAST_MEMORY), (slow, SLOW_SPREAD, SLOW_MEMORY)]:
            first = generator.integers(SPARE_NOISE)
            offsets += spread * np.sqrt(2 / memory) * noise[first : first + len(offsets)] - offsets / memory
        np.add(rest + fast, slow.take(groups, axis=0), out=positions)
    engine.finalize()
    # In the second half, the bias is at work.
    print(json.dumps({"seconds": np.median(seconds[steps // 2 :]), "mean_seconds": np.mean(seconds)}))


if __name__ == "__main__":
    main()
