"""How well CVs separate states."""

import numpy as np
from scipy.spatial import KDTree


def balanced_accuracy(cvs, states, known, unknown):
    """Of a 15-nearest-neighbour classifier, in which the known rows classify the unknown ones."""
    assert not (known & unknown).any()
    votes = states[known][KDTree(cvs[known]).query(cvs[unknown], 15)[1]]
    predicted = np.argmax([(votes == state).sum(1) for state in range(states.max() + 1)], axis=0)
    return np.mean([(predicted[states[unknown] == state] == state).mean() for state in np.unique(states)])
