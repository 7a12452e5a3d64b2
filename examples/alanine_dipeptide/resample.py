"""Draws rows in proportion to their weights, which stands in for an unbiased simulation."""

import colvar
import numpy as np


def main() -> None:
    table = colvar.landmarks("exact.table", colvar.read("COLVAR"))
    weights = np.exp(table["logweight"] - table["logweight"].max())
    rows = np.random.default_rng(1).choice(len(weights), len(weights), p=weights / weights.sum())
    names = [name for name in table if name.startswith("d")]
    values = np.column_stack([table[name][rows] for name in names])
    np.savetxt("RESAMPLED", values, fmt="%.5f", header=f"FIELDS {' '.join(names)}", comments="#! ")


if __name__ == "__main__":
    main()
