"""Writes tests/data/embeddings.json: the transition matrices and losses of MRSE and StKE, calculated densely.

Run it as `python -m reference.embeddings` in the tests folder.
"""

import json
from pathlib import Path

import numpy as np
from reference.diffusion_map import squared_distances
from scipy.optimize import brentq
from scipy.special import softmax
from scipy.stats import entropy

PERPLEXITIES = [6, 3]
EPSILON = 1.5
LANDMARKS = list(range(0, 60, 4))


def off_diagonal(matrix):
    return matrix * (1 - np.eye(len(matrix)))


def normalised(matrix):
    return matrix / matrix.sum(1, keepdims=True)


def mrse(points, log_weights):
    distances = squared_distances(points, points)
    mixture = np.zeros_like(distances)
    for k in range(len(points)):
        others = np.arange(len(points)) != k

        def row(log_epsilon, k=k, others=others):
            return softmax((log_weights[k] + log_weights[others]) / 2 - distances[k, others] / np.exp(log_epsilon))

        for perplexity in PERPLEXITIES:
            root = brentq(lambda x, wanted=perplexity: entropy(row(x)) - np.log(wanted), -12, 12, xtol=1e-13)
            mixture[k, others] += row(root) / len(PERPLEXITIES)
    return mixture


def loss(target, cvs, kernel, divergence):
    """The mean over rows, weighted by the sums of the target's rows."""
    distances = squared_distances(cvs, cvs)
    p, q = (
        normalised(target),
        normalised(off_diagonal(1 / (1 + distances) if kernel == "student" else np.exp(-distances))),
    )
    mean = (p + q) / 2
    rows = entropy(p, q, axis=1) if divergence == "kl" else (entropy(p, mean, axis=1) + entropy(q, mean, axis=1)) / 2
    return np.average(rows, weights=target.sum(1))


def main():
    generator = np.random.default_rng(7)
    samples, log_weights = generator.normal(size=(60, 3)), generator.normal(size=60) * 1.5
    points = samples[LANDMARKS]
    density = np.exp(-squared_distances(points, samples) / EPSILON) @ np.exp(log_weights)
    gaussians = off_diagonal(np.exp(-squared_distances(points, points) / EPSILON))
    targets = {
        "mrse": mrse(points, log_weights[LANDMARKS]),
        "stke": normalised(np.sqrt(np.outer(density, density)) * gaussians),
        "square_root": np.sqrt(np.outer(1 / density, density)) * gaussians,
    }
    # The CVs are the first two features.
    losses = {
        f"{name} {kernel} {divergence}": loss(target, points[:, :2], kernel, divergence)
        for name, target in targets.items()
        for kernel in ("student", "gaussian")
        for divergence in ("kl", "js")
    }
    arrays = {"samples": samples, "log_weights": log_weights, **targets}
    content = {
        "landmarks": LANDMARKS,
        "losses": losses,
        **{name: array.ravel().tolist() for name, array in arrays.items()},
    }
    (Path(__file__).parent.parent / "data/embeddings.json").write_text(json.dumps(content) + "\n")


if __name__ == "__main__":
    main()
