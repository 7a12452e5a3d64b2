"""Keeps the figures of each run in results/. A run that does not say what it was made with is left out."""

from pathlib import Path

from common import results

from .models.model import ModelRun
from .runs import Run, read_circumstances
from .scores import PARTS, Score

RESULTS = Path(__file__).resolve().parent / "results"
RUN_KEYS = ["system", "method", "seed"]


def record_peptide_run(run: Run, score: Score) -> None:
    circumstances = read_circumstances(run.folder)
    row = {
        "system": run.system.name,
        "method": run.method.name,
        "seed": run.seed,
        "ns": run.system.nanoseconds,
        "all found after (ns)": f"{score.found_after:.2f}",
        "crossings in 2.5 ns": score.crossings,
        "worst basin halfway (kJ/mol)": f"{score.worst_basin[PARTS // 2 - 1]:.2f}",
        "worst basin (kJ/mol)": f"{score.worst_basin[-1]:.2f}",
        "worst torsion (kJ/mol)": f"{score.worst_torsion[-1]:.2f}",
        "first difference (kJ/mol)": f"{score.first_difference[-1]:.2f}",
        "useful share": f"{score.useful_share:.3f}",
    }
    if circumstances:
        results.update(RESULTS / "peptides.tsv", RUN_KEYS, [row | circumstances])


def record_model_run(run: ModelRun) -> None:
    circumstances = read_circumstances(run.folder)
    outcome = run.outcome()
    rows = [
        {
            "system": run.model.name,
            "method": run.method,
            "seed": run.seed,
            "state": state,
            "free energy (kT)": f"{energy:.2f}",
            "round trips": outcome.round_trips,
            **circumstances,
        }
        for state, energy in zip(run.model.states[1:], outcome.free_energies(), strict=True)
    ]
    if circumstances:
        results.update(RESULTS / "models.tsv", RUN_KEYS, rows)
