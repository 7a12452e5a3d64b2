"""What a step under the built-in bias costs, beside the released commit, and how that grows with the torsions."""

import os
import re
import shutil
import tempfile
from pathlib import Path

from .gromacs import ROOT, build, shell
from .methods import METHODS
from .systems import SYSTEMS, System

NANOSECONDS = 0.5
STEPS = NANOSECONDS * 500_000
CUTOFF = 1.0
RELEASED = ROOT / ".tools" / "released" / "LowLearner.so"
HUNDRED_TORSIONS = System("ala34", f"ACE {'ALA ' * 33}NME", (), 0, 0, 0)


def microseconds_per_step(system: System, plugin: Path, seed: int) -> tuple[float, float]:
    """Of the whole simulation and of PLUMED alone, from a cold start and with the fits."""
    molecule = build(system)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(molecule, folder, dirs_exist_ok=True)
        shutil.copy(plugin, folder / "LowLearner.so")
        (folder / "plumed.dat").write_text(METHODS["lowlearner"].actions(system, molecule / "conf.gro"))
        shell(f"vacuum_run {CUTOFF} {NANOSECONDS} plumed.dat", folder, SEED=str(seed))
        whole = re.findall(r"Time:\s+\S+\s+(\S+)", (folder / "md.log").read_text())[0]
        plumed = re.findall(r"^PLUMED:\s+1\s+(\S+)", (folder / "PLUMED.OUT").read_text(), re.MULTILINE)[0]
    return 1e6 * float(whole) / STEPS, 1e6 * float(plumed) / STEPS


def main() -> None:
    own = Path(os.environ["LOWLEARNER_PLUGIN"])
    rounds = [
        [microseconds_per_step(SYSTEMS["ala4"], plugin, seed) for plugin in (own, RELEASED)] for seed in (1, 2, 3)
    ]
    for part, label in enumerate(["the whole step", "PLUMED's part"]):
        now, before = (sorted(times[side][part] for times in rounds)[1] for side in (0, 1))
        print(f"10 torsions, {label}: {now:.1f} us; released: {before:.1f} us; {now / before:.2f} times as long")
    many = microseconds_per_step(HUNDRED_TORSIONS, own, 1)[1]
    print(f"100 torsions, PLUMED's part: {many:.1f} us, {many / now:.1f} times that of 10")


if __name__ == "__main__":
    main()
