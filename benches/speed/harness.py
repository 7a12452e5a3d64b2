"""Starts the programs that are timed, and makes their data in the working folder."""

import gzip
import json
import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from common.checkout import ROOT
from scipy.signal import lfilter

HERE = Path(__file__).resolve().parent
THERMAL_ENERGY = 2.494339
Result = dict[str, Any]
"""It has `seconds`, and may have `megabytes` and what the program printed."""


def run(*command: object) -> Result:
    """Returns the JSON that a command printed, with its wall time and its peak memory."""
    # The first pin OpenBLAS to slow kernels on some machines, and the second is for GROMACS alone.
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("OPENBLAS_", "LD_PRE"))}
    started = time.perf_counter()
    # A child of this process would inherit its peak memory.
    timed = ["time", "--format=%M", "--output=kilobytes", *map(str, command)]
    output = subprocess.check_output(timed, env=environment)
    costs = {"seconds": time.perf_counter() - started, "megabytes": int(Path("kilobytes").read_text()) * 1.024e-3}
    return costs | (json.loads(output) if output.startswith(b"{") else {})


def peer(*arguments: object) -> Result:
    return run(sys.executable, HERE / "peers.py", *arguments)


def write_first_colvar() -> None:
    """Alanine dipeptide's COLVAR, from which the other data is made."""
    Path("COLVAR").write_bytes(gzip.decompress((ROOT / "tests/data/ala2.COLVAR.gz").read_bytes()))


def rows_of(count: int, columns: list[int]) -> Any:
    """Of alanine dipeptide's COLVAR. Past the 16,001 real rows, they come again with a little noise."""
    table = np.loadtxt("COLVAR", usecols=columns)
    rows = table[np.arange(count) * max(len(table) // count, 1) % len(table)]
    rows[len(table) :, :-1] += np.random.default_rng(1).normal(0, 0.003, rows[len(table) :, :-1].shape)
    return rows


@cache
def write_samples(count: int) -> str:
    """The 45 distances and the log-weight, as doubles."""
    rows = rows_of(count, [*range(3, 48), 49])
    rows[:, -1] /= THERMAL_ENERGY
    rows.tofile(f"{count}.samples")
    return f"{count}.samples"


@cache
def write_sheet(count: int) -> str:
    """Samples of four variables, which 45 features follow in a bent way. A narrow kernel is sparse on these."""
    generator = np.random.default_rng(1)
    directions = generator.normal(size=(4, 45))
    variables = generator.uniform(-1, 1, (count, 4)) * [1, 0.8, 0.6, 0.5]
    np.column_stack([np.sin(variables @ directions) / np.sqrt(45), np.zeros(count)]).tofile(f"{count}.sheet")
    return f"{count}.sheet"


@cache
def write_wide_table(rows: int) -> str:
    """A .npy file of 400 features with a short memory. Two rare switches each shift some of them, and make 4 states."""
    generator = np.random.default_rng(1)
    values = lfilter([0.8], [1, -0.6], generator.normal(size=(rows, 400)), axis=0)
    for shifted, shift in [(slice(0, 20), 6), (slice(100, 300), 0.8)]:
        values[:, shifted] += shift * (np.cumsum(generator.random((rows, 1)) < 0.003, axis=0) % 2)
    np.save(f"{rows}.npy", values)
    return f"{rows}.npy"


@cache
def write_colvar(copies: int) -> str:
    """Alanine dipeptide's COLVAR, repeated with a time that runs on."""
    lines = Path("COLVAR").read_text().splitlines(keepends=True)
    rows = [line.split(maxsplit=1)[1] for line in lines[5:]] * copies
    with Path(f"COLVAR.{copies}").open("w") as file:
        file.writelines(lines[:5])
        file.writelines(f" {time}.000000 {row}" for time, row in enumerate(rows))
    return f"COLVAR.{copies}"
