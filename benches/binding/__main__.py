"""python -m binding SYSTEM METHOD SEED...: runs a system, and writes its figures to results/binding.tsv."""

import argparse
from pathlib import Path

from common.results import update
from host_guest.cage import Cage

from .cage import Caged
from .ion_pair import IonPair
from .runs import Run, System

RESULTS = Path(__file__).parent / "results" / "binding.tsv"
SYSTEMS: list[System] = [
    Caged("cage", Cage(), steps=4_000_000),
    Caged("wet-cage", Cage(solvent=60), steps=4_000_000),
    IonPair({"auto": 4, "with-solvent": 2, "metadynamics": 2}),
]
# The size of the cucurbituril, the guest, and the nanoseconds.
BARRELS = {"cb6-butane": (6, "CCCC", 7)}


def system_named(name: str) -> System:
    if name not in BARRELS:
        return next(system for system in SYSTEMS if system.name == name)
    # Only these need a PLUMED for OpenMM.
    from .implicit import Barrel

    return Barrel(name, *BARRELS[name])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", choices=[*(system.name for system in SYSTEMS), *BARRELS])
    parser.add_argument("method", help="auto, or another that the system has")
    parser.add_argument("seeds", nargs="+", type=int)
    arguments = parser.parse_args()
    system = system_named(arguments.system)
    if arguments.method not in system.methods():
        parser.error(f"the methods of {system.name} are {', '.join(system.methods())}")
    for seed in arguments.seeds:
        run = Run(system, arguments.method, seed)
        run.simulate()
        figures = run.figures()
        print(*(f"{name}={value}" for name, value in figures.items()))
        update(RESULTS, ["system", "method", "seed"], [figures])


if __name__ == "__main__":
    main()
