"""A sodium and a chloride ion in TIP3P water, with Amber99-SB in GROMACS. Lengths are in nm, and energies in kJ/mol."""

import json
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from sampling.gromacs import shell
from sampling.runs import read_columns
from sampling.systems import Array

from .runs import OUTPUT, THERMAL_ENERGY, System, lowlearner
from .umbrella import Window, unbiased_weights

FOLDER = OUTPUT / "ion-pair"
STEPS_PER_NANOSECOND = 250_000
# From one image of a rhombic dodecahedron to the next.
BOX = 2.4
SETTINGS = """integrator = md
dt = 0.004
coulombtype = PME
rcoulomb = 0.8
rvdw = 0.8
fourierspacing = 0.12
tcoupl = v-rescale
tc-grps = System
tau-t = 0.5
ref-t = 300
gen-vel = yes
gen-temp = 300
nstlog = 0
nstenergy = 0
"""
BAROSTAT = "pcoupl = C-rescale\ntau-p = 2\nref-p = 1\ncompressibility = 4.5e-5\ndispcorr = EnerPres\n"
# The centre and the force constant of each. The stiff ones hold the pair on its barrier.
WINDOWS = [(0.27, 1500), (0.32, 5000), (0.345, 6000), (0.37, 6000), (0.40, 4000), (0.44, 2000)]
WINDOWS += [(0.52, 600), (0.61, 600), (0.71, 400), (0.81, 500), (0.90, 600), (0.97, 2000)]
NANOSECONDS_PER_WINDOW = 0.8
ROWS_OF_SETTLING = 200
# A crossing goes from under the one distance to over the other, or back.
CORES = (0.31, 0.45)
CONTACT, SHARED = (0.2, 0.37), (0.37, 0.62)
# Profiles are compared at these distances, after smoothing with a Gaussian of this width.
DISTANCES, BANDWIDTH = np.linspace(0.26, 0.98, 37), 0.01
METADYNAMICS = """wall: UPPER_WALLS ARG=d AT=1.0 KAPPA=2000
metad: METAD ARG=d SIGMA=0.015 HEIGHT=1.2 PACE=250 BIASFACTOR=8 GRID_MIN=0 GRID_MAX=1.8 CALC_RCT"""


def mdrun(folder: Path, start: Path, steps: int, seed: int, more_settings: str = "", arguments: str = "") -> None:
    (folder / "md.mdp").write_text(f"{SETTINGS}{more_settings}nsteps = {steps}\ngen-seed = {seed}\nld-seed = {seed}\n")
    shell(
        f"quietly gmx -nobackup grompp -f md.mdp -c {start} -p {FOLDER}/topol.top -n {FOLDER}/index -o md.tpr", folder
    )
    shell(f"quietly gmx -nobackup mdrun -nt 1 -deffnm md {arguments}", folder)


def solvated_pair() -> Path:
    """The contact pair in water, after it has settled at 1 bar."""
    settled = FOLDER / "settled.gro"
    if settled.exists():
        return settled
    FOLDER.mkdir(parents=True, exist_ok=True)
    parts = "".join(f'#include "amber99sb.ff/{part}.itp"\n' for part in ("forcefield", "tip3p", "ions"))
    (FOLDER / "topol.top").write_text(f"{parts}[ system ]\nsalt\n[ molecules ]\nNA 1\nCL 1\n")
    lines = [f"{n:5}{ion:5}{ion:>5}{n:5}{x:8.3f}{0:8.3f}{0:8.3f}" for n, ion, x in [(1, "NA", 0), (2, "CL", 0.28)]]
    (FOLDER / "pair.gro").write_text("\n".join(["salt", "2", *lines, "1 1 1", ""]))
    script = f"""quietly gmx editconf -f pair.gro -bt dodecahedron -box {BOX} -o boxed.gro
        quietly gmx solvate -cp boxed.gro -p topol.top -o wet.gro
        quietly gmx grompp -f "$examples/minimize.mdp" -c wet.gro -o minimize.tpr
        quietly gmx mdrun -nt 1 -deffnm minimize
        quietly gmx select -s minimize.tpr -select '"System" all; "NA" name NA; "CL" name CL' -on index"""
    shell(script, FOLDER)
    mdrun(FOLDER, FOLDER / "minimize.gro", 10_000, 1, BAROSTAT + restraint(*WINDOWS[0]))
    shutil.move(FOLDER / "md.gro", settled)
    return settled


def restraint(center: float, spring: float) -> str:
    """GROMACS's own, so that the reference owes nothing to PLUMED."""
    groups = "pull = yes\npull-ngroups = 2\npull-group1-name = NA\npull-group2-name = CL\npull-ncoords = 1\n"
    return (
        f"{groups}pull-coord1-groups = 1 2\npull-coord1-init = {center}\npull-coord1-k = {spring}\npull-nstxout = 25\n"
    )


def window(number: int) -> Window:
    center, spring = WINDOWS[number]
    folder = FOLDER / f"window-{number}"
    if not (folder / "md.gro").exists():
        start = solvated_pair()
        folder.mkdir(exist_ok=True)
        mdrun(
            folder, start, round(NANOSECONDS_PER_WINDOW * STEPS_PER_NANOSECOND), number + 1, restraint(center, spring)
        )
    distances = np.loadtxt(folder / "md_pullx.xvg", comments=("#", "@"))[ROWS_OF_SETTLING:, 1]
    return Window(center, spring / THERMAL_ENERGY, distances)


def all_windows() -> list[Window]:
    return [window(number) for number in range(len(WINDOWS))]


def profile_of(windows: list[Window]) -> Array:
    distances, weights = unbiased_weights(windows)
    kernels = np.exp(-0.5 * ((DISTANCES[:, None] - distances) / BANDWIDTH) ** 2)
    return np.asarray(-THERMAL_ENERGY * np.log(kernels @ weights / (DISTANCES**2 + BANDWIDTH**2)))


def worst_of(deviations: Array) -> float:
    """A profile has no zero of its own, so a common shift does not count."""
    return round(float(abs(deviations - deviations.mean()).max()), 2)


def noise_of_profile(windows: list[Window]) -> float:
    """The halves of the windows differ by twice the error of the whole."""
    first, second = (
        profile_of([replace(window, values=np.array_split(window.values, 2)[half]) for window in windows])
        for half in range(2)
    )
    return worst_of((first - second) / 2)


def shared_above_contact(distances: Array, weights: Array) -> float:
    contact, shared = (weights[(distances > low) & (distances < high)].sum() for low, high in (CONTACT, SHARED))
    return float(THERMAL_ENERGY * np.log(contact / shared))


@dataclass(frozen=True)
class IonPair(System):
    nanoseconds: dict[str, float]
    """For each method."""
    name = FOLDER.name

    def methods(self) -> dict[str, str]:
        atom_count = int(solvated_pair().read_text().splitlines()[1])
        line = "ll: LOWLEARNER ATOMS=1 LIGAND=2 FEATURES=auto BARRIER=25"
        biases = {"auto": line, "with-solvent": f"{line} SOLVENT=3-{atom_count}:3", "metadynamics": METADYNAMICS}
        printed = {name: "d,metad.rbias" if name == "metadynamics" else "d,ll.logweight" for name in biases}
        return {
            name: f"d: DISTANCE ATOMS=1,2\n{bias}\nPRINT ARG={printed[name]} STRIDE=25 FILE=COLVAR"
            for name, bias in biases.items()
        }

    def simulate(self, folder: Path, seed: int, method: str) -> None:
        steps = round(self.nanoseconds[method] * STEPS_PER_NANOSECOND)
        mdrun(folder, solvated_pair(), steps, seed, arguments="-plumed plumed.dat")

    def compare(self, folder: Path) -> dict[str, object]:
        """The profile is that of `lowlearner fes`, and is shifted to the mean of the reference."""
        columns = read_columns(folder / "COLVAR")
        distances = columns["d"]
        crossings = np.count_nonzero(np.diff(distances[(distances < CORES[0]) | (distances > CORES[1])] > CORES[0]))
        data: list[Path | str]
        if (folder / "ll.state").exists():
            data, axis, free_range = [folder / "ll.state"], "separation", []
        else:
            data, axis, free_range = [folder / "COLVAR", "--bias=metad.rbias", "--temp=300"], "d", ["--unbound=d=0.8:1"]
        grid = [f"--range={DISTANCES[0]}:{DISTANCES[-1]}", f"--bins={len(DISTANCES) - 1}", f"--bandwidth={BANDWIDTH}"]
        windows = all_windows()
        deviations = np.loadtxt(lowlearner("fes", *data, *free_range, *grid).splitlines())[:, 1] - profile_of(windows)
        regions = [f"--region={axis}={SHARED[0]}:{SHARED[1]}", f"--versus={axis}={CONTACT[0]}:{CONTACT[1]}"]
        difference = json.loads(lowlearner("fes", *data, *regions, "--json"))
        return {
            "crossings_per_ns": round(1000 * crossings / columns["time"][-1]),
            "worst_of_profile": worst_of(deviations),
            "noise_of_umbrella": noise_of_profile(windows),
            "shared_above_contact": f"{difference['difference']:.2f} +- {difference['error'] or np.nan:.2f}",
            "of_umbrella": round(shared_above_contact(*unbiased_weights(windows)), 2),
        }
