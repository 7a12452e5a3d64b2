"""Starts the programs that `make bench` times, makes their data, and prints a ratio."""

import json
import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
RELEASED = ROOT / ".tools/released/target/release"
THERMAL_ENERGY = 2.494339
Result = dict[str, Any]


@cache
def measure_program() -> str:
    command = ["cargo", "bench", "--locked", "--bench", "measure", "--no-run", "--message-format=json"]
    messages = [json.loads(line) for line in subprocess.check_output(command, cwd=ROOT).splitlines()]
    return str(next(m["executable"] for m in messages if m.get("target", {}).get("name") == "measure"))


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


def ours(*arguments: object) -> Result:
    return run(measure_program(), *arguments)


def released(*arguments: object) -> Result:
    return run(RELEASED / "measure", *arguments)


def peer(*arguments: object) -> Result:
    return run(sys.executable, ROOT / "benches/peers.py", *arguments)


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
def write_colvar(copies: int) -> str:
    """Alanine dipeptide's COLVAR, repeated with a time that runs on."""
    lines = Path("COLVAR").read_text().splitlines(keepends=True)
    rows = [line.split(maxsplit=1)[1] for line in lines[5:]] * copies
    with Path(f"COLVAR.{copies}").open("w") as file:
        file.writelines(lines[:5])
        file.writelines(f" {time}.000000 {row}" for time, row in enumerate(rows))
    return f"COLVAR.{copies}"


def cell(result: Result) -> str:
    seconds = result["seconds"]
    unit, size = ("s", 1) if seconds > 1 else ("ms", 1e-3) if seconds > 3e-3 else ("us", 1e-6)
    return f"{seconds / size:.4g} {unit}" + (f", {result['megabytes']:.0f} MB" if "megabytes" in result else "")


def report(label: str, own: Result, name: str, other: Result) -> None:
    print(f"{label}: {cell(own)}; {name}: {cell(other)}; {other['seconds'] / own['seconds']:.1f} times as fast")


def report_cost(label: str, own: float, name: str, other: float) -> None:
    print(f"{label}: {cell({'seconds': own})}; {name}: {cell({'seconds': other})}; {own / other:.2f} times as long")
