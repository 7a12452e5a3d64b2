"""Sets of runs on a model potential, in PLUMED's own engine."""

import json
import os
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from binding.runs import lowlearner

from .landscapes import FRICTION, GOAL, Valley

RUNS = 30
TIME_STEP = 0.01
LONGEST = 5_000_000
FIRST_STEPS = 400_000
SETS_PER_FIRST_RUN = 5
# The first run's BARRIER is this far above the true one.
HEADROOM = 8
STOP = f"COMMITTOR ARG=u STRIDE=20 BASIN_LL1={GOAL} BASIN_UL1=9"


def pesmd(folder: Path, actions: str, start: Sequence[float], steps: int, seed: int) -> None:
    """kT is 1. A run that has ended is kept."""
    if (folder / "ended").exists():
        return
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "plumed.dat").write_text(f"UNITS NATURAL\nLOAD FILE={os.environ['LOWLEARNER_PLUGIN']}\n{actions}\n")
    settings = f"nstep {steps}\nidum {-seed}\ndimension 2\nipos {start[0]} {start[1]}\ntemperature 1\n"
    box = "periodic true\nmin -50 -50\nmax 50 50\n"
    # What pesmd calls friction is the time in which a velocity relaxes.
    (folder / "pesmd.in").write_text(f"{settings}{box}tstep {TIME_STEP}\nfriction {1 / FRICTION}\n")
    engine = subprocess.run(["plumed", "--no-mpi", "pesmd", "pesmd.in"], cwd=folder, capture_output=True, text=True)
    lines = (engine.stdout + engine.stderr).splitlines(keepends=True)
    (folder / "log").write_text("".join(line for line in lines if not line.startswith("Doing step")))
    engine.check_returncode()
    (folder / "ended").touch()


def run_set(folder: Path, valley: Valley, actions: str, first_seed: int) -> list[Path]:
    folders = [folder / str(run) for run in range(RUNS)]
    for run, own in enumerate(folders):
        pesmd(own, valley.actions() + actions, valley.start(), LONGEST, first_seed + run)
    return folders


def rates(folder: Path, *arguments: object) -> dict[str, Any]:
    return dict(json.loads(lowlearner("rates", *arguments, "--json", "-o", folder / "survival.svg")))


def first_run(folder: Path, valley: Valley, features: str, seed: int) -> str:
    """Gives the line that escapes from its states."""
    line = f"ll: LOWLEARNER ARG={features} TEMP=1"
    options = f"DIM=1 STRIDE=100 BARRIER={valley.height + HEADROOM}"
    pesmd(folder, f"{valley.actions()}{line} {options}", valley.start(), FIRST_STEPS, seed)
    return f"{line} ESCAPE={folder.resolve()}/ll.state"


def escapes(folder: Path, valley: Valley, features: str, seed: int) -> dict[str, Any]:
    """Several seeds share a first run."""
    first_seed = 1 + (seed - 1) // SETS_PER_FIRST_RUN
    line = first_run(folder.with_name(f"first-{first_seed}"), valley, features, first_seed)
    return rates(folder, *(run / "ll.state" for run in run_set(folder, valley, line, 1000 * seed)))


def colvars(folder: Path, valley: Valley, bias: str, first_seed: int) -> list[Path]:
    actions = f"{bias}\nPRINT ARG=u,driver.bias STRIDE=20 FILE=COLVAR\n{STOP}"
    return [run / "COLVAR" for run in run_set(folder, valley, actions, first_seed)]


def rates_of_colvars(folder: Path, groups: list[list[Path]]) -> dict[str, Any]:
    flags = [word for files in groups for word in ["--group", *files]]
    return rates(folder, *flags, "--bias=driver.bias", "--kt=1", f"--product=u={GOAL - 1e-5}:")


def metadynamics(folder: Path, valley: Valley, cv: str, seed: int) -> dict[str, Any]:
    hills = "SIGMA=0.08 HEIGHT=0.4 PACE=1000 BIASFACTOR=10 TEMP=1 GRID_MIN=-4 GRID_MAX=4"
    return rates_of_colvars(folder, [colvars(folder, valley, f"driver: METAD ARG={cv} {hills}", 1000 * seed)])


def flooding(folder: Path, valley: Valley, cv: str, seed: int, levels: Sequence[int]) -> dict[str, Any]:
    """It needs a PLUMED with OPES."""
    groups = []
    for level in levels:
        bias = f"""beyond: CUSTOM ARG={cv} FUNC=step(x) PERIODIC=NO
driver: OPES_METAD ARG={cv} PACE=100 SIGMA=0.1 BARRIER={level} TEMP=1 EXCLUDED_REGION=beyond"""
        groups.append(colvars(folder / f"level-{level}", valley, bias, 1000 * seed + 50 * level))
    return rates_of_colvars(folder, groups)
