"""From a COLVAR file to a model, a plot and a PLUMED input.

Usage: python from_colvar.py COLVAR 'd*' metad.rbias 300
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import lowlearner

BOLTZMANN = 0.0083144626


def main() -> None:
    path, pattern, bias, temperature = sys.argv[1:]
    data = lowlearner.read_colvar(path, f"{pattern},{bias}")
    features, log_weights = data.select(pattern), data[bias] / (BOLTZMANN * float(temperature))

    # A low weight power keeps the CVs from being flat where a bias has to push.
    model = lowlearner.DiffusionMap(dim=2, weight_power=0.2).fit(features, log_weights=log_weights)
    model.save("ll.model")
    Path("plumed.dat").write_text(model.plumed_input("ll.model"))
    print("Eigenvalues:", model.eigenvalues_.round(3))

    cvs = model.transform(features)
    plt.colorbar(plt.scatter(cvs[:, 0], cvs[:, 1], c=log_weights, s=3), label="log-weight")
    plt.xlabel("cv-0")
    plt.ylabel("cv-1")
    plt.savefig("cvs.png", dpi=120)


if __name__ == "__main__":
    main()
