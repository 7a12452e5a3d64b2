"""Writes chain.xyz: six atoms that wander between two shapes in a small triclinic box, which they straddle."""

from pathlib import Path

import numpy as np

BOX = np.array([[1.6, 0.0, 0.0], [0.2, 1.5, 0.0], [0.1, -0.2, 1.7]])
SHAPES = np.array(
    [
        [[0, 0, 0], [1, 1, 0], [2, 0, 0], [3, 1, 0], [4, 0, 0.5], [5, 1, 0]],
        [[0, 0, 0], [1, 1, 0], [2, 0.5, 0], [2.2, -0.5, 0.9], [1.4, -1.2, 1.5], [0.4, -0.8, 2.2]],
    ]
)


def main() -> None:
    generator = np.random.default_rng(1)
    lines = []
    for frame in range(200):
        share = 0.5 + 0.5 * np.tanh(2 * np.sin(frame / 6))
        positions = 0.1 * (share * SHAPES[0] + (1 - share) * SHAPES[1]) + generator.normal(0, 0.012, (6, 3)) - 0.05
        wrapped = (positions @ np.linalg.inv(BOX) % 1) @ BOX
        lines += ["6", " ".join(f"{entry:g}" for entry in BOX.flat)]
        lines += ["C {:.4f} {:.4f} {:.4f}".format(*position) for position in wrapped]
    Path(__file__).with_name("chain.xyz").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
