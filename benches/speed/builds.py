"""The builds of LowLearner that are timed: that of this checkout, and the last release."""

import json
import os
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from common.checkout import LAST_RELEASE, ROOT


@dataclass(frozen=True)
class Build:
    name: str
    checkout: Path
    measure: Path
    """The program that measure.rs gives."""
    plugin: Path

    @property
    def command(self) -> Path:
        return self.checkout / "target" / "release" / "lowlearner"


# The rows on proteins run in the PLUMED that most users have.
CONDA_PLUMED = ROOT / ".tools" / "plumed"


@cache
def conda_plugin(build: Build) -> Path:
    """The plugin of a build for conda-forge's PLUMED, in the working folder."""
    plugin = Path(f"{build.name}.so").resolve()
    command: list[str | Path] = [build.command, "plugin", "--plumed", CONDA_PLUMED / "bin" / "plumed", "-o", plugin]
    subprocess.run(command, check=True, capture_output=True)
    return plugin


def compile_measure() -> Path:
    command = ["cargo", "bench", "--locked", "--bench", "measure", "--no-run", "--message-format=json"]
    messages = [json.loads(line) for line in subprocess.check_output(command, cwd=ROOT).splitlines()]
    return Path(next(m["executable"] for m in messages if m.get("target", {}).get("name") == "measure"))


def this_build() -> Build:
    if "LOWLEARNER_PLUGIN" not in os.environ:
        raise SystemExit("no plugin is chosen; run make optimised, and source scripts/optimised.sh")
    return Build("LowLearner", ROOT, compile_measure(), Path(os.environ["LOWLEARNER_PLUGIN"]))


def last_release(folder: Path) -> Build:
    release = Build(LAST_RELEASE, folder, folder / "target" / "release" / "measure", folder / "LowLearner.so")
    for path in (release.command, release.measure, release.plugin):
        if not path.exists():
            raise SystemExit(f"there is no {path}; run scripts/provision/released.sh")
    return release
