"""Draws the reweighted free energy along the MRSE CVs, the StKE CVs, and the two biased variables."""

import colvar
import matplotlib.pyplot as plt
import numpy as np

THERMAL_ENERGY = 0.0083144626 * 340


def main() -> None:
    data = colvar.read("COLVAR")
    weights = np.exp((data["metad.rbias"] - data["metad.rbias"].max()) / THERMAL_ENERGY)
    planes = [
        ("MRSE", colvar.read("mrse.cvs"), "cv-0", "cv-1"),
        ("StKE", colvar.read("stke.cvs"), "cv-0", "cv-1"),
        ("Distance and radius of gyration (nm)", data, "d", "rg"),
    ]
    figure, axes = plt.subplots(1, 3, figsize=(14, 4.2), layout="constrained")
    for panel, (title, table, x, y) in zip(axes, planes, strict=True):
        masses, *edges = np.histogram2d(table[x], table[y], min(80, int(len(weights) ** 0.5)), weights=weights)
        mesh = panel.pcolormesh(*edges, -THERMAL_ENERGY * np.ma.log(masses.T / masses.max()), vmin=0, vmax=25)
        panel.set(xlabel=x, ylabel=y, title=title)
    figure.colorbar(mesh, label="free energy (kJ/mol)")
    figure.suptitle(f"Chignolin after {data['time'][-1] / 1000:g} ns; the paper ran 1000 ns")
    figure.savefig("chignolin.png", dpi=110)


if __name__ == "__main__":
    main()
