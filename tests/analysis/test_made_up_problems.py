"""The verdict on the first problems of the benchmark `verdicts`, whose answers are exact."""

import sys
from pathlib import Path

import numpy as np
import pytest
from tools import ROOT

sys.path.append(str(ROOT / "benches"))

from verdicts.problem import problem_of
from verdicts.scoring import ask, score


def test_a_long_walk_has_the_exact_free_energies():
    problem = problem_of(59)
    weights = np.bincount(problem.states, np.exp(problem.log_weights))
    assert np.ptp(np.log(weights) + problem.free_energies) < 0.5


@pytest.mark.parametrize("seed", [100_196, 100_602, 101_391])
def test_a_state_that_was_entered_too_seldom_to_be_listed_raises_a_doubt(seed):
    problem = problem_of(seed)
    answer, labels = ask(problem.write(Path("COLVAR")), Path("rows"))
    assert score(problem, answer, labels).lacking
    assert "too seldom to tell whether another lies there" in " ".join(answer["reasons"])


def test_what_is_called_converged_is_right_and_most_that_is_right_is_called_so():
    scores = []
    for problem in map(problem_of, range(60)):
        scores.append(score(problem, *ask(problem.write(Path("COLVAR")), Path("rows"))))
    # About one in a hundred lacks a state, and some thirty of these are called converged.
    assert sum(scored.converged and scored.is_wrong for scored in scores) <= 1
    assert all(scored.worst_listed < 2 for scored in scores if scored.converged)
    assert np.mean([scored.converged for scored in scores if scored.is_right]) > 0.6
    assert sum(scored.errors_that_cover for scored in scores) > 0.85 * sum(scored.errors_given for scored in scores)
