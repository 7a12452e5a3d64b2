"""python -m sampling.verdicts: how often `lowlearner states` judges the runs of the benchmark rightly.

Every run that has ended is cut short at several lengths. It is wrong there if a known state within 6 kT of the lowest
is missed or off by more than 2 kT, and right if all are within 0.5 kT. A system with only one such state is right
however short the run, so the counts are also given without those.
"""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from common import results
from numpy.typing import NDArray

from .models.model import ModelRun
from .plan import plan
from .raw_figures import RESULTS, RUN_KEYS
from .runs import Run
from .scores import TRANSIENT, read_reference, reference
from .systems import THERMAL_ENERGY, Array, States

SHARES = [0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1]
# In kT.
DEPTH = 6
WRONG = 2
RIGHT = 0.5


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

    def cut(self, scratch: Path) -> Iterator[list[str]]:
        """Writes each share of the run in turn, and yields the options with which that is read."""
        state = self.run.folder / "ll.state"
        if state.exists():
            whole = state.read_bytes()
            ends = sample_ends(whole)
            for share in SHARES:
                scratch.write_bytes(whole[: ends[round(share * len(ends)) - 1]])
                yield []
        else:
            columns = self.run.columns() | {"logweight": self.log_weights}
            with (self.run.folder / "COLVAR").open() as file:
                periods = [line.rstrip() for line in file if line.startswith("#! SET")]
            header = "\n".join([f"#! FIELDS {' '.join(columns)}", *periods])
            rows = np.column_stack(list(columns.values()))
            for share in SHARES:
                np.savetxt(scratch, rows[: round(share * len(rows))], "%.6f", header=header, comments="")
                yield ["--logweights", "logweight"]

    def verdicts(self, scratch: Path) -> list[bool]:
        """Whether each share of the run is called converged."""
        called_converged = []
        for options in self.cut(scratch):
            command = ["lowlearner", "states", str(scratch), "--json", *options]
            printed = subprocess.run(command, check=True, capture_output=True).stdout
            called_converged.append(bool(json.loads(printed)["converged"]))
        return called_converged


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


def report_run(run: Run | ModelRun, errors: Array, converged: NDArray[np.bool_]) -> None:
    system = run.folder.parent.name
    method, seed = run.folder.name.rsplit("-", 1)
    cells = [f"{error:.1f}{'*' if star else ''}" for error, star in zip(errors, converged, strict=True)]
    print(f"{system:18}{run.folder.name:14}{''.join(f'{cell:>7}' for cell in cells)}", flush=True)
    at_shares = {f"error at {share:.0%} (kT)": cell for share, cell in zip(SHARES, cells, strict=True)}
    row = {"system": system, "method": method, "seed": seed, **at_shares, **results.circumstances()}
    results.update(RESULTS / "verdicts.tsv", RUN_KEYS, [row])


def report_counts(title: str, errors: Array, converged: NDArray[np.bool_]) -> None:
    wrong = ~converged[errors > WRONG]
    right = converged[errors < RIGHT]
    print(
        f"{title}: {wrong.sum()} of {wrong.size} wrong runs were called not converged, "
        f"and {right.sum()} of {right.size} right ones converged."
    )
    row = {
        "systems": title,
        "runs": len(errors),
        "wrong": wrong.size,
        "of those called not converged": wrong.sum(),
        "right": right.size,
        "of those called converged": right.sum(),
    }
    # Counts on a part of the benchmark do not replace those on the whole.
    results.update(RESULTS / "verdict_counts.tsv", ["systems", "runs"], [row | results.circumstances()])


def main() -> None:
    peptide_runs, model_runs = plan()
    runs: list[Run | ModelRun] = [*peptide_runs, *model_runs]
    ended = [run for run in runs if run.has_ended]
    if not ended:
        raise SystemExit("no run has ended; start them with make bench-sampling")
    errors = np.zeros((len(ended), len(SHARES)))
    converged = np.zeros((len(ended), len(SHARES)), bool)
    can_be_wrong = np.zeros(len(ended), bool)
    print(f"The errors in kT at the shares {SHARES} of each run. A star marks what was called converged.")
    with tempfile.TemporaryDirectory() as folder:
        for row, case in enumerate(map(case_of, ended)):
            errors[row] = [case.error(share) for share in SHARES]
            converged[row] = case.verdicts(Path(folder, "run"))
            can_be_wrong[row] = sum(case.expected < case.expected.min() + DEPTH) > 1
            report_run(case.run, errors[row], converged[row])
    print(f"{len(ended)} of {len(runs)} runs have ended.")
    report_counts("All systems", errors, converged)
    report_counts("Those with several low states", errors[can_be_wrong], converged[can_be_wrong])


if __name__ == "__main__":
    main()
