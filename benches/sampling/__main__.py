"""Runs what has not ended yet, one simulation per core, and then prints the table and draws the figure."""

import argparse
import os
from concurrent.futures import ThreadPoolExecutor

from .gromacs import OUTPUT, build
from .methods import HAND_PICKED, METHODS
from .models import MODELS
from .models.model import METHODS as MODEL_METHODS
from .models.model import ModelRun
from .models.results import print_table
from .presentation import Results, draw, print_tables
from .runs import Run
from .scores import score
from .systems import SYSTEMS, System


def seeds(system: System, method: str) -> int:
    """How many runs a method gets on a molecule."""
    if system.water_box and method not in ("auto", "expert"):
        return 0
    if method == "lowlearner":
        return system.seeds
    if method in ("mrse", "stke") and system.name != "ala2":
        return 0
    if method == "expert" and system.name not in HAND_PICKED:
        return 0
    return 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systems", nargs="+", choices=[*SYSTEMS, *MODELS], default=[*SYSTEMS, *MODELS])
    parser.add_argument("--methods", nargs="+", choices=[*METHODS, "unbiased"], default=[*METHODS, "unbiased"])
    parser.add_argument("--seeds", type=int, help="as many for every method and molecule")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)), help="0 shows only what has ended")
    arguments = parser.parse_args()
    peptides = [SYSTEMS[name] for name in arguments.systems if name in SYSTEMS]
    models = [MODELS[name] for name in arguments.systems if name in MODELS]
    runs = [
        Run(system, METHODS[method], seed + 1)
        for system in peptides
        for method in arguments.methods
        if method in METHODS
        for seed in range(arguments.seeds or seeds(system, method))
    ]
    model_runs = [
        ModelRun(model, method, seed + 1)
        for model in models
        for method in arguments.methods
        if method in MODEL_METHODS
        for seed in range(arguments.seeds or 3)
    ]
    all_runs: list[Run | ModelRun] = [*runs, *model_runs]
    ended = sum(run.has_ended for run in all_runs)
    print(f"{ended} of {len(all_runs)} runs have ended. Remove their folders in {OUTPUT} to repeat them.", flush=True)
    if arguments.jobs:
        for system in peptides:
            build(system)
        with ThreadPoolExecutor(arguments.jobs) as pool:
            list(pool.map(lambda run: run.simulate(), all_runs))

    for model in models:
        print_table(model, [run for run in model_runs if run.model is model and run.has_ended])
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
