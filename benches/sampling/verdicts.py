"""python -m sampling.verdicts: how often `lowlearner states` judges the runs of the benchmark rightly.

Every run that has ended is cut short at several lengths. It is wrong there if a known state within 6 kT of the lowest
is missed or off by more than 2 kT, and right if all are within 0.5 kT. A system with only one such state could not be
wrong, and is left out.
"""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .methods import METHODS
from .models import MODELS
from .models.model import METHODS as MODEL_METHODS
from .models.model import ModelRun
from .runs import Run
from .scores import TRANSIENT, read_reference, reference
from .systems import SYSTEMS, THERMAL_ENERGY, Array, States

SHARES = [0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1]
DEPTH, WRONG, RIGHT = 6, 2, 0.5


@dataclass(frozen=True)
class Case:
    folder: Path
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

    def judge(self, share: float, scratch: Path) -> list[str]:
        """The reasons against convergence."""
        if (self.folder / "ll.state").exists():
            whole = (self.folder / "ll.state").read_bytes()
            ends = sample_ends(whole)
            scratch.write_bytes(whole[: ends[round(share * len(ends)) - 1]])
            options = []
        else:
            lines = (self.folder / "COLVAR").read_text().splitlines()
            header, rows = [line for line in lines if line[0] == "#"], [line for line in lines if line[0] != "#"]
            weighted = (f"{row} {weight}" for row, weight in zip(rows, self.log_weights, strict=True))
            kept = list(weighted)[: round(share * len(rows))]
            scratch.write_text("\n".join([f"{header[0]} logweight", *header[1:], *kept, ""]))
            options = ["--logweights", "logweight"]
        output = subprocess.run(["lowlearner", "states", scratch, "--json", *options], check=True, capture_output=True)
        return list(json.loads(output.stdout)["reasons"])


def sample_ends(state: bytes) -> list[int]:
    """Where each record of a sample ends in a state file."""
    position, ends = state.index(b"\n") + 1, []
    while position < len(state):
        start, position = position + 12, position + 12 + int.from_bytes(state[position : position + 4], "little")
        ends += [position] * (b"taken" in state[start : start + 8])
    return ends


def cases() -> Iterator[Case]:
    seeds = range(1, 11)
    for run in (
        Run(system, method, seed) for system in SYSTEMS.values() for method in METHODS.values() for seed in seeds
    ):
        if run.has_ended:
            columns = run.columns()
            states, log_weights = run.system.basins(columns), run.method.log_weights(columns, run.folder)
            yield Case(run.folder, states, log_weights, reference(run.system) / THERMAL_ENERGY)
    for model in MODELS.values():
        for other in (ModelRun(model, method, seed) for method in MODEL_METHODS for seed in seeds):
            if other.has_ended:
                expected = np.array([read_reference(model.name)[state]["energy"] for state in model.states])
                yield Case(other.folder, *other.rows(), expected)


def main() -> None:
    outcomes = []
    with tempfile.TemporaryDirectory() as folder:
        for case in cases():
            if sum(case.expected < case.expected.min() + DEPTH) < 2:
                continue
            row = [(case.error(share), not case.judge(share, Path(folder, "run"))) for share in SHARES]
            cells = (f"{error:6.1f}{'*' if is_converged else ' '}" for error, is_converged in row)
            print(f"{case.folder.parent.name:18}{case.folder.name:13}{''.join(cells)}", flush=True)
            outcomes += row
    errors, converged = np.array(outcomes).T
    print(f"These are the errors in kT at the shares {SHARES}. A star marks what was called converged.")
    print(f"Of {sum(errors > WRONG)} wrong runs, {sum(converged[errors > WRONG] == 0)} were called not converged.")
    print(f"Of {sum(errors < RIGHT)} right runs, {sum(converged[errors < RIGHT] == 1)} were called converged.")


if __name__ == "__main__":
    main()
