"""What a system has to provide, and one run of it."""

import json
import os
import shutil
import subprocess
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from common.checkout import ROOT
from sampling.runs import note_circumstances, read_circumstances

OUTPUT = ROOT / "target" / "binding"
THERMAL_ENERGY = 0.008314462618 * 300
STANDARD_VOLUME = 1.660539


class System(ABC):
    name: str

    @abstractmethod
    def methods(self) -> dict[str, str]:
        """The actions of each, by its name."""

    @abstractmethod
    def simulate(self, folder: Path, seed: int, method: str) -> None:
        """Runs the folder's plumed.dat."""

    @abstractmethod
    def compare(self, folder: Path) -> dict[str, object]:
        """The figures of the reference, and whatever else is to be said of a run."""


@dataclass(frozen=True)
class Run:
    system: System
    method: str
    seed: int
    output: Path = OUTPUT

    @property
    def folder(self) -> Path:
        return self.output / self.system.name / f"{self.method}-{self.seed}"

    def simulate(self) -> None:
        """A run that has ended is kept, and one that was interrupted starts again."""
        if (self.folder / "ended").exists():
            return
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True)
        note_circumstances(self.folder)
        actions = self.system.methods()[self.method]
        (self.folder / "plumed.dat").write_text(f"LOAD FILE={os.environ['LOWLEARNER_PLUGIN']}\n{actions}\n")
        self.system.simulate(self.folder, self.seed, self.method)
        (self.folder / "ended").touch()

    def figures(self) -> dict[str, object]:
        figures: dict[str, object] = {"system": self.system.name, "method": self.method, "seed": self.seed}
        if (self.folder / "ll.state").exists():
            figures |= binding_figures(json.loads(lowlearner("states", self.folder / "ll.state", "--json")))
        return figures | self.system.compare(self.folder) | read_circumstances(self.folder)


def binding_figures(states: dict[str, Any]) -> dict[str, object]:
    """From what `lowlearner states --json` prints."""
    binding = states["binding"]
    figures = {name: binding[name] and round(binding[name], 2) for name in ("free_energy", "error")}
    return figures | {"round_trips": min(binding["exits"], binding["entries"]), "converged": states["converged"]}


def lowlearner(*arguments: object) -> str:
    return subprocess.run(["lowlearner", *map(str, arguments)], check=True, capture_output=True, text=True).stdout
