"""A seeded problem: a run on one or two landscapes, seen through noisy features."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from .landscape import WELL_WIDTH, Array, Diffusion, Landscape, Numbers, random_landscape

MOST_STATES = 6
MOST_FEATURES = 300
MOST_WALKERS = 32
# Four and six states may come from two independent coordinates.
PRODUCTS = {4: [2, 2], 6: [2, 3]}
# The rows in the slowest relaxation time, and the length of all walkers together in such times.
ROWS_PER_RELAXATION = (3, 300)
RELAXATIONS = (1, 3000)
FEWEST_ROWS_OF_WALKER = 50
MOST_ROWS = 60_000
MOST_VALUES = 2_000_000
# The share of the free energy that a bias leaves. One that grows gets there in stages, during the first fifth.
KEPT_UNDER_BIAS = (0.05, 0.4)
STAGES = 20
STAGES_OF_GROWTH = 4
# The noise that is left on a coordinate if its features are combined in the best way, in widths of a narrow well.
NOISE = (0.1, 0.5)
# In rows.
FAST_MEMORY = (0.1, 2)
SLOW_MEMORY = (3, 300)


@dataclass(frozen=True)
class Problem:
    features: Array
    """Rows x features. Each walker's rows stand together."""
    periodic: list[int]
    """The features that are angles."""
    log_weights: Array | None
    walkers: int
    states: Numbers
    """The true state of each row."""
    free_energies: Array
    """The exact one of each state, in kT."""
    plateaus: int
    is_above_median: NDArray[np.bool_]
    """Rows x sources: whether each coordinate and each noise in the features is above its exact median."""

    def write(self, path: Path) -> list[str]:
        """Returns the arguments with which `lowlearner states` reads it."""
        rows, count = self.features.shape
        names = [f"f{feature}" for feature in range(count)]
        columns = [np.tile(np.arange(rows // self.walkers), self.walkers), *self.features.T]
        arguments = [str(path)]
        if self.log_weights is not None:
            names.append("logweight")
            columns.append(self.log_weights)
            arguments += ["--logweights", "logweight"]
        periods = "".join(f"#! SET min_f{angle} -pi\n#! SET max_f{angle} pi\n" for angle in self.periodic)
        table = np.column_stack(columns)
        lines = ("%d" + " %.4f" * len(names) + "\n") * rows % tuple(table.ravel().tolist())
        path.write_text(f"#! FIELDS time {' '.join(names)}\n{periods}{lines}")
        return arguments


class Maker:
    """Draws the parts of one problem."""

    def __init__(self, seed: int) -> None:
        self.generator = np.random.default_rng(seed)
        self.offsets_from_medians: list[Array] = []

    def log_uniform(self, low: float, high: float) -> float:
        return math.exp(self.generator.uniform(math.log(low), math.log(high)))

    def tosses_heads(self) -> bool:
        return bool(self.generator.random() < 0.5)

    def problem(self) -> Problem:
        count = int(self.generator.integers(1, MOST_STATES + 1))
        sizes = PRODUCTS[count] if count in PRODUCTS and self.tosses_heads() else [count]
        landscapes = [random_landscape(size, self.tosses_heads(), self.generator) for size in sizes]
        features = max(len(sizes), round(self.log_uniform(1, MOST_FEATURES)))
        walkers = round(self.log_uniform(2, MOST_WALKERS)) if self.tosses_heads() else 1
        is_biased = self.tosses_heads()
        kept = self.generator.uniform(*KEPT_UNDER_BIAS) if is_biased else 1.0
        growth = STAGES_OF_GROWTH if is_biased and self.tosses_heads() else 0

        rows_per_relaxation = self.log_uniform(*ROWS_PER_RELAXATION)
        wanted_rows = min(rows_per_relaxation * self.log_uniform(*RELAXATIONS), MOST_ROWS, MOST_VALUES / features)
        rows_of_stage = math.ceil(max(wanted_rows / walkers, FEWEST_ROWS_OF_WALKER) / STAGES)
        interval = max(Diffusion(landscape, kept).relaxation_time for landscape in landscapes) / rows_per_relaxation
        kept_of_stages = [1 + (kept - 1) * min(1, (stage + 1) / (growth + 1)) for stage in range(STAGES)]

        positions, log_weights, states, free_energies = [], np.zeros(1), np.zeros(1, np.intp), np.zeros(1)
        for landscape, size in zip(landscapes, sizes, strict=True):
            nodes, own_log_weights = self.simulate(landscape, walkers, kept_of_stages, rows_of_stage, interval)
            positions.append(nodes + self.generator.uniform(-0.5, 0.5, len(nodes)))
            self.offsets_from_medians.append(positions[-1] - landscape.median())
            log_weights = log_weights + own_log_weights
            states = states * size + landscape.basins[nodes]
            free_energies = np.add.outer(free_energies, landscape.free_energies()).ravel()
        values, periodic = self.observe(landscapes, positions, features, walkers)
        plateaus = sum(landscape.has_plateau for landscape in landscapes)
        known_weights = log_weights if is_biased else None
        is_above_median = np.column_stack(self.offsets_from_medians) > 0
        return Problem(values, periodic, known_weights, walkers, states, free_energies, plateaus, is_above_median)

    def simulate(
        self, landscape: Landscape, walkers: int, kept_of_stages: list[float], rows_of_stage: int, interval: float
    ) -> tuple[Numbers, Array]:
        """The node and the log-weight of each row. The walkers start together in any basin, or each in its own."""
        basins = self.generator.integers(landscape.basins.max() + 1, size=walkers if self.tosses_heads() else 1)
        bottoms = [np.where(landscape.basins == basin, landscape.energies, np.inf).argmin() for basin in basins]
        latest = np.resize(bottoms, walkers)
        nodes, log_weights = [], []
        unbiased = Diffusion(landscape, 1).density
        for kept in dict.fromkeys(kept_of_stages):
            diffusion = Diffusion(landscape, kept)
            nodes.append(diffusion.walk(latest, rows_of_stage * kept_of_stages.count(kept), interval, self.generator))
            # These average 1 at every stage, as those of a run with c(t) do.
            log_weights.append(np.log(unbiased / diffusion.density)[nodes[-1]])
            latest = nodes[-1][:, -1]
        return np.hstack(nodes).ravel(), np.hstack(log_weights).ravel()

    def noise(self, rows: int, walkers: int, memory: tuple[float, float]) -> Array:
        """Gaussian noise of variance 1 that is in equilibrium from the start of each walker."""
        kept = math.exp(-1 / self.log_uniform(*memory))
        kicks = self.generator.normal(size=(walkers, rows // walkers))
        kicks[:, 1:] *= math.sqrt(1 - kept**2)
        values = np.ravel(lfilter([1], [1, -kept], kicks))
        self.offsets_from_medians.append(values)
        return values

    def observe(
        self, landscapes: list[Landscape], positions: list[Array], count: int, walkers: int
    ) -> tuple[Array, list[int]]:
        """The features, and which are angles. Each coordinate has a feature of its own, or all are mixed."""
        rows = len(positions[0])
        noise = self.generator.uniform(*NOISE) * WELL_WIDTH
        columns: list[Array] = []
        periodic, sources = [], []
        for landscape, position in zip(landscapes, positions, strict=True):
            radius = len(landscape.energies) / (2 * math.pi)
            seen = position + noise * self.noise(rows, walkers, FAST_MEMORY)
            if landscape.is_circle:
                periodic.append(len(columns))
                columns.append((seen / radius + self.generator.uniform(0, 2 * math.pi)) % (2 * math.pi) - math.pi)
                sources += [radius * np.cos(position / radius), radius * np.sin(position / radius)]
            else:
                columns.append(seen / 10)
                sources.append(position)
        if count >= 2 * (len(sources) + 1) and self.tosses_heads():
            periodic = []
            mixed = int(self.generator.integers(2 * (len(sources) + 1), count + 1))
            columns = list(self.mix(sources, mixed, noise, walkers).T)
        while len(columns) < count:
            columns.append(self.distraction(rows, walkers))
        return np.column_stack(columns), periodic

    def mix(self, sources: list[Array], count: int, noise: float, walkers: int) -> Array:
        """Each feature has a little of every source, of a slow noise that all share, and fast noise of its own."""
        rows = len(sources[0])
        shared = np.column_stack([*sources, 3 * WELL_WIDTH * self.noise(rows, walkers, SLOW_MEMORY)])
        directions = np.linalg.qr(self.generator.normal(size=(count, shared.shape[1])))[0]
        own = np.column_stack([self.noise(rows, walkers, FAST_MEMORY) for _ in range(count)])
        return np.asarray((shared @ directions.T + noise * own) * np.exp(self.generator.normal(size=count)))

    def distraction(self, rows: int, walkers: int) -> Array:
        """A feature with one well: fast or slow, and plain, skewed, a count, or a smooth count."""
        values = self.noise(rows, walkers, SLOW_MEMORY if self.generator.random() < 0.3 else FAST_MEMORY)
        kind = self.generator.choice(["plain", "skewed", "count", "smooth count"], p=[0.6, 0.15, 0.2, 0.05])
        if kind == "plain":
            return values
        if kind == "skewed":
            return np.exp(0.5 * values)
        whole = np.round(6 + self.generator.uniform(0.7, 3) * values)
        return np.asarray(whole + (kind == "smooth count") * self.generator.normal(0, 0.1, rows))


def problem_of(seed: int) -> Problem:
    return Maker(seed).problem()
