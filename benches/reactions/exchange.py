"""A model of Cl + HBr <-> ClH + Br, with London's formula for three atoms, whose free energies come from quadrature.

Its parameters are made up, to give a barrier of 19 kT. The atoms are Cl, H and Br, and PLUMED computes their forces.
"""

from dataclasses import dataclass

import numpy as np
from ase import Atoms
from binding.runs import STANDARD_VOLUME
from sampling.systems import Array

from .dynamics import THERMAL_ENERGY

START = Atoms("ClHBr", [(0, 0, 0), (1.27, 0, 0), (3.6, 1.5, 0)])
# The atoms of each pair, and the depth and the length of its Morse potential.
PAIRS = [("1,2", 400, 0.127), ("2,3", 394, 0.141), ("1,3", 150, 0.214)]
STEEPNESS, SATO = 18.5, 0.1
# The wall has 1/2 kT at this share of the reach beyond it.
WIDTH_OF_WALL = 0.025
LONDON = "c0+c1+c2-sqrt(((e0-e1)^2+(e1-e2)^2+(e2-e0)^2)/2+1e-9)"


def integrals(pair: int) -> dict[str, str]:
    """The Coulomb and the exchange integral of a pair, as formulas of its distance."""
    _, depth, length = PAIRS[pair]
    decay = f"exp(-{STEEPNESS}*(r{pair}-{length}))"
    factor = depth / (4 * (1 + SATO))
    return {
        f"c{pair}": f"{factor}*({3 + SATO}*{decay}^2-{2 + 6 * SATO}*{decay})",
        f"e{pair}": f"{factor}*({1 + 3 * SATO}*{decay}^2-{6 + 2 * SATO}*{decay})",
    }


def formula() -> str:
    text = LONDON
    for pair in range(len(PAIRS)):
        for name, integral in integrals(pair).items():
            text = text.replace(name, f"({integral})")
    return text


def potential() -> str:
    """As input for PLUMED."""
    distances = "".join(f"r{pair}: DISTANCE ATOMS={atoms} NOPBC\n" for pair, (atoms, _, _) in enumerate(PAIRS))
    return f"{distances}u: CUSTOM ARG=r0,r1,r2 VAR=r0,r1,r2 FUNC={formula()} PERIODIC=NO\nBIASVALUE ARG=u\n"


def energy(distances: list[Array]) -> Array:
    names = {f"r{pair}": distance for pair, distance in enumerate(distances)} | {"exp": np.exp, "sqrt": np.sqrt}
    return np.asarray(eval(formula().replace("^", "**"), names))


@dataclass(frozen=True)
class Exact:
    difference: float
    """Of Cl + HBr above ClH + Br, within the wall."""
    barrier: float
    """Above the bottom of ClH + Br, along the difference of the two bonds."""
    separated: list[float]
    """Of both states with their molecules apart at 1 mol/L, above ClH + Br within the wall."""


def exact(reach: float) -> Exact:
    spacing, cosine_count, infinitely_far = 0.002, 100, np.array(10.0)
    lengths: Array = np.arange(0.09, 1.15 * reach + 0.2, spacing, dtype=np.float64)
    old, new = np.meshgrid(lengths, lengths, indexing="ij")
    weights = np.zeros_like(old)
    for cosine in (np.arange(cosine_count) + 0.5) * 2 / cosine_count - 1:
        distances = [old, new, np.sqrt(old**2 + new**2 - 2 * old * new * cosine)]
        # Of three atoms, the two shortest distances join all.
        depth = np.maximum(np.median(distances, axis=0) - reach, 0) / (WIDTH_OF_WALL * reach)
        weights += np.exp(-energy(distances) / THERMAL_ENERGY - depth**2 / 2)
    weights *= 8 * np.pi**2 * (old * new * spacing) ** 2 * 2 / cosine_count

    offsets = np.arange(1 - len(lengths), len(lengths))
    profile = np.array([np.trace(weights, offset) for offset in offsets])
    top = profile[abs(offsets * spacing) < 0.05].min()
    first, second = weights[old < new].sum(), weights[old > new].sum()
    alone = [energy([lengths, infinitely_far, infinitely_far]), energy([infinitely_far, lengths, infinitely_far])]
    molecules = [4 * np.pi * spacing * lengths**2 @ np.exp(-energies / THERMAL_ENERGY) for energies in alone]
    return Exact(
        THERMAL_ENERGY * np.log(first / second),
        THERMAL_ENERGY * np.log(profile[offsets > 0].max() / top),
        [THERMAL_ENERGY * np.log(first / (molecule * STANDARD_VOLUME)) for molecule in molecules],
    )
