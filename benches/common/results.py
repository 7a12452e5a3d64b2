"""The files of raw figures. Each is a table with tabs, whose rows say when, with what and where they were measured."""

import csv
import datetime
import os
import platform
import re
import subprocess
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from .checkout import ROOT

Row = Mapping[str, object]


def git(*arguments: str) -> str:
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True, check=False).stdout.strip()


def processor() -> str:
    """A virtual machine may give only the family, so the widest vector instructions are named too."""
    path = Path("/proc/cpuinfo")
    description = path.read_text() if path.exists() else ""
    model = re.search(r"^model name\s*: (.*)", description, re.MULTILINE)
    parts = [model[1] if model else platform.machine()]
    if "avx512f" in description:
        parts.append("AVX-512")
    elif "avx2" in description:
        parts.append("AVX2")
    return ", ".join([*parts, f"{len(os.sched_getaffinity(0))} cores"])


@cache
def circumstances() -> dict[str, str]:
    """Of what is measured now. A commit with + had changes besides those of the results."""
    has_changes = git("status", "--porcelain", "--", ":!benches/*/results/*")
    commit = git("rev-parse", "--short=7", "HEAD") + ("+" if has_changes else "")
    return {"date": datetime.date.today().isoformat(), "commit": commit, "processor": processor()}


def update(path: Path, keys: Sequence[str], rows: Sequence[Row]) -> None:
    """Puts rows in the place of those that agree with one of them in all `keys`, and keeps the others as they are."""
    if not rows:
        return
    stored: list[Row] = []
    if path.exists():
        stored.extend(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))

    def grouped(table: Sequence[Row]) -> dict[tuple[str, ...], list[Row]]:
        groups: dict[tuple[str, ...], list[Row]] = {}
        for row in table:
            groups.setdefault(tuple(str(row[key]) for key in keys), []).append(row)
        return groups

    merged = [row for group in (grouped(stored) | grouped(rows)).values() for row in group]
    columns = list(dict.fromkeys(column for row in [*stored, *rows] for column in row))
    unfinished = path.with_suffix(".new")
    with unfinished.open("w") as file:
        writer = csv.DictWriter(file, columns, delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(merged)
    unfinished.replace(path)
