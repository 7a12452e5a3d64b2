"""Turns Python's arguments into the command line of a subcommand, and runs that in the library."""

import ctypes
import difflib
import json
import os
import re
import tempfile
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np

from ._library import Handle, LowLearnerError, call
from ._prototypes import Order
from ._samples import features_handle, is_list_of_tables, matrix, numbers_of, per_sample, periods_of_columns
from ._watching import watched
from .colvar import Colvar
from .estimators import Estimator

ARRAY_ARGUMENTS = {
    "log_weights": "The bias over kT of each row of arrays",
    "times": "The time of each row of arrays [default: their column `time`, or the row's number]",
    "walkers": "The trajectory that each row of arrays belongs to",
    "periods": "The period of each periodic column of arrays, by name or position",
}
# `from` is a keyword of Python.
_RENAMED_FLAGS = {"from": "start"}
_LOG_WEIGHT_COLUMN = "log_weights"


def _argument_name(flag: str) -> str:
    return _RENAMED_FLAGS.get(flag, flag.lower().replace("-", "_"))


@cache
def flags_of(subcommand: str) -> dict[str, dict[str, Any]]:
    """What the library says of each flag, by the name of its argument in Python."""
    command = Handle("command", "new", subcommand)
    description = json.loads(call("command_describe", command, outputs=(ctypes.c_char_p,))[0])
    return {_argument_name(flag["name"]): flag for flag in description["flags"] if flag["name"] != "json"}


def in_pythons_words(message: str) -> str:
    """A message with flags such as `--energy-unit` spelled as arguments."""
    return re.sub(r"(?<![\w-])--([a-z][a-z-]*)", lambda flag: f"{_argument_name(flag[1])}=", message)


class CommandLine:
    """The `data` of a subcommand are paths, tables, or lists of either. Its `options` are its flags."""

    def __init__(self, subcommand: str, data: Iterable[Any], options: Mapping[str, Any]) -> None:
        self._command = Handle("command", "new", subcommand)
        self._subcommand = subcommand
        self.tables: list[Any] = []
        self._saved_models: list[Any] = []
        options = {name: value for name, value in options.items() if value is not None}
        self._files = self._names_of(data)
        for name, value in options.items():
            if name not in ARRAY_ARGUMENTS:
                self._add_flag(name, value)
        self._pass_tables(**{name: options.get(name) for name in ARRAY_ARGUMENTS})

    def add(self, *words: str) -> None:
        for word in words:
            call("command_add", self._command, word)

    def run(self) -> str:
        """What the subcommand prints."""
        self.add("--", *self._files)
        try:
            (output,) = watched(
                lambda: call("command_run", self._command, outputs=(ctypes.c_char_p,)), in_pythons_words
            )
        except LowLearnerError as error:
            raise LowLearnerError(in_pythons_words(str(error))) from None
        return str(output.decode())

    def run_for_json(self) -> dict[str, Any]:
        self.add("--json")
        return dict(json.loads(self.run()))

    def _names_of(self, data: Iterable[Any]) -> list[str]:
        """A word for each file. A table gets a name, by which messages speak of it."""
        names = []
        for item in data:
            if isinstance(item, str | os.PathLike):
                names.append(os.fspath(item))
            elif isinstance(item, Estimator):
                names.append(self._saved(item))
            elif _is_collection_of_data(item):
                names += self._names_of(item)
            else:
                self.tables.append(item)
                names.append(_name_of_table(len(self.tables) - 1))
        return names

    def _saved(self, model: Estimator) -> str:
        """A file with the model, which lasts as long as this object."""
        self._saved_models.append(tempfile.TemporaryDirectory())
        file = os.path.join(self._saved_models[-1].name, "ll.model")
        model.save(file)
        return file

    def _add_flag(self, name: str, value: Any) -> None:
        flags = flags_of(self._subcommand)
        flag = flags.get(_argument_name(name.removesuffix("_")))
        if flag is None:
            hint = "".join(f" (did you mean {near}?)" for near in difflib.get_close_matches(name, flags, n=1))
            raise TypeError(f"{self._subcommand}() has no argument {name}{hint}")
        word = f"--{flag['name']}"
        if flag["is_switch"]:
            self.add(*[word] * bool(value))
        elif flag["takes_several"]:
            for group in value if flag["may_repeat"] else [value]:
                self.add(word, *self._names_of([group]))
        elif isinstance(value, Estimator):
            self.add(f"{word}={self._saved(value)}")
        elif isinstance(value, Mapping):
            self.add(*(f"{word}={key}:{_ranges(part)}" for key, part in value.items()))
        elif flag["may_repeat"] and _is_collection(value):
            self.add(*(f"{word}={_text(part)}" for part in value))
        else:
            self.add(f"{word}={_text(value)}")

    def _pass_tables(self, log_weights: Any, times: Any, walkers: Any, periods: Any) -> None:
        if not self.tables:
            if any(given is not None for given in (log_weights, times, walkers, periods)):
                raise LowLearnerError(f"{', '.join(ARRAY_ARGUMENTS)} go with arrays; for files, name their columns")
            return
        if not isinstance(periods, Mapping):
            periods = dict(enumerate(np.ravel([] if periods is None else periods).tolist()))
        parts = [matrix(_with_columns(table)) for table in self.tables]
        lengths = [len(values) for values, _ in parts]

        def by_table(given: Any, name: str, kind: Any = np.float64) -> list[Any]:
            if given is None:
                return [None] * len(lengths)
            return np.split(per_sample(given, lengths, name, kind), np.cumsum(lengths)[:-1])

        rows = by_table(log_weights, "log_weights"), by_table(times, "times"), by_table(walkers, "walkers", None)
        for index, ((values, names), *of_rows) in enumerate(zip(parts, *rows, strict=True)):
            columns = names or [f"x{column}" for column in range(values.shape[1])]
            self._pass_table(index, values, columns, periods, *of_rows)
        if log_weights is not None:
            self._add_flag("logweights", _LOG_WEIGHT_COLUMN)

    def _pass_table(
        self,
        index: int,
        values: Any,
        names: list[str],
        periods: Mapping[Any, float],
        log_weights: Any,
        times: Any,
        walkers: Any,
    ) -> None:
        table = self.tables[index]
        columns = periods_of_columns(table, names, periods)
        if times is None:
            times = table.times if isinstance(table, Colvar) else _column(values, names, "time")
        if walkers is None:
            walkers = (
                numbers_of(table, "walkers", len(values))
                if isinstance(table, Colvar)
                else _column(values, names, "walker")
            )
        if log_weights is not None:
            values = np.column_stack([values, log_weights])
            columns[_LOG_WEIGHT_COLUMN] = 0
        times = per_sample(np.arange(len(values)) if times is None else times, [len(values)], "times")
        numbered = np.unique(np.zeros(len(values)) if walkers is None else walkers, return_inverse=True)[1]
        walkers = numbered.astype(np.uint32)
        stretches = numbers_of(table, "stretches", len(values)).astype(np.uint32)
        order = Order(walkers.ctypes.data, stretches.ctypes.data, times.ctypes.data)
        shape = features_handle(columns), len(values)
        call("command_set_table", self._command, _name_of_table(index), *shape, values, ctypes.byref(order))


def _name_of_table(index: int) -> str:
    return f"<array {index}>"


def _with_columns(table: Any) -> Any:
    """A single series of numbers becomes a table of one column. Of a pandas frame, only the numbers count."""
    if hasattr(table, "select_dtypes"):
        has_index_of_times = "time" in table.index.names and "time" not in table.columns
        return (table.reset_index("time") if has_index_of_times else table).select_dtypes(["number", "bool"])
    return np.reshape(table, (-1, 1)) if not isinstance(table, Colvar) and np.ndim(table) == 1 else table


def _column(values: Any, names: list[str], name: str) -> Any:
    return values[:, names.index(name)] if name in names else None


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | os.PathLike)


def _is_collection_of_data(item: Any) -> bool:
    """Whether something holds paths or tables, as a glob or a list of arrays does, and is no table itself."""
    if not isinstance(item, list | tuple):
        return _is_collection(item) and not hasattr(item, "__array__")
    return is_list_of_tables(item) or all(isinstance(part, str | os.PathLike) for part in item[:1])


def _ranges(value: Any) -> str:
    """What defines a state: the text that the flag takes, or the two bounds for each name."""
    if isinstance(value, Mapping):
        return ",".join(f"{name}={low}:{high}" for name, (low, high) in value.items())
    return _text(value)


def _text(value: Any) -> str:
    """A value as a flag takes it. A list is joined by commas."""
    if isinstance(value, bool):
        return "on" if value else "off"
    return ",".join(map(str, value)) or "none" if _is_collection(value) else str(value)
