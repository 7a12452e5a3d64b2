"""Runs the regression tests: folders in PLUMED's layout, compared with a numerical tolerance.

A case's `config` is shell text. It sets `type=driver`, `arg` and `extra_files`, and may set `plumed_minimum` (the
oldest PLUMED 2.x that can run it) and `finite_differences` (a --debug-forces file, whose columns must agree).
"""

import argparse
import math
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

REGTEST = Path(__file__).resolve().parent
TOLERANCE = 2e-5
# PLUMED takes one-sided differences with a step of 1.5e-8, which are good to about this share of the largest force.
DIFFERENCE_TOLERANCE = 2e-5


def read_config(case: Path) -> dict[str, str]:
    names = ["type", "arg", "extra_files", "plumed_minimum", "finite_differences"]
    script = ". ./config; printf '%s\\0' " + " ".join(f'"${name}"' for name in names)
    values = subprocess.check_output(["bash", "-c", script], cwd=case, text=True).split("\0")
    return dict(zip(names, values, strict=False))


def words_agree(found: str, wanted: str) -> bool:
    try:
        return math.isclose(float(found), float(wanted), rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    except ValueError:
        return found == wanted


def compare(output: Path, reference: Path) -> Iterator[str]:
    found, wanted = output.read_text().splitlines(), reference.read_text().splitlines()
    if len(found) != len(wanted):
        yield f"{output.name} has {len(found)} lines instead of {len(wanted)}"
    for number, (line, expected) in enumerate(zip(found, wanted, strict=False), 1):
        if len(line.split()) != len(expected.split()) or not all(map(words_agree, line.split(), expected.split())):
            yield f"{output.name}, line {number}: '{line}' instead of '{expected}'"


def check_forces(path: Path) -> Iterator[str]:
    rows = [line.split() for line in path.read_text().splitlines() if not line.startswith("#")]
    pairs = [(float(row[-2]), float(row[-1])) for row in rows]
    largest = max(abs(analytic) for analytic, _ in pairs)
    if not largest > 0:
        yield f"{path.name} holds no force"
    for analytic, numeric in pairs:
        if not abs(analytic - numeric) <= DIFFERENCE_TOLERANCE * largest:
            yield f"{path.name}: the force {analytic} is {numeric} by finite differences"


def run_case(case: Path, config: dict[str, str], reset: bool) -> Iterator[str]:
    work = REGTEST.parent / "target" / "regtest" / case.name
    shutil.rmtree(work, ignore_errors=True)
    shutil.copytree(case, work)
    for name in config["extra_files"].split():
        shutil.copy(case / name, work)
    (work / "LowLearner.so").symlink_to(os.environ["LOWLEARNER_PLUGIN"])
    with (work / "out").open("w") as log:
        status = subprocess.call(["plumed", config["type"], *config["arg"].split()], cwd=work, stdout=log, stderr=log)
    if status != 0:
        yield f"plumed failed; see {work / 'out'}"
        return
    references = sorted(case.glob("*.reference"))
    if not references:
        yield "there is no reference"
    for reference in references:
        if reset:
            shutil.copy(work / reference.stem, reference)
        yield from compare(work / reference.stem, reference)
    if config["finite_differences"]:
        yield from check_forces(work / config["finite_differences"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", type=Path, default=sorted(REGTEST.glob("*/rt-*")))
    parser.add_argument("--reset", action="store_true", help="rewrite the references")
    parser.add_argument("--full-plumed", action="store_true", help="fail a case that needs a newer PLUMED")
    arguments = parser.parse_args()
    version = subprocess.check_output(["plumed", "--no-mpi", "info", "--version"], text=True).strip()
    outcomes = []
    for case in arguments.cases:
        config = read_config(case)
        if int(config["plumed_minimum"] or 0) > int(version.split(".")[1]):
            problems = [f"NOT RUN: it needs a newer PLUMED than {version}; `make test-versions` runs this case"]
            outcomes.append("failed" if arguments.full_plumed else "skipped")
        else:
            problems = list(run_case(case, config, arguments.reset))
            outcomes.append("failed" if problems else "passed")
        print(f"{case.name}: {outcomes[-1]}", *problems[:5], sep="\n  ")
    counts = [f"{outcomes.count(word)} {word}" for word in ("passed", "failed", "skipped")]
    print(f"regtest in PLUMED {version}:", ", ".join(counts))
    return int("failed" in outcomes or not outcomes)


if __name__ == "__main__":
    sys.exit(main())
