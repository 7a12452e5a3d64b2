"""Says how far the run of from_atoms.sh went from its start, and what LowLearner cost. Draws folding.png."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

# In the RMSD of the alpha carbons, in nm.
NEAR, FAR = 0.15, 0.4


def main() -> None:
    picoseconds, rmsd = np.loadtxt("rmsd.xvg", ndmin=2).T
    sides = (rmsd > FAR)[(rmsd < NEAR) | (rmsd > FAR)].astype(int)
    departures, returns = (np.count_nonzero(np.diff(sides) == change) for change in (1, -1))
    print(f"In {picoseconds[-1] / 1000:g} ns, the RMSD reached {rmsd.max():.2f} nm and ended at {rmsd[-1]:.2f} nm.")
    print(f"It rose over {FAR} nm {departures} times, and fell back under {NEAR} nm {returns} times.")

    # PLUMED's numbered timers cover all that it does on a step.
    plumed = re.findall(r"^PLUMED: [1-6] [A-Z]\D+\d+ +([\d.]+)", Path("plumed.log").read_text(), re.MULTILINE)
    jobs = re.findall(r"^ +Time: +[\d.]+ +([\d.]+)", Path("times.log").read_text(), re.MULTILINE)
    share = sum(map(float, plumed)) / sum(map(float, jobs))
    print(f"PLUMED with LowLearner took {100 * share:.1f}% of the wall time of {len(jobs)} jobs.")
    print("A run that folds and unfolds only a few times has not converged, and gives no free energy.")

    plt.plot(picoseconds / 1000, rmsd, linewidth=0.6)
    plt.gca().set(xlabel="Time (ns)", ylabel="RMSD of the alpha carbons from the start (nm)")
    plt.savefig("folding.png", dpi=130)


if __name__ == "__main__":
    main()
