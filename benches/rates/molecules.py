"""Escapes of molecules in GROMACS, and unbiased runs of the same. Times are in ps."""

import json
import os
import subprocess
import time
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import numpy as np
from binding.runs import lowlearner
from common.checkout import ROOT
from folding.bead_chain import TIME_STEP
from folding.structures import barrel
from host_guest.cage import Cage
from sampling.gromacs import shell
from sampling.models.folding import Folding
from sampling.runs import read_columns
from sampling.scores import TRANSIENT

from .models import RUNS, rates

LONGEST = 100_000_000
STEPS_PER_ROW = 100
SECONDS_BETWEEN_LOOKS = 0.3


class Molecule(ABC):
    atoms: str
    first_keywords: str
    first_steps: int
    time_step: float
    arguments: tuple[str, ...] = ()
    """Further ones of mdrun."""

    @abstractmethod
    def write(self, folder: Path, steps: int, seed: int) -> None:
        """Writes conf.gro, topol.top and md.mdp."""

    @abstractmethod
    def reference(self, folder: Path) -> float:
        """The mean time of escape without a bias. The folder has the escapes already."""

    def observers(self) -> str:
        """Further actions for the first run."""
        return ""

    def start(self, folder: Path, actions: str, steps: int, seed: int) -> subprocess.Popen[bytes]:
        folder.mkdir(parents=True, exist_ok=True)
        self.write(folder, steps, seed)
        (folder / "plumed.dat").write_text(f"LOAD FILE={os.environ['LOWLEARNER_PLUGIN']}\n{actions}\n")
        shell("quietly gmx -nobackup grompp -f md.mdp -o md.tpr", folder)
        command = ["gmx", "-nobackup", "mdrun", "-nt", "1", "-deffnm", "md", "-plumed", "plumed.dat", *self.arguments]
        with (folder / "log").open("w") as log:
            return subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)

    def run(self, folder: Path, actions: str, steps: int, seed: int) -> Path:
        """Gives its state. A run that has ended is kept."""
        if not (folder / "ended").exists():
            if self.start(folder, actions, steps, seed).wait() != 0:
                raise RuntimeError(f"GROMACS has failed; see {folder}/log")
            (folder / "ended").touch()
        return folder / "ll.state"

    def escapes(self, folder: Path, seed: int) -> dict[str, Any]:
        line = f"ll: LOWLEARNER {self.atoms}"
        first = self.run(folder / "first", f"{line} {self.first_keywords}\n{self.observers()}", self.first_steps, seed)
        states = [
            self.run(folder / str(run), f"{line} ESCAPE={first}", LONGEST, 1000 * seed + run) for run in range(RUNS)
        ]
        return rates(folder, *states) | {"first_time": self.first_steps * self.time_step}

    def unbiased_time(self, folder: Path, actions: str) -> float:
        """The mean time at which the value `gone` of these actions is first positive."""
        actions += f"\nPRINT ARG=gone STRIDE={STEPS_PER_ROW} FILE=COLVAR\nFLUSH STRIDE={50 * STEPS_PER_ROW}"
        times = []
        for run in range(RUNS):
            colvar = folder / "unbiased" / str(run) / "COLVAR"
            if first_passage(colvar) is None:
                colvar.unlink(missing_ok=True)
                engine = self.start(colvar.parent, actions, LONGEST, 500 + run)
                while first_passage(colvar) is None and engine.poll() is None:
                    time.sleep(SECONDS_BETWEEN_LOOKS)
                engine.terminate()
                engine.wait()
            times.append(first_passage(colvar))
        return float(np.mean(np.array(times, dtype=float)))


def first_passage(colvar: Path) -> float | None:
    whole_rows = colvar.read_text().split("\n")[1:-1] if colvar.exists() else []
    return next((float(row.split()[0]) for row in whole_rows if " -" not in row), None)


class Alanine(Molecule):
    """The dipeptide as Blumer, Reuveni and Hirshberg have it in arXiv:2401.14237, with their time from C7eq to C7ax."""

    atoms = "ATOMS=1-22"
    first_keywords = "FEATURES=auto BARRIER=50"
    first_steps = 1_250_000
    time_step = 0.002

    def write(self, folder: Path, steps: int, seed: int) -> None:
        shell("vacuum_system 3 ACE ALA NME", folder)
        settings = (ROOT / "examples" / "vacuum.mdp").read_text().replace("h-bonds", "all-bonds")
        own = f"rcoulomb = 1.4\nrvdw = 1.4\nrlist = 1.45\nnsteps = {steps}\ngen-seed = {seed}\nld-seed = {seed}\n"
        (folder / "md.mdp").write_text(settings + own)

    def reference(self, folder: Path) -> float:
        return 3.49e6


class Protein(Molecule):
    """The Go model of a barrel, until its share of native contacts is the median of the unfolded state."""

    model = Folding("barrel", barrel, temperature=252)
    atoms = "ATOMS=@mdatoms"
    first_keywords = "FEATURES=auto BONDS=bonds.dat BARRIER=60"
    first_steps = 2_000_000
    time_step = TIME_STEP
    arguments = ("-tableb", "table_b0.xvg")

    def write(self, folder: Path, steps: int, seed: int) -> None:
        protein = self.model.protein
        protein.write(folder, protein.positions, steps=steps, kelvin=self.model.temperature, seed=seed)

    def observers(self) -> str:
        return f"{self.model.measurements()}\nPRINT ARG=x0 STRIDE=250 FILE=COLVAR"

    def reference(self, folder: Path) -> float:
        first = folder / "first"
        states = json.loads(lowlearner("states", first / "ll.state", "--json", "--table", first / "rows"))["states"]
        rows = read_columns(first / "rows")
        unfolded = rows["state"] == 1 + [state["name"] for state in states].index("unfolded")
        unfolded &= rows["time"] > TRANSIENT * rows["time"][-1]
        shares = read_columns(first / "COLVAR")["x0"][unfolded]
        median = np.quantile(shares, 0.5, weights=np.exp(rows["logweight"][unfolded]), method="inverted_cdf")
        gone = f"gone: CUSTOM ARG=x0 FUNC={median}-x PERIODIC=NO"
        return self.unbiased_time(folder, f"{self.model.measurements()}\n{gone}")


class Guest(Molecule):
    """An atom in a cage that holds it weakly, until it is 1.3 nm from the centre."""

    cage = Cage(hole=0.357, guest_depth=0.55)
    atoms = cage.keywords()
    first_keywords = "BARRIER=60"
    first_steps = 1_000_000
    time_step = 0.01

    def write(self, folder: Path, steps: int, seed: int) -> None:
        self.cage.write(folder, steps, seed)

    def reference(self, folder: Path) -> float:
        beads = len(self.cage.beads())
        distance = f"site: CENTER ATOMS=1-{beads}\nd: DISTANCE ATOMS=site,{beads + 1}"
        return self.unbiased_time(folder, f"{distance}\ngone: CUSTOM ARG=d FUNC=x-1.3 PERIODIC=NO")
