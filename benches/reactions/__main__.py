"""python -m reactions REACTION METHOD SEED...: runs a reaction, and writes its figures to results/reactions.tsv."""

import argparse
import json
import os
import shutil
from pathlib import Path

import numpy as np
from binding.runs import lowlearner
from common.checkout import ROOT
from common.results import update
from sampling.runs import note_circumstances, read_circumstances, read_columns
from sampling.systems import Array

from .dynamics import THERMAL_ENERGY, TIME_STEP, TightBinding, simulate
from .molecules import REACTIONS, Reaction

OUTPUT = ROOT / "target" / "reactions"
RESULTS = Path(__file__).parent / "results" / "reactions.tsv"
# The expert's profile has bins of this width in nm, and leaves out this share at the start.
BIN, TRANSIENT = 0.01, 0.2


def plumed_input(reaction: Reaction, method: str) -> str:
    lines = [f"LOAD FILE={os.environ['LOWLEARNER_PLUGIN']}"]
    if reaction.bonds:
        lines += [f"{name}: DISTANCE ATOMS={atoms}" for name, atoms in zip(("old", "new"), reaction.bonds, strict=True)]
        lines += ["s: COMBINE ARG=old,new COEFFICIENTS=1,-1 PERIODIC=NO"]
    atoms = f"1-{len(reaction.start)}"
    if method == "auto":
        lines += [f"ll: LOWLEARNER ATOMS={atoms} REACTIVE={atoms} FEATURES=auto BARRIER={reaction.barrier}"]
    else:
        lines += [reaction.expert]
    printed = ["s"] * bool(reaction.bonds) + ["ll.bias,ll.logweight" if method == "auto" else "metad.rbias"]
    lines += [f"PRINT ARG={','.join(printed)} STRIDE=10 FILE=COLVAR", f"DUMPATOMS ATOMS={atoms} STRIDE=20 FILE=run.xyz"]
    return "\n".join(lines) + "\n"


def run(reaction: Reaction, method: str, seed: int, folder: Path) -> None:
    """A run that has ended is kept, and one that was interrupted starts again."""
    if (folder / "ended").exists():
        return
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    note_circumstances(folder)
    (folder / "plumed.dat").write_text(plumed_input(reaction, method))
    forces = TightBinding(reaction.start, reaction.charge)
    simulate(folder, reaction.start, forces, round(reaction.picoseconds / TIME_STEP), seed)
    (folder / "ended").touch()


def figures_of_expert(columns: dict[str, Array]) -> dict[str, object]:
    """From a plain histogram, in which both sides count alike for the barrier."""
    counted = columns["time"] > TRANSIENT * columns["time"][-1]
    coordinate, weights = columns["s"][counted], np.exp(columns["metad.rbias"][counted] / THERMAL_ENERGY)
    heights = np.bincount(np.rint(abs(coordinate) / BIN).astype(int), weights)
    # The bin at the top is the only one that is not folded onto another.
    barrier = THERMAL_ENERGY * np.log(heights.max() / (2 * heights[0]))
    difference = THERMAL_ENERGY * np.log(weights[coordinate < 0].sum() / weights[coordinate > 0].sum())
    return {"difference": f"{abs(difference):.2f}", "barrier": f"{barrier:.1f}"}


def figures_of_states(folder: Path) -> dict[str, object]:
    """Those of the two lowest states."""
    found = json.loads(lowlearner("states", folder / "ll.state", "--json"))
    names = [state["name"] for state in found["states"]]
    figures = {"converged": found["converged"], "states": len(names), "names": "; ".join(sorted(set(names)))}
    if len(names) > 1:
        second = found["states"][1]
        figures["difference"] = f"{second['free_energy']:.2f} +- {second['error'] or np.nan:.2f}"
        figures["found_at"] = round(sorted(state["first_seen"] for state in found["states"])[1], 1)
    for barrier in found["barriers"]:
        if (barrier["from"], barrier["to"]) == (0, 1) and barrier["height"]:
            figures["barrier"] = f"{barrier['height']:.1f} +- {barrier['error'] or np.nan:.1f}"
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reaction", choices=REACTIONS)
    parser.add_argument("method", choices=["auto", "expert"])
    parser.add_argument("seeds", nargs="+", type=int)
    arguments = parser.parse_args()
    reaction = REACTIONS[arguments.reaction]
    if arguments.method == "expert" and not reaction.expert:
        parser.error(f"{arguments.reaction} has no expert")
    for seed in arguments.seeds:
        folder = OUTPUT / arguments.reaction / f"{arguments.method}-{seed}"
        run(reaction, arguments.method, seed, folder)
        columns = read_columns(folder / "COLVAR")
        figures = {"reaction": arguments.reaction, "method": arguments.method, "seed": seed}
        figures |= figures_of_states(folder) if arguments.method == "auto" else figures_of_expert(columns)
        if reaction.bonds:
            sides = columns["s"][abs(columns["s"]) > reaction.core] > 0
            figures["crossings"] = np.count_nonzero(np.diff(sides))
        figures |= read_circumstances(folder)
        print(*(f"{name}={value}" for name, value in figures.items()))
        update(RESULTS, ["reaction", "method", "seed"], [figures])


if __name__ == "__main__":
    main()
