"""The verdict on the first problems of the benchmark `verdicts`, whose answers are exact."""

import sys
from pathlib import Path

import numpy as np
from tools import ROOT

sys.path.append(str(ROOT / "benches"))

from verdicts.problem import problem_of
from verdicts.scoring import ask, score


def test_a_long_walk_has_the_exact_free_energies():
    problem = problem_of(59)
    weights = np.bincount(problem.states, np.exp(problem.log_weights))
    assert np.ptp(np.log(weights) + problem.free_energies) < 0.5


def test_what_is_called_converged_is_right_and_most_that_is_right_is_called_so():
    scores = []
    for problem in map(problem_of, range(60)):
        scores.append(score(problem, *ask(problem.write(Path("COLVAR")), Path("rows"))))
    # About one in a hundred lacks a state, and some thirty of these are called converged.
    assert sum(scored.converged and scored.is_wrong for scored in scores) <= 1
    assert all(scored.worst_listed < 2 for scored in scores if scored.converged)
    assert np.mean([scored.converged for scored in scores if scored.is_right]) > 0.6
    assert sum(scored.errors_that_cover for scored in scores) > 0.85 * sum(scored.errors_given for scored in scores)
