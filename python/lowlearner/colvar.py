"""Data files, read by the same code as in the command."""

import math
import os
from ctypes import c_bool, c_char_p, c_double, c_size_t, c_uint32, c_void_p
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np
from numpy.typing import NDArray

from ._library import Array, Handle, LowLearnerError, call, copy_array
from ._watching import watched


def _is_bookkeeping(name: str) -> bool:
    """Whether a column's name is that of a time, a bias or something else that is no feature."""
    return bool(call("column_is_bookkeeping", name, outputs=(c_bool,))[0])


@dataclass(frozen=True)
class Colvar:
    """Named columns. Estimators take the names, the periods, the times, the walkers and the gaps from it."""

    columns: list[str]
    periods: dict[str, float]
    times: Array
    values: Array
    walkers: NDArray[np.uint32] | None = None
    """The trajectory that each row belongs to."""
    bookkeeping: tuple[str, ...] = ()
    """The times and biases that a glob has read. They can be looked up, but do not become features."""
    stretches: NDArray[np.uint32] | None = None
    """For each row, a number that changes wherever its trajectory has a gap, as after thinning or an exchange."""

    def __getitem__(self, name: str) -> Array:
        if name not in self.columns:
            raise KeyError(f"there is no column {name!r}; the columns are {', '.join(self.columns)}")
        return self.values[:, self.columns.index(name)]

    def select(self, *patterns: str) -> "Colvar":
        """The columns that match names or globs. A glob takes times and biases only if it matches nothing else."""
        names: list[str] = []
        for pattern in patterns:
            matches = [name for name in self.columns if name == pattern or fnmatchcase(name, pattern)]
            if not matches:
                raise LowLearnerError(f"no column matches {pattern!r}; the columns are {', '.join(self.columns)}")
            features = [name for name in matches if not _is_bookkeeping(name)]
            names += [name for name in features or matches if name not in names]
        periods = {name: period for name, period in self.periods.items() if name in names}
        values = self.values[:, [self.columns.index(name) for name in names]]
        return Colvar(names, periods, self.times, values, self.walkers, stretches=self.stretches)


def read_colvar(path: str | os.PathLike[str], columns: str = "*", start: float = -math.inf, stride: int = 1) -> Colvar:
    """Reads the columns that match comma-separated names and globs, in every `stride`-th row of each walker.

    Rows before the time `start` are left out. A state file or a folder of walkers has its features and `logweight`.
    """
    table = watched(lambda: Handle("table", "read", os.fspath(path), columns, float(start), max(int(stride), 0)))
    rows, count, times, values = call("table_values", table, outputs=(c_size_t, c_size_t, c_void_p, c_void_p))
    described = [call("table_column", table, index, outputs=(c_char_p, c_double)) for index in range(count)]
    periods = {name.decode(): period for name, period in described if period}
    names = [name.decode() for name, _ in described]
    walkers = copy_array(call("table_walkers", table, outputs=(c_void_p,))[0], (rows,), c_uint32)
    bookkeeping = tuple(name for name in names if name not in columns.split(",") and _is_bookkeeping(name))
    stretches = copy_array(call("table_stretches", table, outputs=(c_void_p,))[0], (rows,), c_uint32)
    times, values = copy_array(times, (rows,)), copy_array(values, (rows, count))
    return Colvar(names, periods, times, values, walkers, bookkeeping, stretches)
