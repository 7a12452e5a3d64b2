"""Writes a chain of like beads for GROMACS. Units are nm, ps and kJ/mol."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

MASS, TIME_STEP = 100, 0.02
# Beads that do not interact in another way repel each other by this over r^12.
REPULSION = 2.5 * 0.4**12


def run_of_beads(first: int, length: int) -> str:
    """The numbers of some beads in a row, of which the first has this index."""
    return " ".join(str(first + step + 1) for step in range(length))


def write_chain(folder: Path, positions: Array, box: float, fewest_apart: int, terms: dict[str, list[str]]) -> None:
    """Writes conf.gro, bonds.dat and topol.top, whose sections of interactions are `terms`.

    Beads repel each other only if they are `fewest_apart` along the chain.
    """
    count = len(positions)
    beads = [f"{n:5}RES     CA{n:5}{x:8.3f}{y:8.3f}{z:8.3f}\n" for n, (x, y, z) in enumerate(positions, 1)]
    (folder / "conf.gro").write_text(f"chain\n{count}\n{''.join(beads)}{box} {box} {box}\n")
    (folder / "bonds.dat").write_text("".join(f"{bead} {bead + 1}\n" for bead in range(1, count)))
    sections = {
        "defaults": ["1 1 no"],
        "atomtypes": [f"B {MASS} 0 A 0 {REPULSION}"],
        "moleculetype": [f"chain {fewest_apart - 1}"],
        "atoms": [f"{bead} B {bead} RES CA {bead} 0 {MASS}" for bead in range(1, count + 1)],
        **terms,
        "system": ["chain"],
        "molecules": ["chain 1"],
    }
    text = "".join(f"[ {name} ]\n" + "\n".join(lines) + "\n" for name, lines in sections.items())
    (folder / "topol.top").write_text(text)


def write_settings(folder: Path, *, steps: int, kelvin: float, damping_time: float, seed: int, reach: float) -> None:
    """Writes md.mdp for Langevin dynamics. No two beads get farther apart than `reach`."""
    (folder / "md.mdp").write_text(
        f"integrator = sd\ndt = {TIME_STEP}\nnsteps = {steps}\ntc-grps = System\ntau-t = {damping_time}\n"
        f"ref-t = {kelvin}\nld-seed = {seed}\nrvdw = 1.2\nrcoulomb = 1.2\nrlist = 2.4\nverlet-buffer-tolerance = -1\n"
        f"nstlist = 40\ntable-extension = {reach}\ncomm-mode = None\nnstlog = 0\nnstenergy = 0\n"
    )
