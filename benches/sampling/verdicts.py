"""python -m sampling.verdicts: how often `lowlearner states` judges the runs of the benchmark rightly.

Every run that has ended is cut short at several lengths. It is wrong there if a known state within 6 kT of the lowest
is missed or off by more than 2 kT, and right if all are within 0.5 kT. A system with only one such state is right
however short the run, so the counts are also given without those.
"""

import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .models.model import ModelRun
from .plan import plan
from .runs import Run
from .scores import TRANSIENT, read_reference, reference
from .systems import THERMAL_ENERGY, Array, States

SHARES = [0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1]
DEPTH, WRONG, RIGHT = 6, 2, 0.5


@dataclass(frozen=True)
class Case:
    run: Run | ModelRun
    states: States
    """The known state of each row, or -1."""
    log_weights: Array
    expected: Array
    """In kT."""

    @np.errstate(divide="ignore", invalid="ignore")
    def error(self, share: float) -> float:
        end = round(share * len(self.states))
        states, log_weights = (values[int(TRANSIENT * end) : end] for values in (self.states, self.log_weights))
        sums = np.bincount(states + 1, np.exp(log_weights - log_weights.max()), len(self.expected) + 1)[1:]
        expected = self.expected - self.expected.min()
        misses = abs(np.log(sums[expected.argmin()] / sums) - expected)[expected < DEPTH]
        return float(np.nan_to_num(misses, nan=np.inf, posinf=np.inf).max())

    def cut(self, share: float, scratch: Path) -> list[str]:
        """Writes the start of the run, and returns the options with which that is read."""
        state, colvar = self.run.folder / "ll.state", self.run.folder / "COLVAR"
        if state.exists():
            whole = state.read_bytes()
            ends = sample_ends(whole)
            scratch.write_bytes(whole[: ends[round(share * len(ends)) - 1]])
            return []
        columns = self.run.columns() | {"logweight": self.log_weights}
        periods = [line for line in colvar.read_text().splitlines() if line.startswith("#! SET")]
        rows = np.column_stack(list(columns.values()))[: round(share * len(self.states))]
        np.savetxt(scratch, rows, "%.6f", header="\n".join([f"#! FIELDS {' '.join(columns)}", *periods]), comments="")
        return ["--logweights", "logweight"]

    def is_called_converged(self, share: float, scratch: Path) -> bool:
        command = ["lowlearner", "states", str(scratch), "--json", *self.cut(share, scratch)]
        return bool(json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["converged"])


def sample_ends(state: bytes) -> list[int]:
    """Where each record of a sample ends in a state file."""
    position, ends = state.index(b"\n") + 1, []
    while position < len(state):
        start, position = position + 12, position + 12 + int.from_bytes(state[position : position + 4], "little")
        ends += [position] * (b"taken" in state[start : start + 8])
    return ends


def case_of(run: Run | ModelRun) -> Case:
    if isinstance(run, ModelRun):
        known = read_reference(run.model.name)
        return Case(run, *run.rows(), np.array([known[state]["energy"] for state in run.model.states]))
    columns = run.columns()
    log_weights = run.method.log_weights(columns, run.folder)
    return Case(run, run.system.basins(columns), log_weights, reference(run.system) / THERMAL_ENERGY)


def print_counts(title: str, errors: Array, converged: NDArray[np.bool_]) -> None:
    wrong, right = ~converged[errors > WRONG], converged[errors < RIGHT]
    print(
        f"{title}: {wrong.sum()} of {wrong.size} wrong runs were called not converged, "
        f"and {right.sum()} of {right.size} right ones converged."
    )


def main() -> None:
    peptide_runs, model_runs = plan()
    runs: list[Run | ModelRun] = [*peptide_runs, *model_runs]
    ended = [run for run in runs if run.has_ended]
    if not ended:
        raise SystemExit("no run has ended; start them with make bench-sampling")
    errors, converged = np.zeros((len(ended), len(SHARES))), np.zeros((len(ended), len(SHARES)), bool)
    can_be_wrong = np.zeros(len(ended), bool)
    print(f"The errors in kT at the shares {SHARES} of each run. A star marks what was called converged.")
    with tempfile.TemporaryDirectory() as folder:
        for row, case in enumerate(map(case_of, ended)):
            errors[row] = [case.error(share) for share in SHARES]
            converged[row] = [case.is_called_converged(share, Path(folder, "run")) for share in SHARES]
            can_be_wrong[row] = sum(case.expected < case.expected.min() + DEPTH) > 1
            cells = (f"{error:6.1f}{' *'[int(star)]}" for error, star in zip(errors[row], converged[row], strict=True))
            print(f"{case.run.folder.parent.name:18}{case.run.folder.name:14}{''.join(cells)}", flush=True)
    print(f"{len(ended)} of {len(runs)} runs have ended.")
    print_counts("All systems", errors, converged)
    print_counts("Those with several low states", errors[can_be_wrong], converged[can_be_wrong])


if __name__ == "__main__":
    main()
