"""Which runs the benchmark has."""

from collections.abc import Collection

from .methods import HAND_PICKED, METHODS
from .models import MODELS
from .models.model import ModelRun
from .runs import Run
from .systems import SYSTEMS, System

ALL_SYSTEMS, ALL_METHODS = (*SYSTEMS, *MODELS), (*METHODS, "unbiased", "dmap")


def seeds(system: System, method: str) -> int:
    """How many runs a method gets on a molecule."""
    if system.water_box and method not in ("auto", "expert"):
        return 0
    if method == "lowlearner":
        return system.seeds
    if method in ("mrse", "stke") and system.name != "ala2":
        return 0
    return 3


def plan(
    systems: Collection[str] = ALL_SYSTEMS, methods: Collection[str] = ALL_METHODS, seed_count: int | None = None
) -> tuple[list[Run], list[ModelRun]]:
    """The runs of the peptides, and those of the other systems."""
    runs = [
        Run(SYSTEMS[system], METHODS[method], seed + 1)
        for system in systems
        for method in methods
        if system in SYSTEMS and method in METHODS and (method != "expert" or system in HAND_PICKED)
        for seed in range(seed_count or seeds(SYSTEMS[system], method))
    ]
    model_runs = [
        ModelRun(MODELS[system], method, seed + 1)
        for system in systems
        for method in methods
        if system in MODELS and method in MODELS[system].methods
        for seed in range(seed_count or 3)
    ]
    return runs, model_runs
