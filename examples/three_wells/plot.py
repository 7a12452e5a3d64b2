"""Draws the diffusion maps of the three wells: density from a narrow kernel, slow modes from a wide one."""

import colvar
import matplotlib.pyplot as plt
import numpy as np

WELLS = [-5, -1, 0.9, 5]


def main() -> None:
    data = colvar.read("COLVAR")
    order = np.argsort(data["p.x"])
    grid = np.linspace(-2.7, 2.7, 1081)
    potential = np.interp(grid, data["p.x"][order], data["u"][order])
    boltzmann = np.exp(potential.min() - potential)
    boltzmann /= boltzmann.sum()
    edges = np.linspace(-2.7, 2.7, 55)
    centres = (edges[1:] + edges[:-1]) / 2

    figure, (density, spectrum, mode) = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
    density.plot(centres, -np.log(np.histogram(grid, 54, (-2.7, 2.7), weights=boltzmann)[0]), "k-", label="Boltzmann")
    print("Free energy of each well in kT, and the slowest timescale")
    print(f"{'Boltzmann':15}", np.round(-np.log(np.histogram(grid, WELLS, weights=boltzmann)[0]), 2))
    for name, label in [("none", "not reweighted"), ("exact", "reweighted")]:
        narrow, wide = (colvar.landmarks(f"{name}-{epsilon}.table", data) for epsilon in (0.003, 0.25))
        masses = np.histogram(narrow["p.x"], 54, (-2.7, 2.7), weights=narrow["stationary"])[0]
        density.plot(centres[masses > 0], -np.log(masses[masses > 0]), ".", label=label)
        timescales = colvar.summary(f"{name}-0.25.json")["timescales"]
        spectrum.semilogy(range(1, len(timescales) + 1), timescales, "o-", label=label)
        mode.plot(wide["p.x"], wide["cv-0"] / abs(wide["cv-0"]).max(), ".", label=label)
        wells = -np.log(np.histogram(narrow["p.x"], WELLS, weights=narrow["stationary"])[0])
        print(f"{label:15}", np.round(wells, 2), f"{timescales[0]:.3g}")
    density.set(xlabel="x", ylabel="-log(stationary probability)")
    spectrum.set(xlabel="mode", ylabel="timescale")
    mode.set(xlabel="x", ylabel="first CV")
    density.legend()
    figure.savefig("three_wells.png", dpi=110)


if __name__ == "__main__":
    main()
