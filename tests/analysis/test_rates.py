"""`lowlearner rates` on made-up runs whose hazard is known, against SciPy."""

import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats
from tools import KT_300, cli, write_colvar

TIME = 1e6
BIASED = ["--bias=driver.bias", "--kt=1"]


def rates(*arguments):
    return json.loads(cli("rates", *arguments, "--json").stdout)


def plain_runs(times, limit=np.inf, ends=None):
    """q goes from 1 to its end in the last row of a run that arrives."""
    for run, time in enumerate(times):
        end = 1 if time > limit else 0 if ends is None else ends[run]
        write_colvar(f"run-{run}", time=[0, min(time, limit) * 0.999, min(time, limit)], q=[1, 1, end])
    return [f"run-{run}" for run in range(len(times))]


def biased_runs(random, name, level_at, efficiency=1.0, *, step=1.0, offset=0.0, runs=30):
    """The bias scatters under its level, and the hazard is the mean of exp(efficiency bias) over TIME."""
    files = []
    for run in range(runs):
        times = step * np.arange(20_000)
        biases = level_at(times) * random.uniform(0.8, 1, len(times))
        biases[0] = 0
        last = np.searchsorted(np.cumsum(np.exp(efficiency * biases)) * step / TIME, random.exponential())
        assert last + 1 < len(times)
        # It has no bias in the product.
        rows = slice(last + 2)
        biases[last + 1] = 0
        files.append(write_colvar(f"{name}-{run}", time=times[rows], **{"driver.bias": biases[rows] - offset}))
    return files


def hills(times):
    return 6 * np.log1p(times / 40)


def flooded(random, levels, efficiency, rows=300):
    flags = []
    for level in levels:
        step = TIME * np.exp(-0.9 * efficiency * level) / rows
        flags += ["--group", *biased_runs(random, level, lambda _, top=level: top, efficiency, step=step, offset=level)]
    return flags


def test_unbiased_runs_have_the_exact_interval_and_a_plot():
    times = np.random.default_rng(1).exponential(50, 30)
    result = cli("rates", *plain_runs(times), "--json")
    found = json.loads(result.stdout)
    assert found["trusted"] and found["reasons"] == [] and result.stderr == ""
    expected = [times.mean(), *(2 * times.sum() / stats.chi2.ppf([0.975, 0.025], 60))]
    assert [found["time"], found["low"], found["high"]] == pytest.approx(expected, rel=1e-9)
    spent = [np.minimum(times, time).sum() / times.sum() for time in np.sort(times)[:-1]]
    assert found["p_value"] == pytest.approx(stats.kstest(spent, "uniform").pvalue, abs=0.02)
    picture = ElementTree.parse("survival.svg")
    assert f"{times.mean() / 10:.2f}e1" in "".join(picture.getroot().itertext())
    # The staircase has two corners for each run.
    lines = picture.findall(".//{*}polyline")
    assert 61 in [len(line.get("points").split()) for line in lines]


def test_runs_that_never_arrive_are_censored():
    times = np.random.default_rng(2).exponential(50, 40)
    files = plain_runs(times, limit=40)
    found = rates(*files, "--product=q=:0.4")
    data = stats.CensoredData.right_censored(np.minimum(times, 40), times > 40)
    assert found["trusted"] and found["arrivals"] == (times <= 40).sum() < 30
    assert found["time"] == pytest.approx(stats.expon.fit(data, floc=0)[1], rel=1e-4)
    assert "may not have arrived" in rates(*files)["reasons"][0]

    none = rates(*plain_runs(times + 5, limit=5), "--product=q=:0.4")
    assert (none["time"], none["high"], none["trusted"]) == (None, None, False)
    assert none["low"] == pytest.approx(200 / -np.log(0.025))


def test_each_product_has_its_share_and_rate():
    times = np.random.default_rng(3).exponential(50, 40)
    files = plain_runs(times, ends=[0] * 10 + [2] * 30)
    right, left = rates(*files, "--product=left:q=:0.4", "--product=q=1.5:")["products"]
    assert (left["name"], right["name"], left["share"]) == ("left", "q=1.5:", 0.25)
    assert [left["share_low"], left["share_high"]] == pytest.approx(
        stats.binomtest(10, 40).proportion_ci(0.95, "wilson")
    )
    assert [left["rate"], right["rate"]] == pytest.approx(np.array([10, 30]) / times.sum())


@pytest.mark.parametrize("kind", ["two states", "a delay"])
def test_times_that_are_not_exponential_are_not_trusted(kind):
    times = np.random.default_rng(4).exponential(1, 40)
    found = rates(*plain_runs(times * np.tile([1, 50], 20) if kind == "two states" else times + 1.5))
    assert not found["trusted"] and "not exponential" in found["reasons"][0]


def test_infrequent_metadynamics_is_rescaled_in_any_unit():
    files = biased_runs(np.random.default_rng(5), "run", hills)
    tables = [np.loadtxt(file).T for file in files]
    found = rates(*files, *BIASED)
    assert found["time"] == pytest.approx(np.mean([np.trapezoid(np.exp(bias), time) for time, bias in tables]))
    assert found["trusted"] and found["low"] < TIME < found["high"]
    assert "driver.bias is not undone" in rates(*files)["reasons"][0]
    for file, (time, bias) in zip(files, tables, strict=True):
        write_colvar(file, time=time, **{"driver.bias": bias * KT_300 / 4.184})
    in_calories = rates(*files, "--bias=driver.bias", "--temp=300", "--energy-unit=kcal/mol")
    assert in_calories["time"] == pytest.approx(found["time"])


def test_the_acceleration_of_metadynamics_serves_as_a_bias_and_is_not_passed_over():
    files = biased_runs(np.random.default_rng(5), "run", hills)
    totals = []
    for file in files:
        time, bias = np.loadtxt(file).T
        sums = np.cumsum(np.exp(bias)) - 1
        write_colvar(file, time=time[::10], **{"m.acc": sums[::10] / np.maximum(time[::10], 1)})
        totals.append(sums[::10][-1])
    assert rates(*files, "--bias=m.acc")["time"] == pytest.approx(np.mean(totals))
    assert "m.acc is not undone" in rates(*files)["reasons"][0]


def test_few_rows_and_a_wall_raise_no_alarm():
    lengths = 1 + np.random.default_rng(1).exponential(5, 100).astype(int)
    files = [
        write_colvar(f"run-{run}", time=np.arange(rows + 1), **{"uw.bias": np.arange(rows + 1) == 4})
        for run, rows in enumerate(lengths)
    ]
    found = rates(*files, write_colvar("at-once", time=[0], q=[0]))
    assert found["arrivals"] == 101 and all("longest runs" in reason for reason in found["reasons"])


def test_arrivals_that_the_rows_may_hide_or_feign_are_not_trusted():
    times = np.random.default_rng(1).exponential(50, 40)
    files = plain_runs(times, ends=[0, 0.6, 0.6] * 14)
    assert "end early outside the product" in rates(*files, "--product=q=:0.4")["reasons"][0]
    Path(files[0]).write_text(Path(files[1]).read_text() + Path(files[2]).read_text())
    assert "may be a restart" in rates(*files)["reasons"][0]


def test_sets_of_few_rows_that_end_without_a_bias_are_not_taken_for_a_poor_cv():
    random = np.random.default_rng(10)
    verdicts = [rates(*flooded(random, [8, 10], 1, rows=40), *BIASED)["trusted"] for _ in range(10)]
    # A good set fails one of the two tests in one of six tries.
    assert sum(verdicts) >= 6


def test_a_poor_cv_is_corrected_and_not_trusted():
    found = rates(*biased_runs(np.random.default_rng(6), "run", hills, 0.5, runs=100), *BIASED)
    assert found["efficiency"] == pytest.approx(0.5, abs=0.12) and found["low"] < TIME < found["high"]
    assert found["groups"][0]["time"] > 100 * TIME
    assert not found["trusted"] and "The CV is poor" in found["reasons"][0]


@pytest.mark.parametrize("efficiency", [1, 0.6])
def test_several_levels_of_flooding_give_the_time(efficiency):
    flags = flooded(np.random.default_rng(7), [2, 5, 8, 11], efficiency)
    found = rates(*flags, *BIASED)
    assert found["trusted"] and found["low"] < TIME < found["high"] and 0.6 < found["time"] / TIME < 1.6
    assert found["efficiency"] == pytest.approx(efficiency, abs=0.08)
    # The offsets alone tell the sets apart.
    assert rates(*(word for word in flags if word != "--group"), *BIASED) == found
    assert "upper bound" in rates(*flags[-30:], *BIASED)["reasons"][-1]


def test_a_set_that_is_biased_too_much_is_left_out():
    random = np.random.default_rng(8)
    flags = [*flooded(random, [2, 4, 6], 1), *flooded(random, [12], 0.6)]
    found = rates(*flags, *BIASED)
    assert [group["used"] for group in found["groups"]] == [True, True, True, False]
    assert found["low"] < TIME < found["high"]


def test_copies_and_files_without_their_start_are_not_trusted():
    files = biased_runs(np.random.default_rng(9), "run", lambda _: 8, offset=8, step=5)
    Path(files[1]).write_text(Path(files[0]).read_text())
    assert "1 runs repeat another" in rates(*files, *BIASED)["reasons"][0]
    write_colvar(files[0], **{"driver.bias": [-1, -8, -1]})
    assert "its zero is not known" in rates(*files, *BIASED)["reasons"][0]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--bias=m.bias"], 2, "needs a temperature"),
        (["--bias=m.rbias", "--kt=1"], 2, "give that action's bias"),
        (["--bias=m.bias", "--kt=0.001"], 1, "the bias passes 999 kT"),
        (["--product=q=0.5:"], 1, "starts in the product"),
        (["--product=r=0:1"], 1, "no column 'r'"),
        (["./run"], 2, "given twice"),
        (["--bias=m.acc,m.bias", "--kt=1"], 2, "give it alone"),
        (["-o", "run"], 2, "would be lost"),
    ],
)
def test_bad_input_is_explained(arguments, status, message):
    write_colvar("run", q=[1, 1, 0], **{"m.bias": [0, 1, 2], "m.rbias": [0, 1, 1], "m.acc": [1, 2, 3]})
    assert message in cli("rates", "run", *arguments, status=status).stderr
