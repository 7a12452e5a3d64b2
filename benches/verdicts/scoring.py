"""Compares what `lowlearner states` says of a problem with its exact answer. Energies are in kT."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .landscape import Array, Numbers
from .problem import Problem

DEPTH = 6
WRONG = 2
RIGHT = 0.5
# The run dwelt in a state if it has this many rows there, and its visits last this many on average.
DWELT_ROWS = 30
DWELT_VISIT = 5


@dataclass(frozen=True)
class Score:
    converged: bool
    listed: int
    worst_listed: float
    """The largest miss of a listed state within DEPTH. It is infinite for one that is no true state."""
    lacking: int
    """How many true states within DEPTH the run dwelt in, and the list does not tell from another."""
    worst_in_rows: float
    """The largest miss within DEPTH if the rows are given their true states. It is infinite if one has no row."""
    worst_in_single_state: float
    """A single state has no free energy to miss. There, this is the largest between the two halves of any source."""
    errors_given: int
    errors_that_cover: int
    first_reason: str

    @property
    def is_wrong(self) -> bool:
        return self.worst_listed > WRONG or self.lacking > 0

    @property
    def is_right(self) -> bool:
        return self.has_right_states and self.worst_in_single_state < RIGHT

    @property
    def has_right_states(self) -> bool:
        return self.worst_in_rows < RIGHT


def ask(arguments: list[str], table: Path) -> tuple[dict[str, Any], Numbers]:
    """The answer of the command, and the listed state of each row, counted from 0."""
    command = ["lowlearner", "states", *arguments, "--json", "--table", str(table)]
    answer = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    return answer, np.loadtxt(table, usecols=2).astype(np.intp) - 1


def dwelt_in(problem: Problem) -> list[int]:
    count = len(problem.free_energies)
    of_walkers = problem.states.reshape(problem.walkers, -1)
    visits = np.bincount(of_walkers[np.diff(of_walkers, prepend=-1) != 0], minlength=count)
    rows = np.bincount(problem.states, minlength=count)
    return [state for state in range(count) if rows[state] >= max(DWELT_ROWS, DWELT_VISIT * visits[state])]


@np.errstate(divide="ignore", invalid="ignore")
def miss_of_rows(problem: Problem, weights: Array, left_out: float) -> float:
    length = len(problem.states) // problem.walkers
    counts = np.tile(np.arange(1, length + 1) / length > left_out, problem.walkers)
    exact = problem.free_energies - problem.free_energies.min()
    sums = np.bincount(problem.states, weights * counts, len(exact))
    misses = abs(np.log(sums[exact.argmin()] / sums) - exact)[exact < DEPTH]
    return float(np.nan_to_num(misses, nan=np.inf, posinf=np.inf).max())


@np.errstate(divide="ignore")
def miss_of_halves(problem: Problem, weights: Array) -> float:
    above = weights @ problem.is_above_median
    below = weights @ ~problem.is_above_median
    return float(abs(np.log(above / below)).max())


@np.errstate(divide="ignore", invalid="ignore")
def score(problem: Problem, answer: dict[str, Any], labels: Numbers) -> Score:
    """Each true state goes to the listed one that has most of its weight."""
    listed = answer["states"]
    weights = np.ones(len(labels)) if problem.log_weights is None else np.exp(problem.log_weights)
    shared = np.zeros((len(problem.free_energies), len(listed)))
    np.add.at(shared, (problem.states, labels), weights)
    owners = shared.argmax(axis=1)
    probabilities = np.bincount(owners, np.exp(-problem.free_energies) * shared.any(axis=1), len(listed))
    exact = np.log(probabilities[0] / probabilities)
    found = np.array([state["free_energy"] for state in listed])
    misses = np.nan_to_num(abs(found - exact), nan=np.inf, posinf=np.inf)
    matters = (found < DEPTH) | (exact < DEPTH)

    is_low = problem.free_energies < problem.free_energies.min() + DEPTH
    owners_of_dwelt = [owners[state] for state in dwelt_in(problem) if is_low[state]]
    errors = {number: state["error"] for number, state in enumerate(listed) if number and state["error"] is not None}
    return Score(
        converged=answer["converged"],
        listed=len(listed),
        worst_listed=float(misses[matters].max()),
        lacking=len(owners_of_dwelt) - len(set(owners_of_dwelt)),
        worst_in_rows=miss_of_rows(problem, weights, answer["left_out"]),
        worst_in_single_state=miss_of_halves(problem, weights) if is_low.sum() == 1 else 0.0,
        errors_given=len(errors),
        errors_that_cover=sum(bool(misses[number] <= 2 * error) for number, error in errors.items()),
        first_reason=answer["reasons"][0].split(";")[0] if answer["reasons"] else "",
    )
