"""Timings at the size of a protein, in conda-forge's PLUMED and in the current folder."""

import os
import re
import subprocess
import time
from contextlib import chdir
from functools import cache, partial
from itertools import count, cycle, islice
from pathlib import Path

import numpy as np
from common.checkout import ROOT
from folding.structures import barrel
from host_guest.cage import BOX, GUEST_DEPTH, MASS, SIGMA, Cage
from sampling.models.folding import Folding

from .builds import CONDA_PLUMED
from .harness import HERE, Result, run
from .simulations import shell

WITH_CONDA_PLUMED = ["env", f"PLUMED_KERNEL={CONDA_PLUMED}/lib/libplumedKernel.so", "PLUMED_MAXBACKUP=0"]
# Strands of 8 beads make 58 in all.
GO_MODEL = Folding("barrel-58", partial(barrel, 8), 300)
GO_STEPS = 1_000_000
RESIDUES = ["ALA", "LEU", "GLU", "GLY", "VAL", "TYR", "THR", "ASP"]
# So the bias has a few fits behind it in the second half, which is timed.
CHAIN_STEPS, CHAIN_STRIDE = 20_000, 25
WATERS, WATER_BOX, WATER_STEPS = 10_000, 6.75, 20_000
STEPS_OF_HOST = 10_000


def in_gromacs(text: str | None, *flags: object) -> Result:
    """The wall time of md.tpr on one core, under an input or without PLUMED."""
    if text is not None:
        Path("plumed.dat").write_text(text + "\n")
        flags = (*flags, "-plumed", "plumed.dat")
    command = [*WITH_CONDA_PLUMED, "gmx", "mdrun", "-nobackup", "-nt", 1, "-deffnm", "md", *flags]
    started = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return {"seconds": time.perf_counter() - started}


def replay(text: str, steps: int) -> Result:
    """Of conf.gro."""
    Path("plumed.dat").write_text(text + "\n")
    # That PLUMED needs a newer C++ library than Python may have loaded.
    library = f"LD_PRELOAD={CONDA_PLUMED}/lib/libstdc++.so.6"
    return run(*WITH_CONDA_PLUMED, library, os.environ["LOWLEARNER_PYTHON"], HERE / "replay.py", "conf.gro", steps)


def features_in_log() -> int:
    return int(re.findall(r"with (\d+) features", Path("PLUMED.OUT").read_text())[-1])


def new_folder(name: str) -> Path:
    Path(name).mkdir(exist_ok=True)
    return Path(name).resolve()


@cache
def go_folder() -> Path:
    folder = new_folder("go")
    protein = GO_MODEL.protein
    protein.write(folder, protein.positions, steps=GO_STEPS, kelvin=GO_MODEL.temperature, seed=1)
    with chdir(folder):
        shell("quietly gmx grompp -f md.mdp -o md.tpr")
    return folder


def go_model(plugin: Path) -> Result:
    with chdir(go_folder()):
        cost = in_gromacs(f"LOAD FILE={plugin}\nll: LOWLEARNER {GO_MODEL.ours}", "-tableb", "table_b0.xvg")
        return cost | {"features": features_in_log()}


def run_of_go_model(plugin: Path) -> Path:
    """The state file of 24,000 samples."""
    with chdir(go_folder()):
        text = f"LOAD FILE={plugin}\nll: LOWLEARNER {GO_MODEL.ours} STRIDE=100 STATE=long.state"
        in_gromacs(text, "-tableb", "table_b0.xvg", "-nsteps", 2_400_000)
        return Path("long.state").resolve()


def go_model_under_metadynamics() -> Result:
    with chdir(go_folder()):
        return in_gromacs(f"{GO_MODEL.measurements()}\n{GO_MODEL.expert}", "-tableb", "table_b0.xvg")


@cache
def chain_folder(residues: int) -> Path:
    """An extended chain with its hydrogens."""
    folder = new_folder(f"chain-{residues}")
    with chdir(folder):
        shell(f"python3 $examples/build_peptide.py {' '.join(islice(cycle(RESIDUES), residues))} >built.pdb")
        shell("quietly gmx pdb2gmx -f built.pdb -ff amber99sb -water none -o built.gro")
        shell(f"quietly gmx editconf -f built.gro -box {0.7 * residues} -o conf.gro")
    return folder


def chain(plugin: Path, residues: int) -> Result:
    with chdir(chain_folder(residues)):
        action = f"ll: LOWLEARNER ATOMS=@mdatoms FEATURES=auto BARRIER=60 STRIDE={CHAIN_STRIDE}"
        return replay(f"LOAD FILE={plugin}\n{action}", CHAIN_STEPS) | {"features": features_in_log()}


def write_wet_cage(box: float, *flags: object) -> None:
    """Writes conf.gro and topol.top for the model host and its guest in TIP3P water."""
    atoms = np.vstack([Cage().beads(), np.zeros(3)]) + box / 2
    names = ["HST"] * (len(atoms) - 1) + ["GST"]
    lines = [f"{n:5}{name:5}    C{n:5}{x:8.3f}{y:8.3f}{z:8.3f}" for n, name, (x, y, z) in zip(count(1), names, atoms)]
    Path("dry.gro").write_text("\n".join(["cage", str(len(atoms)), *lines, f"{box} {box} {box}", ""]))
    topology = ['#include "amber99sb.ff/forcefield.itp"', "[ atomtypes ]"]
    topology += [f"{name} 6 {MASS} 0 A {SIGMA} {GUEST_DEPTH}" for name in ("HST", "GST")]
    topology += ["[ nonbond_params ]", "HST HST 1 0 0", '#include "amber99sb.ff/tip3p.itp"']
    for name in ("HST", "GST"):
        topology += ["[ moleculetype ]", f"{name} 0", "[ atoms ]", f"1 {name} 1 {name} C 1 0"]
    topology += ["[ system ]", "cage", "[ molecules ]", f"HST {len(atoms) - 1}", "GST 1"]
    Path("topol.top").write_text("\n".join(topology) + "\n")
    shell(f"quietly gmx solvate -cp dry.gro -p topol.top -o conf.gro {' '.join(map(str, flags))}")


def oxygens() -> str:
    return f"{len(Cage().beads()) + 2}-{Path('conf.gro').read_text().splitlines()[1].strip()}:3"


def line_with_solvent(plugin: Path) -> str:
    return f"LOAD FILE={plugin}\nll: LOWLEARNER {Cage().keywords()} SOLVENT={oxygens()} FEATURES=auto BARRIER=60"


@cache
def wet_cage_folder(box: float, *flags: object) -> Path:
    folder = new_folder(f"wet-{box}")
    with chdir(folder):
        write_wet_cage(box, *flags)
        frozen = "freezegrps = HST\nfreezedim = Y Y Y\n"
        Path("minimize.mdp").write_text((ROOT / "examples/minimize.mdp").read_text() + frozen)
        shell(
            "quietly gmx grompp -f minimize.mdp -o minimize.tpr; quietly gmx mdrun -nt 1 -deffnm minimize -nsteps 200"
        )
        # A frozen host allows no barostat.
        settings = re.sub(r"(?m)^pcoupl.*", "", (ROOT / "examples/water.mdp").read_text())
        Path("md.mdp").write_text(f"{settings}{frozen}ref-t = 300\ngen-temp = 300\ngen-seed = 1\ncomm-mode = None\n")
        shell("quietly gmx grompp -f md.mdp -c minimize.gro -o md.tpr -maxwarn 2")
    return folder


def host_in_water(plugin: Path | None) -> Result:
    """Without a plugin, it is the run without PLUMED."""
    with chdir(wet_cage_folder(BOX)):
        return in_gromacs(line_with_solvent(plugin) if plugin else None, "-nsteps", STEPS_OF_HOST)


def counts_of_solvent(plugin: Path) -> Result:
    """The whole line, whose counts are around the guest and the centre of the host."""
    with chdir(wet_cage_folder(WATER_BOX, "-maxsol", WATERS)):
        return replay(line_with_solvent(plugin), WATER_STEPS)


def counts_by_coordination() -> Result:
    """The same two counts, under a restraint."""
    with chdir(wet_cage_folder(WATER_BOX, "-maxsol", WATERS)):
        beads = len(Cage().beads())
        switch = "SWITCH={CUSTOM FUNC=(1-x2)^2 R_0=0.52 D_MAX=0.52} NLIST NL_CUTOFF=0.8 NL_STRIDE=20"
        counts = [
            f"{name}: COORDINATION GROUPA={center} GROUPB={oxygens()} {switch}"
            for name, center in [("a", "site"), ("b", beads + 1)]
        ]
        return replay(
            "\n".join([f"site: CENTER ATOMS=1-{beads}", *counts, "RESTRAINT ARG=a,b AT=0,0 KAPPA=1,1"]), WATER_STEPS
        )
