"""One simulation of the benchmark."""

import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from common.results import circumstances

from .gromacs import OUTPUT, build, simulate
from .methods import Method
from .systems import Array, System


def read_columns(path: Path) -> dict[str, Array]:
    with path.open() as file:
        names = file.readline().split()[2:]
        return dict(zip(names, np.loadtxt(file).T, strict=True))


def note_circumstances(folder: Path) -> None:
    """A run may be scored long after it was made, and with another commit."""
    (folder / "circumstances.json").write_text(json.dumps(circumstances()))


def read_circumstances(folder: Path) -> dict[str, str]:
    path = folder / "circumstances.json"
    return dict(json.loads(path.read_text())) if path.exists() else {}


@dataclass(frozen=True)
class Run:
    system: System
    method: Method
    seed: int

    @property
    def folder(self) -> Path:
        return OUTPUT / self.system.name / f"{self.method.name}-{self.seed}"

    @property
    def has_ended(self) -> bool:
        # GROMACS writes the final structure last.
        return (self.folder / "md.gro").exists()

    def simulate(self) -> None:
        """A run that was interrupted starts again, so that no result depends on how a method restarts."""
        if self.has_ended:
            return
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir()
        note_circumstances(self.folder)
        molecule = build(self.system)
        for file in (molecule / "conf.gro", molecule / "topol.top"):
            shutil.copy(file, self.folder)
        (self.folder / "LowLearner.so").symlink_to(os.environ["LOWLEARNER_PLUGIN"])
        text = self.method.plumed_input(self.system, molecule / "conf.gro")
        (self.folder / "plumed.dat").write_text(text)
        simulate(self.system, self.folder, self.seed)

    def columns(self) -> dict[str, Array]:
        return read_columns(self.folder / "COLVAR")
