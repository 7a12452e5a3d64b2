"""Replays parts of one trajectory in real PLUMED, as the jobs of a chain."""

import os
from pathlib import Path

import numpy as np
from tools import driver, write_frames

FEATURES = "d: DISTANCE ATOMS=1,6\nt: TORSION ATOMS=1,2,3,4\n"
BIASED = "ll: LOWLEARNER ARG=d,t STRIDE=2 BARRIER=30 TEMP=300"
PRINT = "PRINT ARG=ll.* FILE=COLVAR FMT=%.17g"


def replay(action, first=0, last=199, restart=False, step=None, status=0):
    """Returns the log, and what was printed for each frame without the time."""
    Path("COLVAR").unlink(missing_ok=True)
    text = f"{'RESTART' * restart}\n{FEATURES}{action}\n{PRINT}"
    log = driver(
        text, "--initial-step", first if step is None else step, trajectory=write_frames(first, last), status=status
    )
    return log, np.loadtxt("COLVAR", ndmin=2)[:, 1:] if status == 0 else None


def unbroken(action):
    _, rows = replay(action)
    # Runs whose CVs or bias never moved would be equal whatever a restart did.
    assert (np.ptp(rows, axis=0) > 0).all()
    model = Path("ll.model").read_bytes()
    for name in ["ll.model", "ll.state"]:
        os.remove(name)
    return rows, model
