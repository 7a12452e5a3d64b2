"""python -m rates CASE SEED...: runs a set of escapes for each seed, and writes its figures to results/rates.tsv."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from common.checkout import ROOT
from common.results import circumstances, update

from .landscapes import Valley, exact_time
from .models import escapes, flooding, metadynamics
from .molecules import Alanine, Guest, Molecule, Protein

OUTPUT = ROOT / "target" / "rates"
RESULTS = Path(__file__).parent / "results" / "rates.tsv"
# From a folder and a seed to what `lowlearner rates --json` prints, and the true time.
Case = Callable[[Path, int], tuple[dict[str, Any], float]]


def on_model(method: Callable[..., dict[str, Any]], valley: Valley, cv: str, **options: object) -> Case:
    return lambda folder, seed: (method(folder, valley, cv, seed, **options), exact_time(valley))


def of_molecule(molecule: Molecule) -> Case:
    return lambda folder, seed: (molecule.escapes(folder, seed), molecule.reference(folder))


# Along x, half of its barrier is hidden.
SLANTED = Valley(10, degrees=45)
CASES = {f"escape-{height}": on_model(escapes, Valley(height), "p.x,p.y") for height in (8, 12, 16, 20)} | {
    "escape-poor": on_model(escapes, Valley(10, degrees=33), "p.x"),
    "metadynamics-good": on_model(metadynamics, SLANTED, "u"),
    "metadynamics-poor": on_model(metadynamics, SLANTED, "p.x"),
    "flooding-good": on_model(flooding, SLANTED, "u", levels=[4, 5, 6, 7]),
    "flooding-poor": on_model(flooding, SLANTED, "p.x", levels=[3, 5, 7, 9]),
    "alanine": of_molecule(Alanine()),
    "protein": of_molecule(Protein()),
    "guest": of_molecule(Guest()),
}


def figures_of(found: dict[str, Any], truth: float) -> dict[str, object]:
    simulated = found.get("first_time", 0) + sum(group["simulated_time"] for group in found["groups"])
    return {
        "true_time": f"{truth:.3g}",
        **{key: f"{found[key] / truth:.2f}" for key in ("time", "low", "high")},
        "trusted": found["trusted"],
        "efficiency": found["efficiency"],
        "simulated_over_unbiased": f"{simulated / (found['runs'] * truth):.1e}",
        "reasons": " ".join(reason.split(".")[0].split(":")[0].split(" (")[0] + "." for reason in found["reasons"]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=CASES)
    parser.add_argument("seeds", nargs="+", type=int)
    arguments = parser.parse_args()
    for seed in arguments.seeds:
        found, truth = CASES[arguments.case](OUTPUT / arguments.case / str(seed), seed)
        figures = {"case": arguments.case, "seed": seed} | figures_of(found, truth)
        print(*(f"{name}={value}" for name, value in figures.items()), flush=True)
        update(RESULTS, ["case", "seed"], [figures | circumstances()])


if __name__ == "__main__":
    main()
