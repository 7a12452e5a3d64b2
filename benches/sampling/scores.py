"""How far a run is from the reference. Energies are in kJ/mol."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .methods import METHODS
from .runs import Run
from .systems import THERMAL_ENERGY, Array, System, states_of

# The share of a run, from its start, that is left out of its free energies.
TRANSIENT = 0.2
# The errors are worked out after each of this many equal parts of a run.
PARTS = 10
# A crossing is a move from one of these ranges to another.
CORES = {
    "phi": [(-2.9, -1.0), (0.6, 1.5)],
    "omega": [(-0.8, 0.8), (2.3, 4.0)],
    "chi": [(-1.6, -0.5), (0.5, 1.6), (2.6, 3.7)],
}


def read_reference(name: str) -> dict[str, dict[str, float]]:
    """The energy and the error of each state."""
    return dict(json.loads((Path(__file__).parent / "references" / f"{name}.json").read_text()))


def pool_expert_runs(system: System) -> Array:
    """The probability of each basin."""
    shares = []
    for run in (Run(system, METHODS["expert"], seed) for seed in (1, 2, 3)):
        if run.has_ended:
            columns = {name: values[int(TRANSIENT * len(values)) :] for name, values in run.columns().items()}
            sums = np.bincount(system.basins(columns), np.exp(run.method.log_weights(columns, run.folder)))
            shares.append(sums / sums.sum())
    if not shares:
        raise SystemExit(f"{system.name} is compared with the expert's runs; add expert to --methods")
    return np.asarray(np.mean(shares, axis=0))


def reference(system: System) -> Array:
    """-kT log of the probability of each basin."""
    if system.water_box:
        return np.asarray(-THERMAL_ENERGY * np.log(pool_expert_runs(system)))
    basins = read_reference(system.name)
    return np.array([basins[name]["energy"] for name in system.basin_names()])


def differences(system: System, energies: Array) -> Array:
    """For each torsion of the basins, the free energy of its later states minus that of its first."""
    probabilities = np.exp(-energies / THERMAL_ENERGY).reshape([len(states_of(name)) for name in system.basin_torsions])
    found = []
    for axis in range(probabilities.ndim):
        states = np.moveaxis(probabilities, axis, 0).reshape(probabilities.shape[axis], -1).sum(axis=1)
        found.extend(THERMAL_ENERGY * np.log(states[0] / states[1:]))
    return np.array(found)


def cores(torsion: str, angles: Array) -> Array:
    """The core that each frame is in, or -1."""
    ranges = next(ranges for kind, ranges in CORES.items() if torsion.startswith(kind))
    return np.select([(angles - low) % (2 * math.pi) < high - low for low, high in ranges], range(len(ranges)), -1)


@dataclass(frozen=True)
class Score:
    found_after: float
    """The nanoseconds until every basin that counts has been entered, with all its torsions in their cores."""
    crossings: float
    """In the first 2.5 ns, of the torsion that has the fewest."""
    worst_basin: Array
    """The largest error of a basin that counts, after each part."""
    worst_torsion: Array
    """The largest error of `differences`, after each part."""
    first_difference: Array
    useful_share: float
    """Kish's effective sample size over the number of frames."""


@np.errstate(divide="ignore", invalid="ignore")
def score(run: Run) -> Score:
    system, columns, expected = run.system, run.columns(), reference(run.system)
    basins, counts = system.basins(columns), expected - expected.min() < system.depth
    worst_basin, worst_torsion, first_difference = [], [], []
    for part in range(1, PARTS + 1):
        end = len(basins) * part // PARTS
        start = int(TRANSIENT * end)
        log_weights = run.method.log_weights({name: values[:end] for name, values in columns.items()}, run.folder)[
            start:
        ]
        weights = np.exp(log_weights - log_weights.max())
        energies = -THERMAL_ENERGY * np.log(np.bincount(basins[start:end], weights, len(expected)) / weights.sum())
        worst_basin.append(abs(energies - expected)[counts].max())
        worst_torsion.append(abs(differences(system, energies) - differences(system, expected)).max())
        first_difference.append(differences(system, energies)[0])

    nanoseconds = columns["time"] / 1000
    in_cores = np.array([cores(name, columns[name]) for name in system.basin_torsions])
    settled = (in_cores >= 0).all(axis=0)
    return Score(
        found_after=max(
            nanoseconds[settled & (basins == basin)].min(initial=math.inf) for basin in np.flatnonzero(counts)
        ),
        crossings=min(int(np.count_nonzero(np.diff(core[(core >= 0) & (nanoseconds <= 2.5)]))) for core in in_cores),
        worst_basin=np.array(worst_basin),
        worst_torsion=np.array(worst_torsion),
        first_difference=np.array(first_difference),
        useful_share=weights.sum() ** 2 / (weights**2).sum() / len(weights),
    )
