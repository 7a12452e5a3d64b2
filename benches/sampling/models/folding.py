"""Go models of small proteins in GROMACS. The expert biases q, the share of the native contacts that are made."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import combinations
from pathlib import Path

import numpy as np
from folding.bead_chain import MASS, REPULSION
from folding.go_model import ANGLE_STIFFNESS, BOND_STIFFNESS, DEPTH, TORSION_TERMS, GoModel
from folding.structures import FEWEST_APART, Structure
from scipy.special import expit

from ..gromacs import OUTPUT, shell
from ..systems import BOLTZMANN, Array, States
from ..tempering import REPLICAS, run_once, weights_at
from .model import Model

# A contact is half made at this many times its native distance, and its switch has this steepness in 1/nm.
TOLERANCE, STEEPNESS = 1.25, 50
FOLDED_ABOVE, UNFOLDED_BELOW = 0.8, 0.35
# The ladder of the reference, its runs, their length and the frames at their start that are left out.
TEMPERATURES = np.geomspace(210, 350, REPLICAS)
REFERENCE_RUNS, REFERENCE_NANOSECONDS, LEFT_OUT = 4, 6, 500


def for_tempering(protein: GoModel) -> Iterator[tuple[object, ...]]:
    """The lines of tempering.cpp's input. Its steps are a tenth as long, which a hundredth of the mass makes up for."""
    for position in protein.positions:
        yield "atom", MASS / 100, *position
    for at, length in enumerate(protein.lengths):
        yield "bond", at, at + 1, length, BOND_STIFFNESS
    for at, rest in enumerate(protein.angles):
        yield "angle", at, at + 1, at + 2, rest, ANGLE_STIFFNESS
    orders = np.arange(1, max(TORSION_TERMS) + 1)
    heights = np.array([TORSION_TERMS.get(order, 0) for order in orders.tolist()])
    for at, native in enumerate(protein.torsions):
        series = np.column_stack([-heights * np.cos(orders * native), -heights * np.sin(orders * native)])
        yield "dihedral", *range(at, at + 4), len(orders), *series.flat
    native_pairs = {(a, b) for a, b in protein.contacts.tolist()}
    for a, b in combinations(range(protein.beads), 2):
        if b - a >= FEWEST_APART and (a, b) not in native_pairs:
            yield "pair", a, b, 0, 0, REPULSION
    for (a, b), native in zip(protein.contacts, protein.distances, strict=True):
        yield "contact", a, b, native, DEPTH
        yield "distance", a, b


class Folding(Model):
    states = ("folded", "unfolded")
    methods = ("auto", "expert", "dmap", "mrse", "stke")
    ours = "ATOMS=@mdatoms FEATURES=auto BONDS=bonds.dat BARRIER=60"
    expert_weight = "metad.rbias"

    def __init__(
        self, name: str, structure: Callable[[], Structure], temperature: float, *, starts_folded: bool = True
    ) -> None:
        self.name = name
        self.structure = structure
        self.temperature = temperature
        self.thermal_energy = BOLTZMANN * temperature
        self.starts_folded = starts_folded
        self.steps = 2_000_000
        self.expert = (
            f"metad: METAD ARG=x0 SIGMA=0.02 HEIGHT={self.thermal_energy / 2} PACE=500 BIASFACTOR=10 "
            "GRID_MIN=-0.2 GRID_MAX=1.2 CALC_RCT"
        )

    @cached_property
    def protein(self) -> GoModel:
        return GoModel(self.structure())

    def measurements(self) -> str:
        lines = ["x0: CONTACTMAP ...", "  SUM"]
        for number, ((a, b), native) in enumerate(zip(self.protein.contacts, self.protein.distances, strict=True), 1):
            switch = f"Q R_0=0.01 BETA={STEEPNESS} LAMBDA={TOLERANCE} REF={native:.5f}"
            share = 1 / len(self.protein.contacts)
            lines.append(f"  ATOMS{number}={a + 1},{b + 1} SWITCH{number}={{{switch}}} WEIGHT{number}={share}")
        return "\n".join([*lines, "..."])

    def simulate(self, folder: Path, seed: int) -> None:
        start = self.protein.positions if self.starts_folded else self.protein.extended()
        self.protein.write(folder, start, steps=self.steps, kelvin=self.temperature, seed=seed)
        shell("quietly gmx grompp -f md.mdp -o md.tpr", folder)
        shell("quietly gmx mdrun -nt 1 -deffnm md -tableb table_b0.xvg -plumed plumed.dat", folder)

    def classify(self, observed: Array) -> States:
        native_share = observed[:, 0]
        return np.select([native_share > FOLDED_ABOVE, native_share < UNFOLDED_BELOW], [0, 1], -1)

    def temper(self, seed: int) -> tuple[Array, Array]:
        """The energies and q of one run of parallel tempering, as frames x temperatures."""
        text = "".join(" ".join(map(str, line)) + "\n" for line in for_tempering(self.protein))
        file = OUTPUT / f"tempering-{self.structure.__name__}-{seed}"
        numbers = run_once(file, text, seed, REFERENCE_NANOSECONDS, TEMPERATURES)
        forces = self.protein.positions.size
        frames = numbers[forces:].reshape(-1, 1 + len(self.protein.contacts), REPLICAS)[LEFT_OUT:]
        made = expit(STEEPNESS * (TOLERANCE * self.protein.distances[:, None] - frames[:, 1:]))
        return frames[:, 0], made.mean(axis=1)

    def reference(self) -> Array:
        energies, native_shares = np.array([self.temper(seed + 1) for seed in range(REFERENCE_RUNS)]).swapaxes(0, 1)
        weights = weights_at(self.temperature, energies, TEMPERATURES)
        states = self.classify(native_shares.reshape(-1, 1)).reshape(weights.shape)
        return np.column_stack([(weights * (states == state)).sum(axis=(1, 2)) for state in range(len(self.states))])
