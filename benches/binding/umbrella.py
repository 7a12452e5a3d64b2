"""Joins umbrella windows by the weighted histogram method, with no help from LowLearner."""

from dataclasses import dataclass

import numpy as np
from sampling.systems import Array
from scipy.special import logsumexp

BINS = 1000
TOLERANCE = 1e-7


@dataclass(frozen=True)
class Window:
    center: float
    spring: float
    """k of k x^2 / 2, in kT."""
    values: Array


def unbiased_weights(windows: list[Window]) -> tuple[Array, Array]:
    """The values of all windows, and the weight of each without the restraints."""
    values = np.concatenate([window.values for window in windows])
    counts, edges = np.histogram(values, BINS)
    middles = (edges[1:] + edges[:-1]) / 2
    restraints = np.array([window.spring * (middles - window.center) ** 2 / 2 for window in windows])
    sizes = np.array([[len(window.values)] for window in windows])
    free_energies = np.zeros((len(windows), 1))
    change = np.inf
    while change > TOLERANCE:
        log_mixture = logsumexp(free_energies - restraints, b=sizes, axis=0)
        updated = -logsumexp(-restraints - log_mixture, b=counts, axis=1, keepdims=True)
        change = np.ptp(updated - free_energies)
        free_energies = updated
    return values, np.exp(np.interp(values, middles, log_mixture.min() - log_mixture))
