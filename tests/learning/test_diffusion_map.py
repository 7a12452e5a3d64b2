"""The diffusion map against dense and high-precision calculations, and against Boltzmann's distribution."""

import re
from pathlib import Path

import numpy as np
import pytest
from reference.diffusion_map import DiffusionMap, median_bandwidth, precise_cvs
from scipy.special import ive
from tools import KT_300, ROOT, assert_same_up_to_sign, columns, fit, project, read_colvar, require, run, write_colvar

DISTANCES = [f"d{number}" for number in range(1, 46)]
REWEIGHTED = ["--bias", "metad.rbias", "--temp", 300]


def c7ax_mass(data, table):
    phi = dict(zip(data["time"], data["phi"], strict=True))
    return sum(mass for time, mass in zip(table["time"], table["stationary"], strict=True) if 0 < phi[time] < 2.2)


@pytest.mark.parametrize(
    ("reweighting", "eigenvalues", "mass"),
    [
        # From a dense NumPy and SciPy calculation on all 4001 rows.
        ("none", [0.639548, 0.231020, 0.183974, 0.082241], 0.18985),
        ("approx", [0.711497, 0.168935, 0.088400, 0.050875], 0.06038),
        ("exact", [0.766700, 0.140123, 0.049943, 0.035694], 0.02584),
    ],
)
def test_alanine_dipeptide_reference_values(ala2, reweighting, eigenvalues, mass):
    options = ["--epsilon", 0.078, "--landmarks", "all", "--reweighting", reweighting, "--table", "table"]
    result = fit(ala2, "--arg", "d*", *REWEIGHTED, *options)
    assert result["samples"] == 4001
    assert result["eigenvalues"][:5] == pytest.approx([1, *eigenvalues], abs=1e-6)
    assert c7ax_mass(read_colvar(ala2), read_colvar("table")) == pytest.approx(mass, abs=1e-5)


@pytest.mark.parametrize("reweighting", ["exact", "approx", "none"])
@pytest.mark.parametrize("alpha", [0, 0.3, 0.5, 1])
def test_everything_matches_numpy(ala2, reweighting, alpha):
    data = read_colvar(ala2)
    points, log_weights = columns(data, DISTANCES), data["metad.rbias"][::10] / KT_300
    expected = DiffusionMap(points[::10], log_weights, median_bandwidth(points[::10]), alpha, reweighting)
    options = ["--alpha", alpha, "--reweighting", reweighting, "--scale", "none", "--dim", 3, "--stride", 10]
    result = fit(ala2, "--arg", "d*", *REWEIGHTED, *options, "--table", "table", "-o", "model")

    assert result["epsilon"] == pytest.approx(expected.epsilon, rel=1e-12)
    assert result["eigenvalues"] == pytest.approx(expected.eigenvalues[:8], abs=1e-9)
    assert result["timescales"] == pytest.approx(-1 / np.log(expected.eigenvalues[1:8]), rel=1e-6)
    assert result["effective_samples"] == pytest.approx(np.exp(log_weights).sum() ** 2 / np.exp(2 * log_weights).sum())
    table = read_colvar("table")
    assert table["stationary"] == pytest.approx(expected.stationary, rel=1e-9)
    assert table["logweight"] == pytest.approx(log_weights)
    assert_same_up_to_sign(project("model", ala2), expected.cvs(points, 3), 1e-7)


def test_periodic_and_standardised_features_match_numpy(ala2):
    data = {name: values[::10] for name, values in read_colvar(ala2).items()}
    points = np.column_stack([np.sin(data["phi"]), np.cos(data["phi"]), data["d9"]])
    expected = DiffusionMap(points / points.std(0), data["metad.rbias"] / KT_300, 3.0)
    result = fit(ala2, "--arg", "phi,d9", *REWEIGHTED, "--stride", 10, "--standardize", "--epsilon", 3)
    assert result["eigenvalues"] == pytest.approx(expected.eigenvalues[:8], abs=1e-9)


def test_a_large_fit_in_single_precision_matches_numpy(ala2):
    # Listing every sample nine times leaves the spectrum as it is.
    data = {name: values[::8] for name, values in read_colvar(ala2).items()}
    expected = DiffusionMap(columns(data, DISTANCES), data["metad.rbias"] / KT_300, 0.078)
    options = ["--stride", 8, "--epsilon", 0.078, "--landmarks", "all", "--kernel-memory", 20, "--scale", "none"]
    result = fit(*[ala2] * 9, "--arg", "d*", *REWEIGHTED, *options, "-o", "model")
    assert result["landmarks"] == 4509
    assert result["eigenvalues"] == pytest.approx(expected.eigenvalues[:8], abs=1e-6)
    assert_same_up_to_sign(project("model", ala2)[::8], expected.cvs(expected.points, 2), 1e-4)


@pytest.mark.parametrize("select", ["farthest", "tempered", "distance"])
@pytest.mark.parametrize(("reweighting", "mass"), [("exact", 0.02584), ("approx", 0.06038), ("none", 0.18985)])
def test_landmarks_give_the_populations_of_all_samples(ala2, select, reweighting, mass):
    options = ["--epsilon", 0.078, "--landmarks", 1500, "--select", select, "--reweighting", reweighting]
    fit(ala2, "--arg", "d*", *REWEIGHTED, *options, "--table", "table")
    assert c7ax_mass(read_colvar(ala2), read_colvar("table")) == pytest.approx(mass, rel=0.15)


def three_wells(x):
    return -50 * np.exp(-((x + 2) ** 2) / 0.5) - 30 * np.exp(-(x**2) / 0.4) - 49 * np.exp(-((x - 2) ** 2) / 0.8)


@pytest.mark.parametrize(("epsilon", "tilt", "depth"), [(0.2, 0, 1.6), (0.1, 12, 1.3), (0.4, 20, 1), (0.05, 25, 0)])
def test_samples_of_tiny_weight_match_high_precision(epsilon, tilt, depth):
    x = np.linspace(-2.8, 2.8, 45)
    log_weights = -depth * three_wells(x) - tilt * x
    assert np.ptp(log_weights) > 55
    eigenvalues, cvs = precise_cvs(x, log_weights, epsilon, 2)
    write_colvar("COLVAR", x=x, w=log_weights)
    result = fit("COLVAR", "--arg", "x", "--logweights", "w", "--epsilon", epsilon, "--scale", "none", "-o", "model")
    assert result["eigenvalues"][1:3] == pytest.approx(eigenvalues, abs=1e-12)
    assert_same_up_to_sign(project("model", "COLVAR"), cvs, 1e-5)


def test_wells_too_deep_for_double_precision_get_a_warning():
    x = np.linspace(-2.8, 2.8, 45)
    write_colvar("COLVAR", x=x, w=-1.6 * three_wells(x))
    result = fit("COLVAR", "--arg", "x", "--logweights", "w", "--epsilon", 0.05)
    assert "any mixture of the slowest modes; raise --epsilon" in result["warnings"][-1]


def test_many_eigenvalues_near_one_match_numpy():
    x = np.linspace(0, 12, 700)
    expected = DiffusionMap(x[:, None], 6 * np.cos(2 * np.pi * x), 0.002)
    assert 1 - expected.eigenvalues[10] < 1e-5
    write_colvar("COLVAR", x=x, w=6 * np.cos(2 * np.pi * x))
    result = fit("COLVAR", "--arg", "x", "--logweights", "w", "--epsilon", 0.002)
    assert result["eigenvalues"] == pytest.approx(expected.eigenvalues[:8], abs=1e-9)


# Of seeds 1 to 4, this one fails. A run is slow, so only --runxfail runs it.
TOO_SHORT = pytest.mark.xfail(reason="sampling error: the run itself misses the middle well by 0.44 kT", run=False)


@pytest.mark.parametrize("seed", [1, pytest.param(4, marks=TOO_SHORT)])
def test_three_wells_under_metadynamics_give_boltzmann(seed, monkeypatch):
    require("plumed")
    monkeypatch.setenv("SEED", str(seed))
    output = run(ROOT / "examples/three_wells/run.sh", ".").stdout
    assert Path("three_wells.png").stat().st_size > 10_000
    data = read_colvar("COLVAR")
    position = dict(zip(data["time"], data["p.x"], strict=True))
    grid = np.linspace(-3, 3, 6001)
    boltzmann = np.exp(-three_wells(grid) - (grid / 2.6) ** 12)
    wells = [-5, -1, 0.9, 5]
    exact = np.histogram(grid, wells, weights=boltzmann / boltzmann.sum())[0]

    def stationary(file, reweighting):
        options = ["--from", 1500, "--epsilon", 0.003, "--reweighting", reweighting, "--table", "table"]
        result = fit(file, "--arg", "p.x", "--bias", "metad.rbias", "--kt", 1, "--landmarks", 600, *options)
        table = read_colvar("table")
        return result, table, np.array([position[time] for time in table["time"]])

    def errors_in_kt(table, x):
        return abs(np.log(np.histogram(x, wells, weights=table["stationary"])[0] / exact))

    result, table, x = stationary("COLVAR", "exact")
    masses = np.histogram(x, wells, weights=table["stationary"])[0]
    printed = re.search(r"^reweighted +\[(.*)\]", output, re.MULTILINE)[1].split()
    assert [float(word) for word in printed] == pytest.approx(-np.log(masses), abs=0.01)
    # The run's own weights have its sampling error too, so this leaves only the error of the map.
    weights = np.exp(data["metad.rbias"]) * (data["time"] >= 1500)
    sampled = np.histogram(data["p.x"], wells, weights=weights / weights.sum())[0]
    print("Errors of the run in kT:", np.log(sampled / exact), "and of the map:", np.log(masses / sampled))
    assert abs(np.log(masses / sampled)).max() < 0.02
    assert errors_in_kt(table, x).max() < 0.4
    cumulative = np.cumsum(table["stationary"][np.argsort(x)])
    assert abs(cumulative - np.interp(np.sort(x), grid, np.cumsum(boltzmann) / boltzmann.sum())).max() < 0.08
    assert errors_in_kt(*stationary("COLVAR", "none")[1:]).max() > 15

    write_colvar("SHIFTED", **{**data, "metad.rbias": data["metad.rbias"] + 1e4})
    shifted_result, shifted, _ = stationary("SHIFTED", "exact")
    assert shifted["stationary"] == pytest.approx(table["stationary"], rel=1e-9)
    assert shifted_result["eigenvalues"] == pytest.approx(result["eigenvalues"], abs=1e-9)
    assert shifted_result["effective_samples"] == pytest.approx(result["effective_samples"])
    assert columns(shifted, ["cv-0", "cv-1"]) == pytest.approx(columns(table, ["cv-0", "cv-1"]), abs=1e-6)


def test_a_narrow_kernel_on_very_many_points_of_a_ring_has_the_exact_spectrum():
    """The kernel is exp(2 cos(angle) / epsilon) but for a factor, and its Fourier series has Bessel functions."""
    angles = np.random.default_rng(1).permutation(np.linspace(-np.pi, np.pi, 21_000, endpoint=False))
    np.save("ring.npy", np.column_stack([np.cos(angles), np.sin(angles)]))
    found = fit("ring.npy", "--arg", "x0,x1", "--landmarks", "all", "--epsilon", 0.003)["eigenvalues"]
    assert found == pytest.approx(ive([0, 1, 1, 2, 2, 3, 3, 4], 2 / 0.003) / ive(0, 2 / 0.003), abs=1e-7)
