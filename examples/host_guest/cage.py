"""cage.py STEPS SEED [SOLVENT]: writes a model host and its guest for GROMACS, and prints their exact binding.

The host is a frozen cage of beads with one narrow hole, and the guest is one atom at its centre. SOLVENT is a number of
like atoms that the cage binds a little less tightly. Units are nm, ps and kJ/mol.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

KELVIN = 300
THERMAL_ENERGY = 0.008314462618 * KELVIN
STANDARD_VOLUME = 1.660539
BOX, CUTOFF, MASS = 4.6, 1.0, 39.948
# The Lennard-Jones size of all pairs, and the depth of those of a bead with the guest and with the solvent.
SIGMA, GUEST_DEPTH, SOLVENT_DEPTH = 0.36, 1.15, 0.95
# The guest and the solvent only repel each other, as much as a pair of this depth does.
REPELLING_DEPTH = 1.0
BEAD_SPACING = 0.23
RINGS = 4
# The spacing of the grid for the quadrature.
GRID = 0.008


@dataclass(frozen=True)
class Cage:
    radius: float = 0.42
    hole: float = 0.345
    """The radius of the ring of beads around it."""
    solvent: int = 0
    guest_depth: float = GUEST_DEPTH

    def beads(self) -> Array:
        """Rings from the hole down to a single bead, around the origin, as exact as a GRO file has them."""
        beads = [[0, 0, -self.radius]]
        for ring, polar in enumerate(np.linspace(np.arcsin(self.hole / self.radius), np.pi, RINGS, endpoint=False)):
            width, height = self.radius * np.sin(polar), self.radius * np.cos(polar)
            count = round(2 * np.pi * width / BEAD_SPACING)
            angles = 2 * np.pi * (np.arange(count) + ring / 2) / count
            beads += [[width * np.cos(angle), width * np.sin(angle), height] for angle in angles]
        return np.array(beads).round(3)

    def keywords(self) -> str:
        guest = len(self.beads()) + 1
        return f"ATOMS=1-{guest - 1} LIGAND={guest}"

    def solvent_keyword(self) -> str:
        guest = len(self.beads()) + 1
        return f"SOLVENT={guest + 1}-{guest + self.solvent}"

    def bound_volume(self, depth: float) -> float:
        """The integral of the Boltzmann factor of one atom over the inside of the cage."""
        axis = np.arange(-self.radius, self.radius, GRID) + GRID / 2
        points = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
        points = points[np.linalg.norm(points, axis=1) < self.radius]
        energies = np.zeros(len(points))
        for bead in self.beads():
            # GROMACS shifts the potential so that it ends at 0.
            sixth = (SIGMA / np.minimum(np.linalg.norm(points - bead, axis=1), CUTOFF)) ** 6
            at_cutoff = (SIGMA / CUTOFF) ** 6
            energies += 4 * depth * (sixth * (sixth - 1) - at_cutoff * (at_cutoff - 1))
        return float(np.exp(-energies / THERMAL_ENERGY).sum() * GRID**3)

    def exact_free_energy(self) -> float:
        """At 1 mol/L. The cage has room for one atom, so a solvent competes for it. That is taken to be dilute."""
        competition = 1 + self.solvent / BOX**3 * self.bound_volume(SOLVENT_DEPTH)
        return float(-THERMAL_ENERGY * np.log(self.bound_volume(self.guest_depth) / competition / STANDARD_VOLUME))

    def write(self, folder: Path, steps: int, seed: int) -> None:
        """Writes conf.gro, topol.top and md.mdp."""
        axis = (np.arange(6) - 2.5) * BOX / 6
        lattice = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
        outside = lattice[np.linalg.norm(lattice, axis=1) > self.radius + SIGMA]
        solvent = np.random.default_rng(seed).permutation(outside)[: self.solvent]
        parts = {"HST": self.beads(), "GST": np.zeros((1, 3)), "SLV": solvent}
        atoms = [(name, position + BOX / 2) for name, positions in parts.items() for position in positions]
        lines = [f"{n:5}{name:5}   AR{n:5}{x:8.3f}{y:8.3f}{z:8.3f}" for n, (name, (x, y, z)) in enumerate(atoms, 1)]
        (folder / "conf.gro").write_text("\n".join(["cage", str(len(atoms)), *lines, f"{BOX} {BOX} {BOX}", ""]))

        topology = ["[ defaults ]", "1 1 no", "[ atomtypes ]", *(f"{name} {MASS} 0 A 0 0" for name in parts)]
        topology.append("[ nonbond_params ]")
        for name, depth in [("GST", self.guest_depth), ("SLV", SOLVENT_DEPTH)]:
            topology.append(f"HST {name} 1 {4 * depth * SIGMA**6} {4 * depth * SIGMA**12}")
            topology.append(f"SLV {name} 1 0 {4 * REPELLING_DEPTH * SIGMA**12}")
        for name in parts:
            topology += ["[ moleculetype ]", f"{name} 0", "[ atoms ]", f"1 {name} 1 {name} AR 1 0"]
        topology += ["[ system ]", "cage", "[ molecules ]", *(f"{name} {len(parts[name])}" for name in parts)]
        (folder / "topol.top").write_text("\n".join(topology) + "\n")
        (folder / "md.mdp").write_text(
            f"integrator = sd\ndt = 0.01\nnsteps = {steps}\ntc-grps = System\ntau-t = 0.5\nref-t = {KELVIN}\n"
            f"ld-seed = {seed}\nrvdw = {CUTOFF}\nrcoulomb = {CUTOFF}\nrlist = {CUTOFF + 0.4}\nnstlist = 40\n"
            "verlet-buffer-tolerance = -1\nfreezegrps = HST\nfreezedim = Y Y Y\ncomm-mode = None\n"
            "nstlog = 0\nnstenergy = 0\n"
        )


def main() -> None:
    steps, seed, *solvent = map(int, sys.argv[1:])
    cage = Cage(solvent=sum(solvent))
    cage.write(Path.cwd(), steps, seed)
    print(f"Exact binding at 1 mol/L: {cage.exact_free_energy():.2f} kJ/mol")


if __name__ == "__main__":
    main()
