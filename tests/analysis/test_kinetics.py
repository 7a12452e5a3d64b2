"""Timescales, the ranking of features, and the other metrics, against grids, analytic results and deeptime."""

import json
from pathlib import Path

import numpy as np
import pytest
from deeptime.decomposition import TICA
from landscapes import biased_run, diffuse, double_well, mueller_brown, relaxation_time, write_run
from scipy.signal import lfilter
from scipy.spatial.distance import pdist
from tools import cli, driver, fit, info, project, read_colvar, write_colvar

import lowlearner

WEIGHTS = ["--bias", "metad.rbias", "--temp", 300]


def output(*arguments):
    return json.loads(cli(*arguments, "--json").stdout)


def correlation(first, second):
    return abs(np.corrcoef(first, second)[0, 1])


def relaxing(times, count, seed=1):
    """Independent Gaussian processes of variance 1, with these relaxation times in samples."""
    noise, memories = np.random.default_rng(seed).normal(size=(len(times), count)), np.exp(-1 / np.array(times))
    return np.array([lfilter([np.sqrt(1 - m**2)], [1, -m], row) for m, row in zip(memories, noise, strict=True)])


@pytest.mark.parametrize("barrier", [4, 8, 12])
@pytest.mark.parametrize(
    ("potential", "start", "ranges"),
    [(double_well, [-1], [(-2, 2)]), (mueller_brown, [-0.55, 1.44], [(-2.2, 1.5), (-0.8, 2.6)])],
    ids=["double_well", "mueller_brown"],
)
def test_the_slowest_relaxation_time_is_that_of_a_grid(potential, start, ranges, barrier):
    energy = potential(barrier)
    run = biased_run(energy, [start] * 16, 4000, 0.01, 1 - 2.5 / barrier, substeps=3, diffusion=0.3)
    exact = relaxation_time(energy, ranges) / 0.3
    for given in [[], ["--diffusion", 0.3]]:
        found = output("timescales", *run, *given)
        print(f"{barrier} kT {given}: {found['timescales'][0] / exact:.2f} of the exact time")
        assert found["doubts"] == [] and found["diffusion"] == pytest.approx([0.3] * len(start), rel=0.1)
        assert 1 / 1.5 < found["timescales"][0] / exact < 1.5


def test_an_angle_with_a_diffusion_that_varies_relaxes_as_its_plain_twin():
    frames = diffuse(lambda x: 3 * np.cos(2 * x), [[1.5]] * 16, 3000, 0.01, 0.7, substeps=3)
    bias, warped = -2.1 * np.cos(2 * frames), frames + 0.3 * np.sin(2 * frames)
    write_run((warped + np.pi) % (2 * np.pi) - np.pi, 0.01, bias)
    found = output("timescales", "COLVAR", "--periodic", "x", "--bias", "bias", "--kt", 1)
    # The circle has two ways over, and the slowest mode is flat at the bottom of each well.
    assert found["timescales"][0] == pytest.approx(
        relaxation_time(lambda x: 3 * np.cos(2 * x), [(-np.pi / 2, np.pi / 2)]), rel=0.25
    )


def test_timescales_that_the_data_cannot_give_are_doubted():
    frames = diffuse(double_well(12), [[-1], [1]], 2000, 0.002, substeps=2)
    assert "on its barrier" in cli("timescales", write_run(frames, 0.002)).stderr
    assert "too far apart" in cli("timescales", "COLVAR", "--stride", 8).stderr
    smooth = lfilter(np.ones(20), 1, relaxing([50], 5000)[0])
    result = cli("timescales", write_colvar("COLVAR", x=smooth))
    assert (
        "it has inertia" in result.stderr and "not to be trusted" in result.stdout and "This assumes" in result.stdout
    )


def test_rank_selects_a_few_distances_and_no_noise_and_keeps_the_slowest_timescale(ala2_full):
    table = read_colvar(ala2_full)
    distances = {name: values for name, values in table.items() if name.startswith("d")}
    noise = relaxing([0.1, 0.1, 5, 50] * 50, len(table["time"])) * np.geomspace(0.01, 1, 200)[:, None]
    extra = {f"noise{number}": values for number, values in enumerate(noise)}
    write_colvar("COLVAR", time=table["time"], **distances, **extra, **{"metad.rbias": table["metad.rbias"]})
    found = output("rank", "COLVAR", *WEIGHTS)
    assert 1 <= len(found["selected"]) <= 10 and set(found["selected"]) <= set(distances)
    assert {feature["name"] for feature in found["features"][:15]} <= set(distances) and len(found["features"]) == 245
    kept, whole = (
        fit("COLVAR", "--arg", names, *WEIGHTS)["timescales"][0] for names in (",".join(found["selected"]), "d*")
    )
    print(f"{found['selected']}: {kept:.3f} against {whole:.3f}")
    assert kept == pytest.approx(whole, rel=0.2)


@pytest.mark.parametrize("flattening", [0, 0.6])
def test_the_mahalanobis_kernel_sees_through_a_warp(flattening):
    def energy(x, y):
        return 3 * (x**2 - 1) ** 2 + 2 * y**2

    frames = diffuse(energy, [[-1, 0], [1, 0]] * 8, 2500, 0.004, flattening, substeps=2)
    x, y = np.moveaxis(frames, 2, 0)
    write_run(frames, bias=-flattening * energy(x, y), u=x + 2 * y**3, v=4 * y + np.sin(x + 2 * y**3))
    cvs = {}
    for names, metric in [("x,y", "euclidean"), ("u,v", "euclidean"), ("u,v", "mahalanobis")]:
        options = ["--metric", metric, "--epsilon", 0.2 if names == "x,y" else "auto", "--bias", "bias", "--kt", 1]
        fit("COLVAR", "--arg", names, *options, "-o", "model")
        cvs[names, metric] = project("model", "COLVAR")[:, 0]
    # At equilibrium. A bias also reaches tails in which the warp bends within one step, and no local metric holds.
    covariance = np.cov(list(cvs.values()), aweights=np.exp(read_colvar("COLVAR")["bias"]))
    _, blind, seeing = abs(covariance[0]) / np.sqrt(covariance[0, 0] * covariance.diagonal())
    print(f"correlation {seeing:.3f}, and {blind:.3f} for the Euclidean kernel")
    assert seeing > 0.98 > 0.8 > blind
    assert info("model")["format_version"] == 2


@pytest.mark.parametrize("metric", ["kinetic", "commute"])
def test_kinetic_and_commute_distances_are_those_of_deeptime(metric):
    data = relaxing([40, 25, 3], 40_000).T @ np.array([[1, 0.4, -0.3], [-0.5, 1, 0.2], [0.3, 0.2, 1.2]])
    tica = TICA(lagtime=10, dim=2, scaling="kinetic_map").fit_fetch(data)
    expected = tica.transform(data[::200])
    if metric == "commute":
        expected *= np.sqrt(tica.timescales(lagtime=10)[:2] / 2) / tica.singular_values[:2]
    model = lowlearner.DiffusionMap(metric=metric, lag=10, scale="none").fit(data)
    found, expected = pdist(model.transform(data[::200])), pdist(expected)
    print(f"{metric}: off by {np.linalg.norm(found - expected) / np.linalg.norm(expected):.3f}")
    assert np.linalg.norm(found - expected) < 0.1 * np.linalg.norm(expected)
    assert model.info_["kinetic_timescales"][:2] == pytest.approx(tica.timescales(lagtime=10)[:2], rel=0.1)
    bounded = pdist(lowlearner.DiffusionMap(metric=metric, lag=10).fit_transform(data)[::200])
    assert bounded == pytest.approx(found * bounded[0] / found[0])


def test_a_commute_map_of_a_biased_run_has_the_unbiased_timescale():
    run = biased_run(double_well(5), [[-1]] * 16, 4000, 0.002, 0.7, substeps=2)
    found = fit(*run, "--arg", "x", "--metric", "commute", "--dim", 1)["kinetic_timescales"][0] * 0.002
    assert found == pytest.approx(relaxation_time(double_well(5), [(-2, 2)]), rel=0.3)


def test_delays_recover_a_slow_coordinate_that_one_sample_cannot_show():
    slow, fast = relaxing([300, 0.1], 20_000)
    write_colvar("COLVAR", x=slow + 2 * fast)
    for delays, low, high in [(0, 0, 0.5), (30, 0.85, 1)]:
        fit("COLVAR", "--arg", "x", "--delays", delays, "--dim", 1, "-o", "model")
        assert low < correlation(project("model", "COLVAR")[:, 0], slow) < high
    model = lowlearner.load("model")
    assert model.transform(lowlearner.read_colvar("COLVAR")) == pytest.approx(project("model", "COLVAR"))
    with pytest.raises(lowlearner.LowLearnerError, match="no Jacobian"):
        model.jacobian(slow[:, None])
    cli("report", "model", "COLVAR")
    assert "no force can act on the past" in Path("report.html").read_text()
    assert cli("fes", "COLVAR", "--model", "model").stdout.startswith("#! FIELDS cv-0")
    for keywords in ["MODEL=model", "DELAYS=3 BARRIER=20 TEMP=300"]:
        assert "no force can act on the past" in driver(
            f"x: DISTANCE ATOMS=1,2\nLOWLEARNER ARG=x {keywords}", status=None
        )


@pytest.mark.parametrize("metric", ["mahalanobis", "kinetic", "commute"])
def test_the_jacobian_of_each_metric_matches_finite_differences(metric):
    data = relaxing([40, 25, 10], 3000).T
    model, points, shifts = (
        lowlearner.DiffusionMap(metric=metric, landmarks=300, periods={2: 9.0}).fit(data),
        data[::300],
        1e-6 * np.eye(3),
    )
    expected = (
        np.stack([model.transform(points + shift) - model.transform(points - shift) for shift in shifts], axis=2) / 2e-6
    )
    assert model.jacobian(points) == pytest.approx(expected, abs=1e-6) and abs(expected).max() > 0.1


def test_the_mahalanobis_kernel_refuses_rows_that_are_out_of_order():
    x, y = np.random.default_rng(1).normal(size=(2, 500))
    assert (
        "order of time"
        in cli("fit", write_colvar("COLVAR", x=x, y=y), "--arg", "x,y", "--metric", "mahalanobis", status=1).stderr
    )
