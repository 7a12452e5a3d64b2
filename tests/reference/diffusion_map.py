"""The reweighted diffusion map as a dense calculation that shares no code with the product."""

import mpmath
import numpy as np


def squared_distances(left, right):
    return sum((left[:, None, axis] - right[None, :, axis]) ** 2 for axis in range(left.shape[1]))


def median_bandwidth(points):
    return np.median(squared_distances(points, points)[np.triu_indices(len(points), 1)])


class DiffusionMap:
    def __init__(self, points, log_weights, epsilon, alpha=0.5, reweighting="exact"):
        self.points, self.epsilon = points, epsilon
        kernel = np.exp(-squared_distances(points, points) / epsilon)
        weights = np.exp(log_weights - log_weights.max())
        self.factors = {
            "exact": weights / (kernel @ weights) ** alpha,
            "approx": weights ** (1 - alpha) / kernel.sum(1) ** alpha,
            "none": 1 / kernel.sum(1) ** alpha,
        }[reweighting]
        affinity = np.outer(self.factors, self.factors) * kernel
        degrees = affinity.sum(1)
        self.stationary = degrees / degrees.sum()
        values, vectors = np.linalg.eigh(affinity / np.sqrt(np.outer(degrees, degrees)))
        self.eigenvalues = values[::-1]
        self.modes = vectors[:, ::-1] / np.sqrt(self.stationary)[:, None]

    def cvs(self, points, dim):
        jumps = self.factors * np.exp(-squared_distances(points, self.points) / self.epsilon)
        return jumps @ self.modes[:, 1 : dim + 1] / jumps.sum(1)[:, None]


def precise_cvs(positions, log_weights, epsilon, dim):
    """Eigenvalues and CVs of samples on a line, with alpha = 1/2, in arithmetic of 120 digits."""
    with mpmath.workdps(120):
        count = len(positions)
        kernel = mpmath.matrix(
            [[mpmath.exp(-((mpmath.mpf(a) - b) ** 2) / epsilon) for a in positions] for b in positions]
        )
        weights = mpmath.matrix([mpmath.exp(value) for value in log_weights])
        factors = mpmath.matrix([w / mpmath.sqrt(rho) for w, rho in zip(weights, kernel * weights, strict=True)])
        degrees = [r * total for r, total in zip(factors, kernel * factors, strict=True)]
        scales = mpmath.diag([r / mpmath.sqrt(d) for r, d in zip(factors, degrees, strict=True)])
        values, vectors = mpmath.eigsy(scales * kernel * scales)
        modes = range(count - 2, count - 2 - dim, -1)
        total = sum(degrees)
        cvs = [[values[j] * vectors[k, j] / mpmath.sqrt(degrees[k] / total) for j in modes] for k in range(count)]
        return np.array([values[j] for j in modes], float), np.array(cvs, float)
