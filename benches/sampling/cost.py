"""What a step under the built-in bias costs, beside the last release, and how that grows with the torsions."""

import os
import re
import shutil
import tempfile
from pathlib import Path
from statistics import median

from common import results
from common.checkout import LAST_RELEASE, RELEASED

from .gromacs import build, shell
from .methods import LOAD, METHODS
from .raw_figures import RESULTS
from .systems import SYSTEMS, System

NANOSECONDS = 0.5
STEPS = NANOSECONDS * 500_000
CUTOFF = 1.0
SEEDS = (1, 2, 3)
HUNDRED_TORSIONS = System("ala34", f"ACE {'ALA ' * 33}NME", (), 0, 0, 0)


def microseconds_per_step(system: System, plugin: Path, seed: int) -> tuple[float, float]:
    """Of the whole simulation and of PLUMED alone, from a cold start and with the fits."""
    molecule = build(system)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(molecule, folder, dirs_exist_ok=True)
        shutil.copy(plugin, folder / "LowLearner.so")
        action = METHODS["lowlearner"].actions(system, molecule / "conf.gro")
        (folder / "plumed.dat").write_text(f"{LOAD}\n{action}\n")
        shell(f"vacuum_run {CUTOFF} {NANOSECONDS} plumed.dat", folder, SEED=str(seed))
        whole = re.findall(r"Time:\s+\S+\s+(\S+)", (folder / "md.log").read_text())[0]
        plumed = re.findall(r"^PLUMED:\s+1\s+(\S+)", (folder / "PLUMED.OUT").read_text(), re.MULTILINE)[0]
    return 1e6 * float(whole) / STEPS, 1e6 * float(plumed) / STEPS


def main() -> None:
    plugins = {"LowLearner": Path(os.environ["LOWLEARNER_PLUGIN"]), LAST_RELEASE: RELEASED / "LowLearner.so"}
    rows: list[results.Row] = []

    def measure(torsions: int, system: System, side: str, seed: int) -> tuple[float, float]:
        whole, plumed = microseconds_per_step(system, plugins[side], seed)
        times = {"whole step (us)": f"{whole:.1f}", "PLUMED's part (us)": f"{plumed:.1f}"}
        rows.append({"torsions": torsions, "build": side, "seed": seed, **times, **results.circumstances()})
        return whole, plumed

    rounds = [{side: measure(10, SYSTEMS["ala4"], side, seed) for side in plugins} for seed in SEEDS]
    for part, label in enumerate(["the whole step", "PLUMED's part"]):
        now, before = (median(times[side][part] for times in rounds) for side in plugins)
        print(f"10 torsions, {label}: {now:.1f} us; {LAST_RELEASE}: {before:.1f} us; {now / before:.2f} times as long")
    _, many = measure(100, HUNDRED_TORSIONS, "LowLearner", 1)
    print(f"100 torsions, PLUMED's part: {many:.1f} us, {many / now:.1f} times that of 10")
    results.update(RESULTS / "cost.tsv", ["torsions"], rows)


if __name__ == "__main__":
    main()
