"""Error bars cover the exact value, and are left out where the data cannot give them."""

import json
import warnings

import numpy as np
import pytest
from samplers import difference, draw, walk
from tools import cli, read_colvar, write_colvar

from lowlearner import Ensemble

REPEATS = 200
GRID = np.linspace(-2.2, 2.2, 8800)
CENTERS = np.linspace(-1.2, 1.2, 11)


def energy(x, barrier=5):
    return barrier * (x**2 - 1) ** 2 + 0.8 * x


def single_runs(generator):
    for _ in range(REPEATS):
        x = draw(generator, GRID, 0.3 * energy(GRID), 2000)
        yield Ensemble(x[:, None], log_weights=-0.7 * energy(x))


def correlated_runs(generator):
    start = draw(generator, GRID, 0.5 * energy(GRID), REPEATS)
    for x in walk(generator, lambda x: 0.5 * energy(x), start, 0.2, 20_000).T:
        yield Ensemble(x[:, None], log_weights=-0.5 * energy(x))


def windows(generator, step=0.25):
    def restraint(x):
        return 20 * (x - CENTERS) ** 2

    frames = walk(generator, lambda x: energy(x) + restraint(x), np.tile(CENTERS, (REPEATS, 1)), step, 1400)[400:]
    for x in frames.transpose(1, 0, 2):
        yield Ensemble(list(x.T[:, :, None]), log_weights=list(restraint(x).T))


def correlated_windows(generator):
    return windows(generator, step=0.05)


def runs_of_unknown_biases(generator):
    biases = [lambda x: -0.7 * energy(x) + np.tanh(2 * x), lambda x: -0.7 * energy(x) - np.tanh(2 * x) + 9]
    for _ in range(REPEATS):
        runs = [draw(generator, GRID, energy(GRID) + bias(GRID), 700) for bias in biases]
        yield Ensemble([x[:, None] for x in runs], log_weights=[bias(x) for bias, x in zip(biases, runs, strict=True)])


@pytest.mark.parametrize(
    "ensembles", [single_runs, correlated_runs, windows, correlated_windows, runs_of_unknown_biases]
)
def test_two_errors_cover_the_exact_value(ensembles):
    differences, surfaces = [], []
    smoothed = np.exp(-0.5 * ((np.linspace(-1, 1, 3)[:, None] - GRID) / 0.1) ** 2) @ np.exp(-energy(GRID))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for ensemble in ensembles(np.random.default_rng(1)):
            differences.append(ensemble.difference(ensemble["x0"] > 0))
            surface = ensemble.surface("x0", bins=2, ranges=(-1, 1), bandwidths=0.1)
            surfaces.append((surface.free_energies[1] - surface.free_energies[0], surface.errors[1]))
    for results, exact in [
        (differences, difference(-energy(GRID), GRID > 0)),
        (surfaces, np.log(smoothed[0] / smoothed[1])),
    ]:
        values, errors = np.transpose(results)
        # An infinite error is no claim, and does not count as covering.
        covered = np.mean((abs(values - exact) < 2 * errors) & np.isfinite(errors))
        ratio = np.median(errors) / np.sqrt(np.mean((values - exact) ** 2))
        print(f"{ensembles.__name__}: {covered:.1%} covered, {np.isinf(errors).mean():.1%} withheld, ratio {ratio:.2f}")
        assert covered >= 0.88 and ratio <= 2


def ask(*options, **columns):
    write_colvar("COLVAR", **columns)
    result = cli("fes", "COLVAR", "--region", "x=0:", "--json", "--arg", "x", "-o", "fes", *options)
    return json.loads(result.stdout), result.stderr


def test_clean_data_gets_no_warning():
    found, log = ask(x=draw(np.random.default_rng(1), GRID, energy(GRID, 2), 4000))
    assert (
        "warning" not in log and abs(found["difference"] - difference(-energy(GRID, 2), GRID > 0)) < 3 * found["error"]
    )


def test_a_few_heavy_rows_give_no_error():
    x = draw(np.random.default_rng(1), GRID, energy(GRID, 2), 4000)
    found, log = ask("--logweights", "w", x=x, w=25.0 * np.isin(np.arange(4000), [np.argmax(x), np.argmin(x)]))
    assert found["error"] is None and "effective samples, too few" in log
    assert "not to be trusted" in cli("fes", "COLVAR", "--region", "x=0:", "--logweights", "w").stdout


@pytest.mark.parametrize("kind", ["once", "wavering", "trapped walkers"])
def test_too_few_crossings_give_no_error(kind):
    x, time = np.random.default_rng(1).normal(-1, 0.15, 4000), np.arange(4000)
    if kind == "trapped walkers":
        x[::2], time = -x[::2], time // 40
    else:
        x[1500:] *= -1
        x[1500:1540] = 0.01 * (-1) ** time[:40] if kind == "wavering" else x[1500:1540]
    found, log = ask(time=time, x=x)
    assert found["error"] is None and "too few crossings" in log
    surface = read_colvar("fes")
    assert np.isinf(surface["error"][surface["x"] * surface["x"][surface["file.free"].argmin()] < -0.1]).all()


def test_windows_that_each_stay_on_one_side_of_a_hidden_barrier_give_no_error():
    generator = np.random.default_rng(1)
    runs = [np.c_[generator.normal(center, 0.2, 500), np.full(500, index % 2)] for index, center in enumerate(CENTERS)]
    ensemble = Ensemble(runs, centers=np.c_[CENTERS, CENTERS], springs=[25, 0])
    assert np.isfinite(ensemble.difference(ensemble["x0"] > 0).error)
    with pytest.warns(UserWarning, match="too few crossings"):
        assert np.isinf(ensemble.difference(ensemble["x1"] > 0.5).error)


def test_a_drift_gives_no_error():
    found, log = ask(x=np.random.default_rng(1).normal(np.linspace(-1, 1, 4000), 1))
    assert found["error"] is None and "drifts" in log
