"""Timings inside real PLUMED and GROMACS, in the current folder."""

import re
import shutil
import subprocess
import time
from contextlib import chdir
from functools import cache
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
from common.checkout import ROOT
from sampling.gromacs import build
from sampling.methods import LOAD, METHODS
from sampling.systems import SYSTEMS

HEAVY_ATOMS = [1, 5, 6, 7, 9, 11, 15, 16, 17, 19]
PAIRS = [f"{first},{second}" for first, second in combinations(HEAVY_ATOMS, 2)]
SCALARS = "".join(f"d{number}: DISTANCE ATOMS={pair}\n" for number, pair in enumerate(PAIRS, 1))
SCALAR_NAMES = ",".join(f"d{number}" for number in range(1, 46))
STEPS = 20_000
TETRAPEPTIDE = SYSTEMS["ala4"]
TETRAPEPTIDE_NANOSECONDS = 5
CHIGNOLIN_KELVIN = 340

ONE_DISTANCE = "d: DISTANCE ATOMS=1,19\nRESTRAINT ARG=d AT=0.5 KAPPA=10"
FEATURES = {
    "ATOMS": ("", f"ATOMS={','.join(map(str, HEAVY_ATOMS))}"),
    "vector": ("d: DISTANCE " + " ".join(f"ATOMS{number}={pair}" for number, pair in enumerate(PAIRS, 1)), "ARG=d"),
    "scalars": (SCALARS, f"ARG={SCALAR_NAMES}"),
}


def shell(script: str) -> None:
    subprocess.run(["bash", "-ec", f". {ROOT}/examples/gromacs.sh; {script}"], check=True)


@cache
def prepare_dipeptide() -> None:
    Path("plumed.dat").write_text(ONE_DISTANCE)
    shell("vacuum_system 3 ACE ALA NME; vacuum_run 1.4 0.001 plumed.dat")


def biased_model(plugin: Path, model: str, features: str) -> str:
    actions, keywords = FEATURES[features]
    action = f"ll: LOWLEARNER {keywords} MODEL={model} IGNORE_NAMES"
    return f"LOAD FILE={plugin}\n{actions}\n{action}\nRESTRAINT ARG=ll.cv-0,ll.cv-1 AT=0,0 KAPPA=1,1"


def step_time(text: str, steps: int = STEPS) -> float:
    """The seconds per step of alanine dipeptide under an input, with the start-up left out."""
    prepare_dipeptide()
    Path("plumed.dat").write_text(text + "\n")
    shell(
        f"PLUMED_MAXBACKUP=0 quietly gmx mdrun -nobackup -nt 1 -deffnm md -plumed plumed.dat -nsteps {steps} -resethway"
    )
    nanoseconds_per_day = float(re.findall(r"Performance:\s+(\S+)", Path("md.log").read_text())[0])
    return 86400 / (nanoseconds_per_day * 500_000)


def ann_time() -> float:
    """What PLUMED's ANN adds to a step for a 45-64-64-64-2 network with both outputs biased."""
    generator, widths = np.random.default_rng(1), [45, 64, 64, 64, 2]
    words = [f"ann: ANN ARG={SCALAR_NAMES} NUM_LAYERS=5 NUM_NODES=45,64,64,64,2 ACTIVATIONS=Tanh,Tanh,Tanh,Linear"]
    for layer, (inputs, outputs) in enumerate(pairwise(widths)):
        for keyword, count in [("WEIGHTS", inputs * outputs), ("BIASES", outputs)]:
            words.append(f"{keyword}{layer}=" + ",".join(f"{value:.3f}" for value in generator.normal(0, 0.1, count)))
    with_network = f"{SCALARS}{' '.join(words)}\nRESTRAINT ARG=ann.node-0,ann.node-1 AT=0,0 KAPPA=1,1"
    without = f"{SCALARS}c: COMBINE ARG={SCALAR_NAMES} PERIODIC=NO\nRESTRAINT ARG=c AT=15 KAPPA=1"
    return step_time(with_network, 2000) - step_time(without, 2000)


def wall_time(text: str) -> float:
    """Of the run in md.tpr under an input, from a cold start."""
    Path("plumed.dat").write_text(text + "\n")
    started = time.perf_counter()
    shell("PLUMED_MAXBACKUP=0 quietly gmx mdrun -nobackup -nt 1 -deffnm md -plumed plumed.dat")
    return time.perf_counter() - started


@cache
def tetrapeptide_folder() -> Path:
    folder = shutil.copytree(build(TETRAPEPTIDE), Path("tetrapeptide"))
    with chdir(folder):
        shell(f"vacuum_input {TETRAPEPTIDE.cutoff} {TETRAPEPTIDE_NANOSECONDS}")
    return folder


def tetrapeptide_from_atoms(plugin: Path) -> float:
    """Neither this run nor the next prints anything."""
    with chdir(tetrapeptide_folder()):
        text = LOAD + "\n" + METHODS["auto"].actions(TETRAPEPTIDE, Path("conf.gro"))
        return wall_time(text.replace("./LowLearner.so", str(plugin)))


def tetrapeptide_under_opes() -> float:
    with chdir(tetrapeptide_folder()):
        structure = Path("conf.gro")
        angles = {name: atoms for name, atoms in TETRAPEPTIDE.torsions(structure).items() if name.startswith("phi")}
        torsions = "".join(f"{name}: TORSION ATOMS={','.join(map(str, atoms))}\n" for name, atoms in angles.items())
        return wall_time(torsions + METHODS["expert"].actions(TETRAPEPTIDE, structure))


@cache
def chignolin_folder() -> Path:
    folder = Path("chignolin")
    folder.mkdir()
    with chdir(folder):
        shell("python3 $examples/build_peptide.py TYR TYR ASP PRO GLU THR GLY THR TRP TYR >built.pdb")
        shell(f"water_system built.pdb charmm27 4.4 {CHIGNOLIN_KELVIN} 2")
    return folder


def chignolin_time(text: str, nanoseconds: float) -> float:
    with chdir(chignolin_folder()):
        shell(f"GMX_MAXBACKUP=-1 water_input {CHIGNOLIN_KELVIN} {nanoseconds}")
        return wall_time(text)
