"""Prints the figures of a row, and keeps them in results/figures.tsv."""

from collections.abc import Mapping

from common import results

from .harness import HERE, Result

RESULTS = HERE / "results"


def cell(result: Result) -> str:
    seconds = result["seconds"]
    if seconds > 1:
        time = f"{seconds:.4g} s"
    elif seconds > 3e-3:
        time = f"{seconds * 1e3:.4g} ms"
    else:
        time = f"{seconds * 1e6:.4g} us"
    return f"{time}, {result['megabytes']:.0f} MB" if "megabytes" in result else time


def report(work: str, figures: Mapping[str, str]) -> None:
    print(f"{work}: " + "; ".join(f"{figure}: {value}" for figure, value in figures.items()), flush=True)
    rows = [
        {"work": work, "figure": name, "value": value, **results.circumstances()} for name, value in figures.items()
    ]
    results.update(RESULTS / "figures.tsv", ["work"], rows)


def speed_beside(own: Result, name: str, other: Result) -> dict[str, str]:
    """For a peer that does the same work."""
    ratio = other["seconds"] / own["seconds"]
    return {"LowLearner": cell(own), name: cell(other), f"times as fast as {name}": f"{ratio:.2f}"}


def cost_beside(own: Result, name: str, other: Result) -> dict[str, str]:
    """For a simulation that does less."""
    ratio = own["seconds"] / other["seconds"]
    return {"LowLearner": cell(own), name: cell(other), "times as long": f"{ratio:.2f}"}
