"""Runs `lowlearner states` on the problems of a range of seeds, prints the counts, and writes a row for each."""

import argparse
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from common import results

from .problem import problem_of
from .scoring import DEPTH, RIGHT, WRONG, Score, ask, score

RESULTS = Path(__file__).resolve().parent / "results"
# The limits of the verdict were fixed on seeds below this one.
FIRST_FRESH_SEED = 102_000


def run(seed: int) -> tuple[Score, dict[str, object]]:
    """The score of a problem, and its row of the results."""
    problem = problem_of(seed)
    with tempfile.TemporaryDirectory() as folder:
        scored = score(problem, *ask(problem.write(Path(folder, "COLVAR")), Path(folder, "rows")))
    return scored, {
        "seed": seed,
        "states": len(problem.free_energies),
        "plateaus": problem.plateaus,
        "features": problem.features.shape[1],
        "rows": len(problem.states),
        "walkers": problem.walkers,
        "biased": int(problem.log_weights is not None),
        "converged": int(scored.converged),
        "listed": scored.listed,
        "lacking": scored.lacking,
        "worst listed (kT)": f"{scored.worst_listed:.2f}",
        "worst in rows (kT)": f"{scored.worst_in_rows:.2f}",
        "worst in a single state (kT)": f"{scored.worst_in_single_state:.2f}",
        "errors": scored.errors_given,
        "that cover": scored.errors_that_cover,
    }


def count(scores: list[Score]) -> dict[str, int]:
    converged = [scored for scored in scores if scored.converged]
    right = [scored for scored in scores if scored.is_right]
    vaguely_right = [scored for scored in scores if scored.has_right_states]
    return {
        "called converged": len(converged),
        f"of those, off by over {WRONG} kT or lacking a state within {DEPTH} kT": sum(s.is_wrong for s in converged),
        f"right within {RIGHT} kT": len(right),
        "of those, called converged": sum(scored.converged for scored in right),
        "right if any run of a single state is": len(vaguely_right),
        "of these, called converged": sum(scored.converged for scored in vaguely_right),
        "errors given": sum(scored.errors_given for scored in scores),
        "of those, with the exact value within two": sum(scored.errors_that_cover for scored in scores),
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m verdicts", description=__doc__)
    parser.add_argument("--first", type=int, default=FIRST_FRESH_SEED, help="the first seed")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        scores, rows = zip(*pool.map(run, seeds), strict=True)
    counts = count(list(scores))
    for title, number in counts.items():
        print(f"{number:6} {title}")
    results.update(RESULTS / "problems.tsv", ["seed"], rows)
    summary = {"seeds": f"{seeds[0]}-{seeds[-1]}", **counts, **results.circumstances()}
    results.update(RESULTS / "counts.tsv", ["seeds"], [summary])


if __name__ == "__main__":
    main()
