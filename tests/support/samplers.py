"""Samples of surfaces whose free energies are known. Energies are in kT."""

import numpy as np
from scipy.signal import lfilter


def draw(generator, grid, energies, count):
    """Independent samples from a fine grid."""
    density = np.exp(energies.min() - energies)
    return np.interp(generator.random(count), (np.cumsum(density) - density / 2) / density.sum(), grid)


def walk(generator, energy, start, step, count):
    """A Metropolis chain from each entry of `start`. The result has a row per frame."""
    x, now, frames = start, energy(start), []
    for _ in range(count):
        trial = x + step * generator.normal(size=x.shape)
        then = energy(trial)
        accept = then - now < generator.exponential(size=now.shape)
        x, now = (
            np.where(accept.reshape(accept.shape + (1,) * (x.ndim - now.ndim)), trial, x),
            np.where(accept, then, now),
        )
        frames.append(x)
    return np.array(frames)


def difference(log_weights, first, second=None):
    """F(first) - F(second), or F(first) - F(rest)."""
    return np.logaddexp.reduce(log_weights[~first if second is None else second]) - np.logaddexp.reduce(
        log_weights[first]
    )


def hopping(generator, chance, count):
    """0 or 1, which changes with this chance in each row. Its relaxation time is 1 / (2 chance) rows."""
    return np.cumsum(generator.random(count) < chance) % 2


def slow_noise(generator, memory, shape):
    """Columns of variance 1 in one harmonic well each, which forget their values in `memory` rows."""
    kept = np.exp(-1 / memory)
    kicks = generator.normal(size=shape)
    kicks[1:] *= np.sqrt(1 - kept**2)
    return lfilter([1], [1, -kept], kicks, axis=0)


def relaxing(generator, start, share, relaxation, count):
    """Walkers x rows of 0 or 1. Each relaxes from its `start`, in `relaxation` rows, to being 1 for this `share`."""
    frames = [np.asarray(start, bool)]
    for _ in range(count - 1):
        drawn_anew = generator.random(len(start)) < 1 / relaxation
        frames.append(np.where(drawn_anew, generator.random(len(start)) < share, frames[-1]))
    return np.transpose(frames).astype(int)
