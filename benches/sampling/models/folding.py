"""Go models of small proteins in GROMACS. The expert biases q, the share of the native contacts that are made."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.special import expit

from ..gromacs import OUTPUT, shell
from ..systems import BOLTZMANN, Array, States
from ..tempering import REPLICAS, run_once, weights_at
from .go_model import TIME_STEP, GoModel
from .model import Model
from .structures import Structure

# A contact is half made at this many times its native distance, and its switch has this steepness in 1/nm.
TOLERANCE, STEEPNESS = 1.25, 50
FOLDED_ABOVE, UNFOLDED_BELOW = 0.8, 0.35
BOX = 30
# The ladder of the reference, its runs, their length and the frames at their start that are left out.
TEMPERATURES = np.geomspace(200, 370, REPLICAS)
REFERENCE_RUNS, REFERENCE_NANOSECONDS, LEFT_OUT = 4, 4, 200


class Folding(Model):
    states = ("folded", "unfolded")
    methods = ("auto", "expert", "dmap", "mrse", "stke")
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

    def prepare(self) -> None:
        self.ours = f"ATOMS=1-{self.protein.beads} FEATURES=auto BONDS=bonds.dat BARRIER=60"
        self.observables = self.contact_map()

    def contact_map(self) -> str:
        lines = ["x0: CONTACTMAP ...", "  SUM"]
        for number, ((a, b), native) in enumerate(zip(self.protein.contacts, self.protein.distances, strict=True), 1):
            switch = f"Q R_0=0.01 BETA={STEEPNESS} LAMBDA={TOLERANCE} REF={native:.5f}"
            share = 1 / len(self.protein.contacts)
            lines.append(f"  ATOMS{number}={a + 1},{b + 1} SWITCH{number}={{{switch}}} WEIGHT{number}={share}")
        return "\n".join([*lines, "..."])

    def simulate(self, folder: Path, seed: int) -> None:
        count = self.protein.beads
        start = self.protein.positions if self.starts_folded else self.protein.extended()
        start = start - start.mean(axis=0) + BOX / 2
        beads = [f"{n:5}RES     CA{n:5}{x:8.3f}{y:8.3f}{z:8.3f}\n" for n, (x, y, z) in enumerate(start, 1)]
        (folder / "conf.gro").write_text(f"protein\n{count}\n{''.join(beads)}{BOX} {BOX} {BOX}\n")
        (folder / "topol.top").write_text(self.protein.topology())
        (folder / "bonds.dat").write_text("".join(f"{bead} {bead + 1}\n" for bead in range(1, count)))
        (folder / "md.mdp").write_text(
            f"integrator = sd\ndt = {TIME_STEP}\nnsteps = {self.steps}\ntc-grps = System\ntau-t = 5\n"
            f"ref-t = {self.temperature}\nld-seed = {seed}\nrvdw = 1.2\nrcoulomb = 1.2\nrlist = 2.4\n"
            "verlet-buffer-tolerance = -1\nnstlist = 40\ntable-extension = 12\ncomm-mode = None\nnstlog = 0\n"
            "nstenergy = 0\n"
        )
        shell("quietly gmx grompp -f md.mdp -o md.tpr; quietly gmx mdrun -nt 1 -deffnm md -plumed plumed.dat", folder)

    def classify(self, observed: Array) -> States:
        native_share = observed[:, 0]
        return np.select([native_share > FOLDED_ABOVE, native_share < UNFOLDED_BELOW], [0, 1], -1)

    def temper(self, seed: int) -> tuple[Array, Array]:
        """The energies and q of one run of parallel tempering, as frames x temperatures."""
        text = "".join(" ".join(map(str, line)) + "\n" for line in self.protein.for_tempering())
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
