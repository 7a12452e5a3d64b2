"""The subcommands of `lowlearner` as functions. The library runs the very same code, so the figures are the same.

Data are paths, arrays, pandas frames, `Colvar`s, models, or lists of them. Flags are keyword arguments, with `_`
for `-`.
"""

import math
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ._command_line import ARRAY_ARGUMENTS, CommandLine, flags_of, in_pythons_words
from .colvar import Colvar
from .ensemble import Surface
from .estimators import Estimator, load
from .results import Features, Ranking, Rates, Report, Result, States, Timescales

Function = TypeVar("Function", bound=Callable[..., Any])
PathLike = str | os.PathLike[str]


def _with_flags_in_help(function: Function) -> Function:
    """Adds the flags of the subcommand of its name to a function's docstring."""
    flags = flags_of(function.__name__)
    helps = {name: in_pythons_words(flag["help"]) for name, flag in flags.items()}
    for name, flag in flags.items():
        helps[name] += f" [default: {flag['default']}]" if flag["default"] and not flag["is_switch"] else ""
    helps |= ARRAY_ARGUMENTS if "logweights" in flags else {}
    function.__doc__ = "\n".join([f"{function.__doc__}\n", *(f"{name}: {text}" for name, text in helps.items())])
    return function


@contextmanager
def _file_for(options: dict[str, Any], name: str) -> Iterator[Path]:
    """The file that the option of this name asks for. Without one, the option gets a file that lasts for the block."""
    with tempfile.TemporaryDirectory() as folder:
        options[name] = options.get(name) or Path(folder, name)
        yield Path(options[name])


@_with_flags_in_help
def features(structure: PathLike, **options: Any) -> Features:
    """The features that LOWLEARNER would choose for a structure."""
    return Features(CommandLine("features", [structure], options).run_for_json())


@_with_flags_in_help
def fit(*data: Any, **options: Any) -> Estimator:
    """Learns CVs, by default from all coordinates of arrays. The result's `info_` has the command's JSON."""
    with _file_for(options, "output") as file:
        command = CommandLine("fit", data, options)
        if command.tables and not options.get("arg"):
            command.add("--arg=*")
        command.run()
        return load(file)


@_with_flags_in_help
def project(model: PathLike | Estimator, *data: Any, **options: Any) -> Colvar:
    """A model's CVs for each row of the data, or each frame of trajectories."""
    with _file_for(options, "output") as file:
        CommandLine("project", [model, *data], options).run()
        # The reader would take times that repeat for a restart, and drop rows.
        table = np.loadtxt(file, ndmin=2)
    return Colvar([f"cv-{cv}" for cv in range(table.shape[1] - 1)], {}, table[:, 0], table[:, 1:])


@_with_flags_in_help
def info(model: PathLike | Estimator) -> Result:
    """What a model was fitted to, and how well."""
    return Result(CommandLine("info", [model], {}).run_for_json())


@_with_flags_in_help
def fes(*data: Any, **options: Any) -> Surface | Result:
    """A free-energy surface, or with `region` the difference in free energy between two regions."""
    command = CommandLine("fes", data, options)
    if options.get("region"):
        return Result(command.run_for_json())
    printed = command.run()
    return _surface_of_grid(printed or Path(options["output"]).read_text())


def _surface_of_grid(text: str) -> Surface:
    """Reads the grid format of PLUMED, in which the first axis runs fastest."""
    lines = text.splitlines()
    fields = lines[0].split()[2:]
    shape = [int(line.split()[3]) for line in lines if line.startswith("#! SET nbins_")]
    dim = len(shape)
    grids = [column.reshape(shape[::-1]).T for column in np.loadtxt(lines, ndmin=2).T]
    axes = [np.unique(grid) for grid in grids[:dim]]
    errors = grids[-1] if fields[-1] == "error" else np.full(shape, math.inf)
    return Surface(axes, [math.nan] * dim, grids[dim], errors, tuple(fields[:dim]))


@_with_flags_in_help
def states(*data: Any, **options: Any) -> States:
    """The metastable states with their free energies, and whether the run has converged."""
    with _file_for(options, "table") as file:
        result = States(CommandLine("states", data, options).run_for_json())
        result.times, _, numbers, result.log_weights = np.loadtxt(file, ndmin=2).T
    result.labels = numbers.astype(np.intp) - 1
    return result


@_with_flags_in_help
def rank(*data: Any, **options: Any) -> Ranking:
    """The features by how much of the slow motions they carry."""
    return Ranking(CommandLine("rank", data, options).run_for_json())


@_with_flags_in_help
def timescales(*data: Any, **options: Any) -> Timescales:
    """The slowest relaxation times without the bias."""
    return Timescales(CommandLine("timescales", data, options).run_for_json())


@_with_flags_in_help
def rates(*runs: Any, **options: Any) -> Rates:
    """The mean time of escape from many runs. `group` is a list with the runs of each level."""
    with _file_for(options, "output"):
        return Rates(CommandLine("rates", runs, options).run_for_json())


@_with_flags_in_help
def report(*data: Any, **options: Any) -> Report:
    """Writes the HTML page on a run, on a model and its data, or on data alone."""
    CommandLine("report", data, options).run()
    return Report(options.get("output") or flags_of("report")["output"]["default"])
