"""Draws the spectrum, the timescales and the coordinates of the diffusion map, with and without reweighting."""

import colvar
import matplotlib.pyplot as plt
import numpy as np

LABELS = {"none": "not reweighted", "exact": "reweighted", "resampled": "resampled by weight"}


def main() -> None:
    data = colvar.read("COLVAR")
    figure, axes = plt.subplots(2, 4, figsize=(16, 7), layout="constrained")
    spectra = {}
    for name, label in LABELS.items():
        summary = colvar.summary(f"{name}.json")
        spectra[name] = np.array(summary["eigenvalues"])
        axes[0, 0].plot(spectra[name], "o-", label=label, fillstyle="none")
        axes[1, 0].plot(range(1, len(spectra[name])), summary["timescales"], "o-", fillstyle="none")
        print(f"{label:20} eigenvalues {spectra[name][1:5].round(4)}, slowest timescale {summary['timescales'][0]:.2f}")
    difference = abs(spectra["exact"] - spectra["resampled"]).max()
    print(f"Reweighted and resampled eigenvalues differ by {difference:.4f} at most")
    axes[0, 0].set(xlabel="mode", ylabel="eigenvalue")
    axes[1, 0].set(xlabel="mode", ylabel="timescale")
    axes[0, 0].legend()

    for row, name in zip(axes, ["none", "exact"], strict=True):
        table = colvar.landmarks(f"{name}.table", data)
        in_c7ax = (table["phi"] > 0) & (table["phi"] < 2.2)
        weights = np.exp(table["logweight"] - table["logweight"].max())
        print(
            f"{LABELS[name]:20} C7ax has {table['stationary'][in_c7ax].sum():.3f} of the stationary probability, "
            f"and {np.average(in_c7ax, weights=weights):.3f} at equilibrium"
        )
        masses, *edges = np.histogram2d(
            table["phi"], table["psi"], 36, [[-np.pi, np.pi]] * 2, weights=table["stationary"]
        )
        figure.colorbar(row[1].pcolormesh(*edges, np.where(masses > 0, masses, np.nan).T))
        for panel, cv in zip(row[2:], ["cv-0", "cv-1"], strict=True):
            figure.colorbar(panel.scatter(table["phi"], table["psi"], c=table[cv], s=3, cmap="coolwarm"))
        for panel, title in zip(row[1:], ["stationary probability", "first CV", "second CV"], strict=True):
            panel.set(xlabel="phi", ylabel="psi", title=f"{title}, {LABELS[name]}")
    figure.savefig("alanine_dipeptide.png", dpi=100)


if __name__ == "__main__":
    main()
