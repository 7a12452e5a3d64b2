"""Matched weights, and free energies with their errors."""

import ctypes
import json
import math
from collections.abc import Mapping, Sequence
from ctypes import c_bool, c_char_p, c_double, c_size_t, c_void_p
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._library import Array, Handle, LowLearnerError, call, copy_array, forwarding_warnings
from ._plots import axes_for, draw_surface
from ._prototypes import MATCH_ALWAYS, MATCH_AUTO, MATCH_NEVER, Runs
from ._samples import Data, Samples, features_handle, is_list_of_tables, per_sample
from ._watching import watched
from .colvar import Colvar

_MATCHINGS = {"auto": MATCH_AUTO, "always": MATCH_ALWAYS, "never": MATCH_NEVER}


class Difference(NamedTuple):
    value: float
    error: float
    """Infinite if the data cannot tell it. A warning then says why."""


@dataclass(frozen=True)
class Surface:
    """The arrays have a dimension for each axis. Errors are of the difference to the lowest point, or infinite."""

    axes: list[Array]
    bandwidths: list[float]
    free_energies: Array
    errors: Array
    names: tuple[str, ...] = ()
    """Those of the axes."""

    def plot(self, axes: Any = None) -> Any:
        """Draws a profile with its errors, or a map of two axes. It is blank where the data cannot tell."""
        axes = axes_for(axes)
        draw_surface(axes, self)
        return axes


def _each(values: ArrayLike, shape: tuple[int, ...], name: str) -> Array:
    """The values repeated to fill `shape`, as a contiguous array. `name` is for the message if they do not fit."""
    try:
        return np.ascontiguousarray(np.broadcast_to(np.asarray(values, dtype=np.float64), shape))
    except ValueError:
        raise LowLearnerError(f"{name} has the shape {np.shape(values)}; give it as {shape}") from None


def _per_window(values: ArrayLike, shape: tuple[int, int], name: str) -> Array:
    """A row for each umbrella window and a column for each feature. With one feature, a flat list will do."""
    return _each(np.reshape(values, (-1, 1)) if shape[1] == 1 else values, shape, name)


def _positions_of(columns: Sequence[str | int], names: list[str]) -> NDArray[np.uintp]:
    """The positions among `names` of columns that are given by name or by position."""
    if unknown := [column for column in columns if column not in names and column not in range(len(names))]:
        raise LowLearnerError(f"biased names {unknown[0]!r}, which is no column; they are {', '.join(names)}")
    return np.array([names.index(column) if isinstance(column, str) else column for column in columns], np.uintp)


def _are_from_normalized_column(log_weights: Array, runs: Any) -> bool:
    """Whether the log-weights are a multiple of a column that the command takes as normalized, such as `rbias`."""
    tables = runs if is_list_of_tables(runs) else [runs]
    if not all(isinstance(table, Colvar) for table in tables):
        return False
    for name in tables[0].columns:
        if call("column_is_normalized", name, outputs=(c_bool,))[0] and all(name in table.columns for table in tables):
            column = np.concatenate([table[name] for table in tables])
            if np.allclose(column * np.linalg.norm(log_weights), log_weights * np.linalg.norm(column)):
                return True
    return False


class Ensemble:
    """The samples of one run or of a list of runs, with their weights on one scale.

    `log_weights` is the bias over kT that each sample was drawn under. If the biases of the runs are known everywhere,
    give instead either `biases`, with a column for each run, or the `centers` and `springs` of umbrella windows, with a
    row for each run. `log_weights` then has only what biased all runs alike.

    With only `log_weights`, `biased` may name the columns that the biases acted on. `normalized=True` says that each
    has had its offset taken off, as `rbias` has, should neither the name of its column nor its values show that.

    `kt` is kT in the unit of `biases`, `springs` and all results. The rows of the results follow those of the runs.
    """

    def __init__(
        self,
        runs: Data,
        *,
        log_weights: ArrayLike | None = None,
        biases: ArrayLike | None = None,
        centers: ArrayLike | None = None,
        springs: ArrayLike | None = None,
        walkers: ArrayLike | None = None,
        periods: Mapping[Any, float] | None = None,
        kt: float = 1.0,
        match: Literal["auto", "always", "never"] = "auto",
        biased: str | Sequence[str | int] = (),
        normalized: bool = False,
    ) -> None:
        if match not in _MATCHINGS or not 0 < kt < math.inf:
            raise LowLearnerError(f"match must be one of {', '.join(_MATCHINGS)}, and kt a positive number")
        samples = Samples.of(runs, periods, walkers)
        self._samples, self.kt, lengths = samples, kt, samples.lengths
        shape = len(lengths), len(samples.periods)
        weights = None if log_weights is None else per_sample(log_weights, lengths, "log_weights")
        normalized = normalized or (weights is not None and _are_from_normalized_column(weights, runs))
        positions = _positions_of(biased.split(",") if isinstance(biased, str) else biased, list(samples.periods))
        knowledge = len(positions), positions, normalized
        # These are in the order of the fields of `Runs`, with energies in kT.
        arrays = [
            np.array(lengths, dtype=np.uintp),
            samples.values,
            weights,
            samples.walkers,
            None if biases is None else per_sample(biases, lengths, "biases", row=shape[:1]) / kt,
            None if centers is None else _per_window(centers, shape, "centers"),
            None if springs is None else _per_window(springs, shape, "springs") / kt,
        ]
        data = Runs(
            len(lengths), *(None if array is None else array.ctypes.data for array in arrays), _MATCHINGS[match]
        )
        features = features_handle(samples.periods)
        self._handle = watched(lambda: Handle("ensemble", "new_biased", features, ctypes.byref(data), *knowledge))
        (address,) = call("ensemble_log_weights", self._handle, outputs=(c_void_p,))
        self.log_weights: Array = copy_array(address, (sum(lengths),))
        description = json.loads(call("ensemble_describe", self._handle, outputs=(c_char_p,))[0])
        matched = description.get("runs", [])
        self.effective_samples: float = description["effective_samples"]
        self.is_matched = bool(matched)
        """False if there is one run, or the runs share a bias. The three arrays below are then empty."""
        self.free_energies: Array = kt * np.array([run["free_energy"] for run in matched])
        """Of each run under its bias, from that of the first."""
        self.errors: Array = kt * np.array([math.inf if run["error"] is None else run["error"] for run in matched])
        self.overlaps: Array = np.array([run["overlap"] for run in matched])
        """The share of each run's samples that could have come from another."""

    def __getitem__(self, name: str) -> Array:
        """A column of all runs."""
        names = list(self._samples.periods)
        if name not in names:
            raise KeyError(f"there is no column {name!r}; the columns are {', '.join(names)}")
        return self._samples.values[:, names.index(name)]

    def difference(self, first: ArrayLike, second: ArrayLike | None = None, *, blocks: int | None = None) -> Difference:
        """F(first) - F(second), for regions that are True or False at each sample. The second defaults to the rest."""
        inside = per_sample(first, self._samples.lengths, "first", None)
        other = np.logical_not(inside) if second is None else per_sample(second, self._samples.lengths, "second", None)
        if inside.dtype != bool or other.dtype != bool:
            raise LowLearnerError("a region is not boolean; give True or False for each sample")
        with forwarding_warnings():
            value, error = call(
                "ensemble_difference", self._handle, inside, other, int(blocks or 0), outputs=(c_double,) * 2
            )
        return Difference(self.kt * value, self.kt * error)

    def surface(
        self,
        *axes: str | ArrayLike,
        bins: int | Sequence[int] = 100,
        ranges: ArrayLike = math.nan,
        bandwidths: ArrayLike = math.nan,
        periods: ArrayLike = 0,
        blocks: int | None = None,
    ) -> Surface:
        """The free energy on up to three axes, each the name of a column or a value for each sample, such as a CV.

        The options have one value, or one for each axis. NaN is automatic. `periods` is for axes that are no columns.
        """
        if not axes:
            raise LowLearnerError("a surface needs axes; give the names of columns, or arrays")
        lengths, dim = self._samples.lengths, len(axes)
        columns = [self[axis] if isinstance(axis, str) else per_sample(axis, lengths, "an axis") for axis in axes]
        own = _each(periods, (dim,), "periods")
        named = {
            f"axis {index}": self._samples.periods[axis] if isinstance(axis, str) else own[index]
            for index, axis in enumerate(axes)
        }
        counts = _each(bins, (dim,), "bins").clip(0).astype(np.uintp)
        options = counts, _each(ranges, (dim, 2), "ranges"), _each(bandwidths, (dim,), "bandwidths"), int(blocks or 0)
        points = features_handle(named), np.column_stack(columns)
        surface = watched(lambda: Handle("surface", "new", self._handle, *points, *options))
        grid = [call("surface_axis", surface, index, outputs=(c_size_t, c_void_p, c_double)) for index in range(dim)]
        # The library's first axis runs fastest, so its arrays are read with the axes reversed, and then transposed.
        shape = tuple(count for count, _, _ in reversed(grid))
        energies, errors = (
            self.kt * copy_array(at, shape).T for at in call("surface_values", surface, outputs=(c_void_p,) * 2)
        )
        positions = [copy_array(at, (count,)) for count, at, _ in grid]
        names = tuple(axis if isinstance(axis, str) else f"axis {index}" for index, axis in enumerate(axes))
        return Surface(positions, [width for *_, width in grid], energies, errors, names)
