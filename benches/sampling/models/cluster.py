"""Seven Lennard-Jones atoms in a plane, in reduced units, in PLUMED's simplemd."""

from itertools import combinations
from pathlib import Path

import numpy as np

from ..gromacs import shell
from ..systems import Array, States
from .model import Model
from .monte_carlo import temper

# The periodic box brings back an atom that evaporates.
BOX, CUTOFF, STEPS = 6.5, 2.5, 4_000_000
PAIRS = np.array(list(combinations(range(7), 2)))
HEXAGON = 1.12 * np.array([[0, 0]] + [[np.cos(k * np.pi / 3), np.sin(k * np.pi / 3)] for k in range(6)])
# A minimum is known by how many neighbours its atoms have within this distance.
TOUCHING = 1.4
NEIGHBOURS = {
    "hexagon": [3, 3, 3, 3, 3, 3, 6],
    "capped parallelogram 1": [2, 2, 3, 3, 3, 4, 5],
    "capped parallelogram 2": [2, 2, 2, 3, 4, 4, 5],
    "trapezoid": [2, 2, 3, 3, 4, 4, 4],
}


def squared_distances(positions: Array) -> Array:
    vectors = positions[PAIRS[:, 0]] - positions[PAIRS[:, 1]]
    vectors -= BOX * np.rint(vectors / BOX)
    return np.asarray(vectors[:, 0] ** 2 + vectors[:, 1] ** 2)


def energy(positions: Array) -> Array:
    inverse = 1 / np.minimum(squared_distances(positions), CUTOFF**2)
    sixth = inverse * inverse * inverse
    return np.asarray(4 * (sixth * (sixth - 1)).sum(axis=0))


def move(positions: Array, generator: np.random.Generator) -> Array:
    """Shakes one atom, or puts it anywhere near the others."""
    moved, atom, count = positions.copy(), generator.integers(7), positions.shape[2]
    moved[atom] += generator.uniform(-1, 1, (2, count)) * generator.choice([0.06, 0.06, 0.15, BOX / 2], count)
    return moved


def moment(power: int) -> str:
    names = [f"c{atom}" for atom in range(1, 8)]
    terms = "+".join(f"({name}-mean)^{power}" for name in names)
    variables = ",".join([*names, "mean"])
    return f"moment{power}: CUSTOM ARG={variables} VAR={variables} FUNC=({terms})/7 PERIODIC=NO"


class Cluster(Model):
    name = "lj7"
    states = tuple(NEIGHBOURS)
    thermal_energy = 0.1
    ours = "ATOMS=1-7 FEATURES=auto BARRIER=2"
    observables = "\n".join(f"x{a}_{b}: DISTANCE ATOMS={a + 1},{b + 1}" for a, b in PAIRS)
    expert = "\n".join(
        [
            *(f"c{atom}: COORDINATION GROUPA={atom} GROUPB=1-7 R_0=1.5 NN=8" for atom in range(1, 8)),
            f"mean: COMBINE ARG=(c[1-7]) COEFFICIENTS={','.join([str(1 / 7)] * 7)} PERIODIC=NO",
            moment(2),
            moment(3),
            "opes: OPES_METAD ARG=moment2,moment3 PACE=500 BARRIER=2",
        ]
    )

    def simulate(self, folder: Path, seed: int) -> None:
        atoms = "".join(f"Ar {x} {y} 0\n" for x, y in HEXAGON)
        (folder / "start.xyz").write_text(f"7\n{BOX} {BOX} {BOX}\n{atoms}")
        (folder / "in").write_text(
            f"inputfile start.xyz\noutputfile end.xyz\ntemperature {self.thermal_energy}\ntstep 0.01\nfriction 1\n"
            f"forcecutoff {CUTOFF}\nlistcutoff 3\nnstep {STEPS}\nnconfig {STEPS} /dev/null\nnstat {STEPS} /dev/null\n"
            f"ndim 2\nidum {-seed}\n"
        )
        shell("quietly plumed --no-mpi simplemd <in", folder)

    def classify(self, observed: Array) -> States:
        membership = (PAIRS[:, :, None] == np.arange(7)).sum(axis=1)
        neighbours = np.sort((observed < TOUCHING) @ membership, axis=1)
        return np.select([(neighbours == known).all(axis=1) for known in NEIGHBOURS.values()], range(4), -1)

    def features(self, observed: Array) -> Array:
        """The atoms are alike. In distances that are not sorted, each way to number them would be a state."""
        return np.sort(observed, axis=1)

    def reference(self) -> Array:
        def classify(positions: Array) -> States:
            return self.classify(np.sqrt(squared_distances(positions)).T)

        return temper(HEXAGON, energy, move, np.geomspace(self.thermal_energy, 0.28, 5), 20_000, classify, 4)
