"""From arrays, frames and lists of them to what the library takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._library import Array, Handle, LowLearnerError, call
from .colvar import Colvar

Table = ArrayLike | Colvar
"""A row per sample: an array, a pandas frame or a `Colvar`."""
Data = Table | Sequence[Table]
"""One table, or a list with one for each trajectory."""


def is_list_of_tables(data: Any) -> bool:
    """Whether the data is several tables. A list of rows, each a list or an array of numbers, is only one."""
    return isinstance(data, list | tuple) and any(isinstance(part, Colvar) or np.ndim(part) == 2 for part in data[:1])


def matrix(data: Table) -> tuple[Array, list[str] | None]:
    """The values, and the names of the columns if they have any."""
    values = np.ascontiguousarray(data.values if isinstance(data, Colvar) else data, dtype=np.float64)
    if values.ndim != 2:
        raise LowLearnerError(f"the data has the shape {values.shape}; give a row per sample and a column per feature")
    names = list(getattr(data, "columns", []))
    return values, names if names and all(isinstance(name, str) for name in names) else None


def features_handle(periods: Mapping[str, float]) -> Handle:
    """The library's list of features, from the name and the period of each in order. A period of 0 means none."""
    features = Handle("features", "new")
    for name, period in periods.items():
        call("features_add", features, name, float(period))
    return features


@dataclass(frozen=True)
class Samples:
    """The tables one after the other."""

    values: Array
    periods: dict[str, float]
    """The name of every column in order, with its period or 0."""
    lengths: list[int]
    """The number of rows of each table."""
    walkers: NDArray[np.uint32]
    """The trajectory that each row belongs to. A table may hold several, which are called walkers."""
    stretches: NDArray[np.uint32]
    """A number that changes wherever a row's trajectory has a gap."""
    times: Array | None
    """None unless every table has times."""

    @classmethod
    def of(cls, data: Any, periods: Mapping[Any, float] | None, walkers: Any) -> "Samples":
        """Joins tables that have the same columns. `periods` goes by the names or the positions of columns."""
        tables = [_features_of(table) for table in (data if is_list_of_tables(data) else [data])]
        parts = [matrix(table) for table in tables]
        first, names = parts[0]
        for number, (values, own) in enumerate(parts):
            if own != names or values.shape[1] != first.shape[1]:
                raise LowLearnerError(f"trajectory {number} has other columns than the first; give all the same ones")
        names = names or [f"x{index}" for index in range(first.shape[1])]
        all_periods = periods_of_columns(tables[0], names, periods or {})

        lengths = [len(values) for values, _ in parts]
        # The times belong to the walkers that the tables state, and need not run on within others.
        times = _times_of(tables, lengths) if walkers is None else None
        if walkers is None:
            walkers = [numbers_of(table, "walkers", length) for table, length in zip(tables, lengths, strict=True)]
        stretches = [numbers_of(table, "stretches", length) for table, length in zip(tables, lengths, strict=True)]
        # Each pair of a table and a walker in it is one trajectory. The pairs are then numbered from 0.
        labels = np.unique(per_sample(walkers, lengths, "walkers", None), return_inverse=True)[1]
        pairs = np.repeat(np.arange(len(lengths)), lengths) * (labels.max(initial=0) + 1) + labels
        return cls(
            first if len(parts) == 1 else np.concatenate([values for values, _ in parts]),
            all_periods,
            lengths,
            np.unique(pairs, return_inverse=True)[1].astype(np.uint32),
            np.concatenate(stretches).astype(np.uint32),
            times,
        )


def periods_of_columns(table: Table, names: list[str], periods: Mapping[Any, float]) -> dict[str, float]:
    """The name of every column in order, with its period or 0. `periods` adds to those that the table states."""
    if len(set(names)) < len(names):
        raise LowLearnerError("two columns have the same name; rename one")
    given = {**(table.periods if isinstance(table, Colvar) else {}), **periods}
    if unknown := [key for key in given if key not in names and key not in range(len(names))]:
        raise LowLearnerError(f"periods names {unknown[0]!r}, which is no feature; they are {', '.join(names)}")
    return {name: given.get(index, given.get(name, 0)) for index, name in enumerate(names)}


def _features_of(table: Table) -> Table:
    """The table without its bookkeeping columns, such as times and biases, unless it has no others."""
    if isinstance(table, Colvar) and 0 < len(table.bookkeeping) < len(table.columns):
        return table.select(*(name for name in table.columns if name not in table.bookkeeping))
    return table


def numbers_of(table: Table, name: Literal["walkers", "stretches"], length: int) -> NDArray[np.uint32]:
    """The walker or the stretch of each of the table's `length` rows, as it states them. Otherwise all are 0."""
    numbers = getattr(table, name) if isinstance(table, Colvar) else None
    return np.asarray(numbers) if numbers is not None and len(numbers) == length else np.zeros(length, np.uint32)


def _times_of(tables: list[Table], lengths: list[int]) -> Array | None:
    """The times of all rows, if each table has one for each of its own."""
    times = [table.times for table in tables if isinstance(table, Colvar)]
    return np.concatenate(times, dtype=np.float64) if [np.size(own) for own in times] == lengths else None


def per_sample(given: Any, lengths: list[int], name: str, kind: Any = np.float64, row: tuple[int, ...] = ()) -> Any:
    """An array with an entry for each sample, from one such array or from a list with one for each table.

    `row` is the shape of an entry, and `kind` its dtype, or None to keep the given one. `name` is for messages.
    """
    if isinstance(given, list | tuple) and given and np.ndim(given[0]) > len(row):
        if [len(part) for part in given] != lengths:
            raise LowLearnerError(f"the parts of {name} differ in length from the trajectories; give one for each row")
        given = np.concatenate(given)
    values = np.ascontiguousarray(given, dtype=kind)
    if values.shape != (sum(lengths), *row):
        each = f"{row[0]} numbers" if row else "one"
        raise LowLearnerError(f"{name} has the shape {values.shape}; give {each} for each of {sum(lengths)} rows")
    return values
