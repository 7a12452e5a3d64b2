"""Files of runs under different biases are combined with matched weights."""

import json

import numpy as np
import pytest
from samplers import draw
from tools import cli, fit, read_colvar, write_colvar

GRID = np.linspace(-1.8, 1.8, 3601)


def energy(x):
    return 8 * (x**2 - 1) ** 2 + 1.5 * x


def write_run(name, bias, count, offset=0, region=(-9, 9)):
    """Exact samples of the biased ensemble, with a second feature that no bias acts on. Returns x by time."""
    generator = np.random.default_rng(sum(name.encode()))
    density = np.exp(-energy(GRID) - bias(GRID)) * ((region[0] < GRID) & (region[1] > GRID))
    x = generator.choice(GRID, count, p=density / density.sum()) + generator.uniform(-5e-4, 5e-4, count)
    write_colvar(name, time=x, x=x, y=generator.normal(0, 0.03, count), bias=bias(x) + offset)
    return name


def difference_in(table):
    """F(right) - F(left). The time of each row is its x."""
    weights = np.exp(table["logweight"] - table["logweight"].max())
    return np.log(weights[table["time"] < 0].sum() / weights[table["time"] > 0].sum())


def difference(*arguments):
    """From the weights that a fit uses."""
    options = ["--bias", "bias", "--kt", 1, "--overlap", "keep", "--table", "table"]
    fit(*arguments, "--arg", "x,y", *options)
    return difference_in(read_colvar("table"))


EXACT = np.log(np.exp(-energy(GRID[GRID < 0])).sum() / np.exp(-energy(GRID[GRID > 0])).sum())


def test_a_trapped_run_does_not_skew_one_that_went_everywhere():
    trapped = write_run("trapped", lambda x: 0 * x, 6000, offset=40, region=(0, 9))
    flat = write_run("flat", lambda x: -0.9 * energy(x), 6000, offset=-7)
    assert difference(trapped, flat) == pytest.approx(EXACT, abs=0.1)
    # From the samples, since by chance a landmark just left of 0 may stand for trapped samples just right of it.
    difference(trapped, flat, "--match", "never", "--weights", "unmatched")
    assert difference_in(read_colvar("unmatched")) < -30


def test_matched_weights_can_be_written_out():
    files = [
        write_run("plain", lambda x: -0.8 * energy(x), 4000, offset=9),
        write_run("tilted", lambda x: -energy(x), 4000),
    ]
    fit(*files, "--arg", "x", "--bias", "bias", "--kt", 1, "--overlap", "keep", "--weights", "matched")
    table = read_colvar("matched")
    weights = np.exp(table["logweight"])
    assert len(weights) == 8000
    # Either run alone gives the right difference. Unmatched, the first would have nearly all of the weight.
    # Matched, the runs share the weight at each x as they share the samples there.
    boltzmann, plain, tilted = (np.exp(-part * energy(GRID)) for part in (1, 0.2, 0))
    share = np.average(1 / (1 + (tilted / tilted.sum()) / (plain / plain.sum())), weights=boltzmann)
    assert weights[:4000].sum() / weights.sum() == pytest.approx(share, abs=0.05)
    assert np.log(weights[table["x"] < 0].sum() / weights[table["x"] > 0].sum()) == pytest.approx(EXACT, abs=0.1)


def test_umbrella_windows_are_joined():
    centres = np.linspace(-1.3, 1.3, 11)
    files = [write_run(f"window{c:.2f}", lambda x, c=c: 40 * (x - c) ** 2, 3000, offset=9 * c) for c in centres]
    assert difference(*files) == pytest.approx(EXACT, abs=0.3)


def test_walkers_under_one_bias_give_the_result_of_their_merged_file():
    files = [write_run(f"COLVAR.{walker}", lambda x: -0.9 * energy(x), 800) for walker in range(3)]
    tables = [read_colvar(name) for name in files]
    write_colvar("merged", **{name: np.concatenate([table[name] for table in tables]) for name in tables[0]})
    assert difference(*files) == difference("merged")


def test_runs_that_never_meet_are_refused():
    left = write_run("left", lambda x: 0 * x, 500, offset=1, region=(-9, -0.7))
    right = write_run("right", lambda x: 0 * x, 500, region=(0.7, 9))
    result = cli("fit", left, right, "--arg", "x", "--bias", "bias", "--kt", 1, "--overlap", "keep", status=1)
    assert "file 2 visits no region that links it with the first" in result.stderr


def write_tempered_walkers(with_energy):
    """Four walkers share a bias on an energy, of which x is a small part. Returns their files."""
    generator, files = np.random.default_rng(1), []
    for walker in range(4):
        x, bath = generator.uniform(-1.5, 1.5, 200_000), generator.uniform(0, 30, 200_000)
        total = energy(x) + bath
        bias = -0.85 * total + np.sin(total / 3)
        rows = generator.choice(len(x), 2000, p=np.exp(-total - bias) / np.exp(-total - bias).sum())
        files.append(
            write_colvar(f"w{walker}", x=x[rows], bias=bias[rows], **({"ene": total[rows]} if with_energy else {}))
        )
    return files


@pytest.mark.parametrize("with_energy", [True, False])
def test_walkers_are_recognised_by_a_column_that_is_no_feature_or_else_asked_about(with_energy):
    arguments = ["fes", *write_tempered_walkers(with_energy), "--region", "x=0:", "--bias", "bias", "--kt", 1, "--json"]
    result, pooled = cli(*arguments), json.loads(cli(*arguments, "--match", "never").stdout)
    if with_energy:
        assert json.loads(result.stdout) == pooled and "note: the runs share one bias" in result.stderr
        assert "warning" not in result.stderr
    else:
        assert (
            json.loads(result.stdout)["error"] is None and "whether the runs share one cannot be known" in result.stderr
        )
    assert abs(pooled["difference"] - EXACT) < 3 * pooled["error"]


@pytest.mark.parametrize("match", ["auto", "always"])
def test_the_rows_of_released_probes_count_for_nothing(match):
    generator, files = np.random.default_rng(1), []
    for walker in range(8):
        x = draw(generator, GRID, 0.7 * energy(GRID), 1500)
        log_weights, side = -0.3 * energy(x), GRID[(GRID > 0) == walker % 2]
        x[300:700], log_weights[300:700] = draw(generator, side, energy(side), 400), generator.normal(-26, 1, 400)
        files.append(write_colvar(f"w{walker}", x=x, y=generator.normal(0, 0.3, 1500), **{"ll.logweight": log_weights}))
    result = cli("fes", *files, "--region", "x=0:", "--logweights", "ll.logweight", "--match", match, "--json")
    assert json.loads(result.stdout)["difference"] == pytest.approx(EXACT, abs=0.15)
