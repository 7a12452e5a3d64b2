"""What MRSE and StKE learn. Their matrices and gradients are checked in src/divergence/tests.rs."""

import numpy as np
import pytest
from reference.classifier import balanced_accuracy
from tools import fit, project, read_colvar, write_colvar


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize("method", ["mrse", "stke"])
def test_c7ax_is_separated_in_a_later_part_of_the_run(ala2_full, method, seed):
    data = read_colvar(ala2_full)
    # Rows that are close in time are alike. The state is forgotten within 50 ps, so 100 ps are left out.
    early, late = data["time"] < 12_000, data["time"] > 12_100
    write_colvar("EARLY", **{name: values[early] for name, values in data.items()})
    options = ["--bias", "metad.rbias", "--temp", 300, "--method", method, "--seed", seed]
    fit("EARLY", "--arg", "d*", *options, "-o", "model")
    states = ((data["phi"] > 0) & (data["phi"] < 2.2)).astype(int)
    accuracy = balanced_accuracy(project("model", ala2_full), states, early, late)
    print(f"{method}, seed {seed}: balanced accuracy {accuracy:.3f}")
    assert accuracy >= 0.95


@pytest.mark.parametrize("method", ["dmap", "mrse", "stke"])
def test_weights_stretch_the_cv_across_the_barrier_that_the_bias_hid(method):
    # The samples are flat, as under a converged bias. At equilibrium there are two wells with a barrier at 0.
    x = np.random.default_rng(1).uniform(-1.4, 1.4, 400)
    write_colvar("COLVAR", x=x, w=-20 * (x**2 - 1) ** 2)
    write_colvar("PROBES", x=[-1.2, -0.3, 0.3, 1.2])

    def share_of_barrier(reweighting):
        options = ["--method", method, "--dim", 1, "--epsilon", 0.15, "--perplexities", 100]
        fit("COLVAR", "--arg", "x", "--logweights", "w", *options, "--reweighting", reweighting, "-o", "model")
        left, before, after, right = project("model", "PROBES")[:, 0]
        return (after - before) / (right - left)

    assert share_of_barrier("exact") > 1.1 * share_of_barrier("none") > 0
