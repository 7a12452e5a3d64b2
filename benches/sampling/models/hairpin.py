"""A hairpin of twelve beads in GROMACS, held by five native contacts. Units are nm, ps and kJ/mol."""

from pathlib import Path

import numpy as np
from folding.bead_chain import REPULSION, run_of_beads, write_chain, write_settings
from numpy.typing import NDArray

from ..gromacs import shell
from ..systems import TEMPERATURE, THERMAL_ENERGY, Array, States
from .model import Model
from .monte_carlo import temper

BEADS, STEPS = 12, 1_000_000
BOND, BOND_STIFFNESS = 0.38, 5000
ANGLE, ANGLE_STIFFNESS = np.radians(105), 100
# Each torsion has k1 (1 + cos phi) + k3 (1 + cos 3 phi). The strands prefer to be trans, and the turn does not.
ONEFOLD, THREEFOLD = np.array([2, 2, 2, 0, 0, 0, 2, 2, 2]), 1.5
NATIVE, NATIVE_LENGTH, NATIVE_DEPTH = np.array([[bead, BEADS - 1 - bead] for bead in range(5)]), 0.5, 15
FEWEST_APART = 3
UNBONDED = np.array(np.triu_indices(BEADS, FEWEST_APART)).T
# A contact counts as made within this distance.
MADE = 0.8
EXTENDED = BOND * np.array([[bead * np.sin(ANGLE / 2), bead % 2 * np.cos(ANGLE / 2), 0] for bead in range(BEADS)])


def dot(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("pdw,pdw->pw", first, second))


def squared_distances(positions: Array, pairs: NDArray[np.integer]) -> Array:
    vectors = positions[pairs[:, 0]] - positions[pairs[:, 1]]
    return dot(vectors, vectors)


def energy(positions: Array) -> Array:
    bonds = np.diff(positions, axis=0)
    lengths = np.sqrt(dot(bonds, bonds))
    directions = bonds / lengths[:, None]
    bends = dot(directions[:-1], directions[1:])
    sines = np.sqrt(1 - bends**2)
    cosines = (bends[:-1] * bends[1:] - dot(directions[:-2], directions[2:])) / (sines[:-1] * sines[1:])
    native, apart = NATIVE_LENGTH**2 / squared_distances(positions, NATIVE), squared_distances(positions, UNBONDED)
    native, apart = native * native * native, apart * apart * apart
    terms = [
        BOND_STIFFNESS / 2 * (lengths - BOND) ** 2,
        ANGLE_STIFFNESS / 2 * (np.arccos(-bends) - ANGLE) ** 2,
        ONEFOLD[:, None] * cosines + THREEFOLD * cosines * (4 * cosines**2 - 3),
        NATIVE_DEPTH * native * (native - 2),
        REPULSION / apart**2,
    ]
    return np.asarray(sum(term.sum(axis=0) for term in terms))


def move(positions: Array, generator: np.random.Generator) -> Array:
    """Shakes one bead, or turns the rest of the chain about one of its bonds."""
    moved, count = positions.copy(), positions.shape[2]
    if generator.random() < 0.5:
        moved[generator.integers(BEADS)] += generator.normal(0, 0.025, (3, count))
        return moved
    pivot = generator.integers(2, BEADS - 1)
    axis, arms = positions[pivot] - positions[pivot - 1], positions[pivot + 1 :] - positions[pivot]
    axis /= np.linalg.norm(axis, axis=0)
    angle = generator.uniform(-1, 1, count) * generator.choice([0.3, np.pi], count)
    along = axis * (arms * axis).sum(axis=1, keepdims=True)
    turned = along + (arms - along) * np.cos(angle) + np.cross(axis[None], arms, axis=1) * np.sin(angle)
    moved[pivot + 1 :] = positions[pivot] + turned
    return moved


def terms() -> dict[str, list[str]]:
    """The interactions, by their sections in a topology."""

    def chains(length: int) -> list[str]:
        return [run_of_beads(first, length) for first in range(BEADS - length + 1)]

    sixth = NATIVE_LENGTH**6
    return {
        "bonds": [f"{beads} 1 {BOND} {BOND_STIFFNESS}" for beads in chains(2)],
        "pairs": [f"{a + 1} {b + 1} 1 {2 * NATIVE_DEPTH * sixth} {NATIVE_DEPTH * sixth**2}" for a, b in NATIVE],
        "angles": [f"{beads} 1 {np.degrees(ANGLE)} {ANGLE_STIFFNESS}" for beads in chains(3)],
        "dihedrals": [
            f"{beads} 1 0 {height} {multiplicity}"
            for beads, onefold in zip(chains(4), ONEFOLD, strict=True)
            for height, multiplicity in [(onefold, 1), (THREEFOLD, 3)]
        ],
    }


class Hairpin(Model):
    name = "hairpin"
    states = ("folded", "unfolded")
    thermal_energy = THERMAL_ENERGY
    ours = f"ATOMS=1-{BEADS} FEATURES=auto BONDS=bonds.dat BARRIER=50"
    observables = "\n".join(f"x{a}: DISTANCE ATOMS={a + 1},{b + 1}" for a, b in NATIVE)
    expert = (
        "native: COORDINATION GROUPA=1-5 GROUPB=12,11,10,9,8 PAIR R_0=0.8\n"
        "opes: OPES_METAD ARG=native PACE=500 BARRIER=50"
    )

    def simulate(self, folder: Path, seed: int) -> None:
        write_chain(folder, EXTENDED + 3, box=10, fewest_apart=FEWEST_APART, terms=terms())
        write_settings(folder, steps=STEPS, kelvin=TEMPERATURE, damping_time=2, seed=seed, reach=3)
        shell("quietly gmx grompp -f md.mdp -o md.tpr; quietly gmx mdrun -nt 1 -deffnm md -plumed plumed.dat", folder)

    def classify(self, observed: Array) -> States:
        """The contact in the turn is made in half of all coils, so it does not count."""
        made = (observed[:, :4] < MADE).sum(axis=1)
        return np.select([made == 4, made == 0], [0, 1], -1)

    def reference(self) -> Array:
        def classify(positions: Array) -> States:
            return self.classify(np.sqrt(squared_distances(positions, NATIVE)).T)

        return temper(EXTENDED, energy, move, THERMAL_ENERGY * np.geomspace(1, 2, 6), 6000, classify, 2)
