"""Turns GROMACS's own account of a molecule into the input of tempering.cpp."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from .gromacs import build, shell
from .systems import Array, System

COULOMB = 138.935458
NUMBER = r"[-+]?\d+\.?\d*(?:e[-+]\d+)?"
KNOWN_TERMS = {"BONDS", "CONSTR", "ANGLES", "PDIHS", "PIDIHS", "LJ14"}


def vectors(name: str, dump: str) -> Array:
    return np.array([row.split(",") for row in re.findall(rf" {name}\[ *\d+\]=\{{(.*)\}}", dump)], dtype=float)


def dump_start(system: System) -> tuple[str, Array, Array]:
    """The run input as text, and the positions and forces of its first frame."""
    settings = f"rcoulomb = {system.cutoff}\nrvdw = {system.cutoff}\nrlist = {system.cutoff + 0.05}\n"
    script = f"""{{ cat "$examples/vacuum.mdp"; echo "{settings}nsteps = 0\nnstxout = 1\nnstfout = 1"; }} >frame.mdp
        quietly gmx -nobackup grompp -f frame.mdp -c conf.gro -o frame.tpr
        quietly gmx -nobackup mdrun -nt 1 -deffnm frame
        gmx dump -s frame.tpr 2>/dev/null; echo FRAME; gmx dump -f frame.trr 2>/dev/null"""
    run_input, frame = shell(script, build(system)).split("FRAME")
    return run_input, vectors("x", frame), vectors("f", frame)


def describe(system: System) -> tuple[str, Array]:
    """The input, and the forces that GROMACS finds for it."""
    dump, positions, forces = dump_start(system)
    lines = list(force_field(dump, positions))
    for atoms in system.torsions(build(system) / "conf.gro").values():
        lines.append(("torsion", *(atom - 1 for atom in atoms)))
    return "".join(" ".join(map(str, line)) + "\n" for line in lines), forces


def force_field(dump: str, positions: Array) -> Iterator[tuple[object, ...]]:
    parameters = [
        [float(value) for value in re.findall(rf"= ?({NUMBER})", text)]
        for text in re.findall(r"functype\[\d+\]=\w+,(.*)", dump)
    ]
    atoms = re.findall(rf"type= *(\d+), typeB.* m= ?({NUMBER}), q= ?({NUMBER})", dump)
    types, charges = [int(atom[0]) for atom in atoms], [float(atom[2]) for atom in atoms]
    for atom, position in zip(atoms, positions, strict=True):
        yield "atom", atom[1], *position

    pairs_scaled, series = {}, defaultdict[tuple[int, ...], Array](lambda: np.zeros((6, 2)))
    for number, kind, text in re.findall(r"type=(\d+) \((\w+)\)(.*)", dump):
        values, members = parameters[int(number)], tuple(map(int, text.split()))
        if kind not in KNOWN_TERMS:
            raise ValueError(f"tempering.cpp has no {kind}")
        if kind in ("BONDS", "CONSTR"):
            yield "bond" if kind == "BONDS" else "constraint", *members, *values[:2]
        elif kind == "ANGLES":
            yield "angle", *members, math.radians(values[0]), values[1]
        elif kind == "LJ14":
            pairs_scaled[min(members), max(members)] = values[:2]
        elif values[4] > 0:
            phase = math.radians(values[0])
            series[members][int(values[4]) - 1] += values[1] * math.cos(phase), values[1] * math.sin(phase)
    for members, terms in series.items():
        if terms.any():
            count = np.flatnonzero(terms.any(axis=1))[-1] + 1
            yield "dihedral", *members, count, *terms[:count].flat

    excluded = [set(map(int, text.split(","))) for text in re.findall(r"excls\[\d+\]\[num=\d+\]=\{([^}]*)\}", dump)]
    type_count, scaling = int(re.findall(r"atnr=(\d+)", dump)[0]), float(re.findall(r"fudgeQQ *= (.*)", dump)[0])
    for a, b in combinations(range(len(atoms)), 2):
        product = COULOMB * charges[a] * charges[b]
        if (a, b) in pairs_scaled:
            yield "pair", a, b, scaling * product, *pairs_scaled[a, b]
        elif b not in excluded[a]:
            yield "pair", a, b, product, *parameters[types[a] * type_count + types[b]]
