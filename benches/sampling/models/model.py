"""What a system has to provide, and one run of it."""

import os
import shutil
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..gromacs import OUTPUT
from ..runs import note_circumstances, read_columns
from ..scores import TRANSIENT
from ..systems import Array, States

# What each of our methods adds to the line.
KEYWORDS = {
    "auto": "",
    "dmap": "PROBE=none METHOD=DMAP",
    "mrse": "PROBE=none METHOD=MRSE",
    "stke": "PROBE=none METHOD=STKE",
}


def observables_in(columns: dict[str, Array]) -> tuple[list[str], Array]:
    """Their names, and their values as rows x observables."""
    names = [name for name in columns if name.startswith("x")]
    return names, np.column_stack([columns[name] for name in names])


class Model(ABC):
    name: str
    states: tuple[str, ...]
    """Free energies are counted from the first. Round trips are between the first two."""
    thermal_energy: float
    methods: tuple[str, ...] = ("auto", "expert", "unbiased")
    ours: str
    """The keywords of LOWLEARNER."""
    observables: str
    """Actions whose labels start with x, for telling the states."""
    expert: str
    """Actions that bias hand-picked CVs."""
    expert_weight = "opes.bias"
    """The energy that reweights the expert's run."""

    @abstractmethod
    def simulate(self, folder: Path, seed: int) -> None:
        """Runs the folder's plumed.dat."""

    @abstractmethod
    def classify(self, observed: Array) -> States:
        """The state of each row of the observables, or -1."""

    def measurements(self) -> str:
        """The `observables`. A model that needs files for them makes them here, when a run asks."""
        return self.observables

    def features(self, observed: Array) -> Array:
        """What `lowlearner states` is given in the place of the observables."""
        return observed

    @abstractmethod
    def reference(self) -> Array:
        """The probability of each state, in each of several independent runs."""


@dataclass(frozen=True)
class Outcome:
    probabilities: Array
    """Of each state."""
    round_trips: int

    @np.errstate(divide="ignore", invalid="ignore")
    def free_energies(self) -> Array:
        """Of the later states above the first, in kT."""
        return np.asarray(np.log(self.probabilities[0] / self.probabilities[1:]))


@dataclass(frozen=True)
class ModelRun:
    model: Model
    method: str
    seed: int
    output: Path = OUTPUT

    @property
    def folder(self) -> Path:
        return self.output / self.model.name / f"{self.method}-{self.seed}"

    @property
    def has_ended(self) -> bool:
        return (self.folder / "ended").exists()

    def simulate(self) -> None:
        if self.has_ended:
            return
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True)
        note_circumstances(self.folder)
        actions, printed = "", ""
        if self.method in KEYWORDS:
            actions, printed = f"ll: LOWLEARNER {self.model.ours} {KEYWORDS[self.method]}", ",ll.*"
        elif self.method == "expert":
            actions, printed = self.model.expert, f",{self.model.expert_weight}"
        lines = [
            f"LOAD FILE={os.environ['LOWLEARNER_PLUGIN']}",
            self.model.measurements(),
            actions,
            f"PRINT ARG=(x[0-9_]+){printed} STRIDE=100 FILE=COLVAR",
        ]
        (self.folder / "plumed.dat").write_text("\n".join(lines) + "\n")
        self.model.simulate(self.folder, self.seed)
        (self.folder / "ended").touch()

    def columns(self) -> dict[str, Array]:
        """With the model's features in the place of its observables."""
        columns = read_columns(self.folder / "COLVAR")
        names, observed = observables_in(columns)
        return columns | dict(zip(names, self.model.features(observed).T, strict=True))

    def rows(self) -> tuple[States, Array]:
        """The state and the log-weight of each."""
        columns = read_columns(self.folder / "COLVAR")
        _, observed = observables_in(columns)
        states = self.model.classify(observed)
        bias = columns.get(self.model.expert_weight, np.zeros(len(states)))
        return states, columns.get("ll.logweight", bias / self.model.thermal_energy)

    def outcome(self) -> Outcome:
        states, log_weights = self.rows()
        counts = (states >= 0) & (np.arange(len(states)) >= TRANSIENT * len(states))
        sums = np.bincount(states[counts], np.exp(log_weights - log_weights.max())[counts], len(self.model.states))
        passages = np.count_nonzero(np.diff(states[(states == 0) | (states == 1)]))
        return Outcome(probabilities=sums / sums.sum(), round_trips=int(passages) // 2)
