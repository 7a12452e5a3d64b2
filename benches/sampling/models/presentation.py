"""The free energies of runs beside those of the reference, in kT."""

import numpy as np

from ..scores import read_reference
from .model import Model, ModelRun


def print_table(model: Model, runs: list[ModelRun]) -> None:
    reference = read_reference(model.name)
    expected = np.array([reference[state]["energy"] for state in model.states[1:]])
    print(f"\n{model.name}: free energies above that of '{model.states[0]}', in kT")
    print(f"  {'':12}{''.join(f'{state:>24}' for state in model.states[1:])}{'worst error':>14}{'round trips':>14}")
    cells = [f"{reference[state]['energy']:.2f} +- {reference[state]['error']:.2f}" for state in model.states[1:]]
    print(f"  {'reference':12}{''.join(f'{cell:>24}' for cell in cells)}")
    for run in runs:
        outcome = run.outcome()
        energies = outcome.free_energies()
        row = "".join(f"{energy:24.2f}" for energy in energies)
        print(f"  {run.folder.name:12}{row}{abs(energies - expected).max():14.2f}{outcome.round_trips:14}")
