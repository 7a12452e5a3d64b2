"""Parallel tempering by Monte Carlo, for many independent ladders at once. It shares no code with any engine."""

from collections.abc import Callable

import numpy as np

from ..systems import Array, States

Move = Callable[[Array, np.random.Generator], Array]
"""A symmetric proposal for positions, which are particles x dimensions x walkers."""

LADDERS = 128
GROUPS = 8
MOVES_PER_EXCHANGE = 10


def temper(
    start: Array,
    energy: Callable[[Array], Array],
    move: Move,
    thermal_energies: Array,
    exchanges: int,
    classify: Callable[[Array], States],
    states: int,
) -> Array:
    """How often each state is seen at the lowest temperature, in each group of ladders, after the first quarter."""
    generator, betas = np.random.default_rng(1), np.repeat(1 / thermal_energies, LADDERS)
    positions = np.repeat(start[:, :, None], len(betas), axis=2)
    energies, counts = energy(positions), np.zeros((GROUPS, states + 1))
    for exchange in range(exchanges):
        for _ in range(MOVES_PER_EXCHANGE):
            proposed = move(positions, generator)
            new = energy(proposed)
            accepted = betas * (new - energies) < generator.exponential(size=len(betas))
            positions, energies = np.where(accepted, proposed, positions), np.where(accepted, new, energies)
        rungs = np.arange(len(betas) - LADDERS) // LADDERS
        cold = np.flatnonzero(rungs % 2 == exchange % 2)
        cost = (betas[cold] - betas[cold + LADDERS]) * (energies[cold + LADDERS] - energies[cold])
        cold, order = cold[cost < generator.exponential(size=len(cold))], np.arange(len(betas))
        order[cold], order[cold + LADDERS] = cold + LADDERS, cold
        positions, energies = positions.take(order, axis=2), energies[order]
        if 4 * exchange >= exchanges:
            np.add.at(counts, (np.arange(LADDERS) % GROUPS, classify(positions[:, :, :LADDERS])), 1)
    return counts[:, :states]
