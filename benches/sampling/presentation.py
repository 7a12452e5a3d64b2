"""The table and the figure."""

from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from .methods import METHODS
from .scores import PARTS, Score, differences, reference
from .systems import System

Results = dict[System, dict[str, list[Score]]]
"""For each molecule and method, the score of each seed."""

# A basin that was never found is drawn at this error.
CEILING = 30


def print_tables(results: Results) -> None:
    for system, methods in results.items():
        half, whole, torsion = system.nanoseconds / 2, system.nanoseconds, system.basin_torsions[0]
        expected = differences(system, reference(system))[0]
        rows: dict[str, Callable[[Score], float]] = {
            "all basins after (ns)": lambda score: score.found_after,
            "fewest crossings in 2.5 ns": lambda score: score.crossings,
            f"worst basin at {half:g} ns": lambda score: score.worst_basin[PARTS // 2 - 1],
            f"worst basin at {whole} ns": lambda score: score.worst_basin[-1],
            f"worst torsion at {whole} ns": lambda score: score.worst_torsion[-1],
            f"{torsion} at {whole} ns ({expected:.2f})": lambda score: score.first_difference[-1],
            "useful share": lambda score: score.useful_share,
        }
        print(f"\n{system.name}: {system.residues}, in kJ/mol; the median, and then each seed")
        for label, figure in rows.items():
            print(f"  {label}")
            for name, scores in methods.items():
                values = [figure(score) for score in scores]
                print(f"    {name:11}{np.median(values):7.2f}  |{''.join(f'{value:7.2f}' for value in values)}")


def draw(results: Results, file: Path) -> None:
    figure, panels = plt.subplots(
        1, len(results), figsize=(3.6 * len(results), 3.6), squeeze=False, layout="constrained"
    )
    for panel, (system, methods) in zip(panels[0], results.items(), strict=True):
        times = system.nanoseconds * np.arange(1, PARTS + 1) / PARTS
        for name, scores in methods.items():
            errors = np.minimum([score.worst_basin for score in scores], CEILING)
            color = f"C{list(METHODS).index(name)}"
            panel.plot(times, np.median(errors, axis=0), color=color, label=f"{name} ({len(scores)})")
            panel.fill_between(times, errors.min(axis=0), errors.max(axis=0), color=color, alpha=0.12, linewidth=0)
        panel.set(title=system.residues.title().replace(" ", "-"), xlabel="Simulated time (ns)", yscale="log")
        panel.set_ylim(0.05, 1.2 * CEILING)
        panel.legend(title="Method (seeds)", fontsize="small")
    panels[0, 0].set_ylabel("Error of the worst basin (kJ/mol)\nmedian and range")
    figure.savefig(file, dpi=130)
