"""What the examples' plotting scripts share."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def read(path: str) -> dict[str, Array]:
    """The columns of a COLVAR file with one header."""
    with open(path) as file:
        names = file.readline().split()[2:]
    return dict(zip(names, np.loadtxt(path, ndmin=2).T, strict=True))


def summary(path: str) -> Any:
    """What `lowlearner fit --json` printed."""
    return json.loads(Path(path).read_text())


def landmarks(path: str, data: dict[str, Array]) -> dict[str, Array]:
    """A `--table` file, with the columns that its rows have in the data."""
    table = read(path)
    rows = np.searchsorted(data["time"], table["time"])
    return {name: values[rows] for name, values in data.items()} | table
