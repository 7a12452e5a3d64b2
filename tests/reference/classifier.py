"""How well CVs separate states."""

import numpy as np
from scipy.spatial import KDTree


def balanced_accuracy(cvs, states):
    """Of a 15-nearest-neighbour classifier: the even rows classify the odd ones, and the other way round."""
    predicted = np.empty_like(states)
    for known, unknown in [(slice(0, None, 2), slice(1, None, 2)), (slice(1, None, 2), slice(0, None, 2))]:
        votes = states[known][KDTree(cvs[known]).query(cvs[unknown], 15)[1]]
        predicted[unknown] = np.argmax([(votes == state).sum(1) for state in range(states.max() + 1)], axis=0)
    return np.mean([(predicted[states == state] == state).mean() for state in np.unique(states)])
