"""Runs what has not ended yet, one simulation per core, and then prints the table and draws the figure."""

import argparse
import os
from concurrent.futures import ThreadPoolExecutor

from .gromacs import OUTPUT, build
from .methods import HAND_PICKED, METHODS
from .presentation import Results, draw, print_tables
from .runs import Run
from .scores import score
from .systems import SYSTEMS, System


def seeds(system: System, method: str) -> int:
    """How many runs a method gets on a molecule."""
    if method == "lowlearner":
        return system.seeds
    if method in ("mrse", "stke") and system.name != "ala2":
        return 0
    if method == "expert" and system.name not in HAND_PICKED:
        return 0
    return 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--seeds", type=int, help="as many for every method and molecule")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)), help="0 shows only what has ended")
    arguments = parser.parse_args()
    runs = [
        Run(SYSTEMS[system], METHODS[method], seed + 1)
        for system in arguments.systems
        for method in arguments.methods
        for seed in range(arguments.seeds or seeds(SYSTEMS[system], method))
    ]
    ended = sum(run.has_ended for run in runs)
    print(f"{ended} of {len(runs)} runs have ended. Remove their folders in {OUTPUT} to repeat them.", flush=True)
    if arguments.jobs:
        for system in arguments.systems:
            build(SYSTEMS[system])
        with ThreadPoolExecutor(arguments.jobs) as pool:
            list(pool.map(Run.simulate, runs))

    results: Results = {}
    for run in runs:
        if run.has_ended:
            results.setdefault(run.system, {}).setdefault(run.method.name, []).append(score(run))
    if results:
        print_tables(results)
        draw(results, OUTPUT / "errors.png")
        print(f"\nThe figure is {OUTPUT / 'errors.png'}")


if __name__ == "__main__":
    main()
