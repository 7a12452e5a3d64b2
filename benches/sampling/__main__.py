"""Runs what has not ended yet, one simulation per core, prints the table, draws the figure and updates results/."""

import argparse
import os
from concurrent.futures import ThreadPoolExecutor

from .gromacs import OUTPUT, build
from .models import MODELS
from .models.model import ModelRun
from .models.presentation import print_table
from .plan import ALL_METHODS, ALL_SYSTEMS, plan
from .presentation import Results, draw, print_tables
from .raw_figures import record_model_run, record_peptide_run
from .runs import Run
from .scores import score
from .systems import SYSTEMS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systems", nargs="+", choices=ALL_SYSTEMS, default=ALL_SYSTEMS)
    parser.add_argument("--methods", nargs="+", choices=ALL_METHODS, default=ALL_METHODS)
    parser.add_argument("--seeds", type=int, help="as many for every method and molecule")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)), help="0 shows only what has ended")
    arguments = parser.parse_args()
    peptides = [SYSTEMS[name] for name in arguments.systems if name in SYSTEMS]
    models = [MODELS[name] for name in arguments.systems if name in MODELS]
    runs, model_runs = plan(arguments.systems, arguments.methods, arguments.seeds)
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
    for model_run in model_runs:
        if model_run.has_ended:
            record_model_run(model_run)
    results: Results = {}
    for run in runs:
        if run.has_ended:
            scored = score(run)
            record_peptide_run(run, scored)
            results.setdefault(run.system, {}).setdefault(run.method.name, []).append(scored)
    if results:
        print_tables(results)
        draw(results, OUTPUT / "errors.png")
        print(f"\nThe figure is {OUTPUT / 'errors.png'}")


if __name__ == "__main__":
    main()
