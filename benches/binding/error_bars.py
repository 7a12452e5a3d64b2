"""python -m binding.error_bars [SEEDS [METHOD...]]: are the free energies of an ion pair biased, and do errors cover?

Water is too dear for a hundred seeds. So this is a model with the pair's profile, and a slow hidden coordinate for its
shell of water, in PLUMED's pesmd at kT = 1. A run has as many samples and about as many crossings as 2 ns in water.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from common.results import circumstances, update
from sampling.runs import read_columns

from .runs import OUTPUT, lowlearner

RESULTS = Path(__file__).parent / "results" / "error_bars.tsv"
# The distance is d, in nm, and 25 times that is the particle's first coordinate.
PROFILE = "(0.262/d)^22-4.7*exp(-((d-0.262)/0.036)^2)+2.5*exp(-((d-0.365)/0.055)^2)-0.8*exp(-((d-0.5)/0.07)^2)-2*log(d)"
SHELL = "(y-6/(1+exp(-(d-0.37)/0.025)))^2/2"
WALL = "800*step(d-0.8)*(d-0.8)^2"
STEPS, STRIDE = 80_000, 40
CONTACT, SHARED = (0.2, 0.37), (0.37, 0.62)
CORES = (0.31, 0.45)
# The actions of each method, and the flags that reweight its rows.
METHODS = {
    "fixed": (
        f"v: CUSTOM ARG=d VAR=d FUNC=-0.9*({PROFILE}-(0.262/d)^22) PERIODIC=NO\nb: BIASVALUE ARG=v",
        "--bias b.bias",
    ),
    "metadynamics": (
        f"b: METAD ARG=d SIGMA=0.015 HEIGHT=0.48 PACE={STRIDE} BIASFACTOR=8 GRID_MIN=0 GRID_MAX=1.2 CALC_RCT TEMP=1",
        "--bias b.rbias",
    ),
    "ours": (f"b: LOWLEARNER ARG=d DIM=1 BARRIER=10 TEMP=1 STRIDE={STRIDE}", "--logweights b.logweight"),
    "cv-alone": (
        f"b: LOWLEARNER ARG=d DIM=1 BARRIER=10 TEMP=1 STRIDE={STRIDE} PROBE=periodic",
        "--logweights b.logweight",
    ),
}


def exact() -> float:
    """F(shared) - F(contact). The shell has the same width at every distance, and so adds nothing."""
    distances = np.arange(CONTACT[0], SHARED[1], 1e-5)
    profile = eval(PROFILE.replace("^", "**"), {"d": distances, "exp": np.exp, "log": np.log})
    weights = np.exp(-profile)
    return float(np.log(weights[distances < CONTACT[1]].sum() / weights[distances > SHARED[0]].sum()))


def simulate(folder: Path, method: str, seed: int) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    lines = [
        "UNITS NATURAL",
        f"LOAD FILE={os.environ['LOWLEARNER_PLUGIN']}",
        "p: DISTANCE ATOMS=1,2 COMPONENTS",
        "d: COMBINE ARG=p.x COEFFICIENTS=0.04 PERIODIC=NO",
        f"u: CUSTOM ARG=d,p.y VAR=d,y FUNC={PROFILE}+{SHELL}+{WALL} PERIODIC=NO",
        "BIASVALUE ARG=u",
        METHODS[method][0],
        f"PRINT ARG=d,{METHODS[method][1].split()[1]} STRIDE={STRIDE} FILE=COLVAR",
    ]
    (folder / "plumed.dat").write_text("\n".join(lines) + "\n")
    (folder / "in").write_text(
        f"nstep {STEPS}\nidum {-seed}\ndimension 2\nipos 7 0\nperiodic true\nmin -50 -50\nmax 50 50\n"
        "temperature 1\ntstep 0.1\nfriction 2\n"
    )
    subprocess.run(["plumed", "--no-mpi", "pesmd", "in"], cwd=folder, check=True, capture_output=True)


def measure(method: str, seed: int) -> tuple[float, float, int]:
    """How far the difference is off, its stated error or NaN, and the crossings."""
    folder = OUTPUT / "error-bars" / f"{method}-{seed}"
    simulate(folder, method, seed)
    regions = ["--region", "d={}:{}".format(*SHARED), "--versus", "d={}:{}".format(*CONTACT)]
    found = json.loads(lowlearner("fes", folder / "COLVAR", *METHODS[method][1].split(), "--kt", 1, *regions, "--json"))
    distances = read_columns(folder / "COLVAR")["d"]
    in_core = distances[(distances < CORES[0]) | (distances > CORES[1])]
    return found["difference"] - exact(), found["error"] or np.nan, int(np.count_nonzero(np.diff(in_core > CORES[0])))


def main() -> None:
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    for method in sys.argv[2:] or METHODS:
        offsets, errors, crossings = np.array([measure(method, seed) for seed in range(1, seeds + 1)]).T
        figures = {
            "mean_offset": offsets.mean(),
            "scatter": offsets.std(ddof=1),
            "stated_error": np.sqrt(np.nanmean(errors**2)),
            "with_error": np.isfinite(errors).mean(),
            "within_two_errors": (abs(offsets) < 2 * errors).sum() / np.isfinite(errors).sum(),
            "crossings": crossings.mean(),
        }
        row = {"method": method, "seeds": f"1-{seeds}"} | {name: f"{value:.3g}" for name, value in figures.items()}
        print(row)
        update(RESULTS, ["method"], [row | circumstances()])


if __name__ == "__main__":
    main()
