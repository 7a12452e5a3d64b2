"""What rests on the order of the rows in time: the ranking, uneven rows, gaps, and fast features beside slow ones."""

import json

import numpy as np
import pytest
from samplers import hopping
from scipy.signal import lfilter
from tools import cli, fit, project, replay_columns, write_colvar

import lowlearner

ROWS = 6000


def relaxing(generator, time, count):
    """A Gaussian process of variance 1, with this relaxation time in rows."""
    memory = np.exp(-1 / time)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], generator.normal(size=count))


def rotor(generator, chance):
    """A torsion that hops among three wells."""
    well = np.cumsum((generator.random(ROWS) < chance) * generator.choice([-1, 1], ROWS))
    return np.angle(np.exp(1j * generator.normal(2 * np.pi / 3 * well, 0.2)))


def rank(*arguments):
    result = cli("rank", "COLVAR", *arguments, "--json")
    found = json.loads(result.stdout)
    return {feature["name"]: feature["score"] for feature in found["features"]}, found["selected"], result.stderr


@pytest.mark.parametrize("motion", ["switch", "drift", "biased switch"])
def test_a_narrow_slow_distance_outranks_a_fast_rotor(motion):
    generator = np.random.default_rng(1)
    state = hopping(generator, 0.004, ROWS)
    distance = 0.01 * relaxing(generator, 100, ROWS) if motion == "drift" else generator.normal(0.2 * state, 0.03)
    write_colvar("COLVAR", chi=rotor(generator, 0.3), d=distance, w=-2.0 * state)
    weights = ["--logweights", "w"] * (motion == "biased switch")
    scores, selected, log = rank("--arg", "chi,d", "--periodic", "chi", *weights)
    assert list(scores) == ["d", "chi"] and scores["d"] > 0.8 > 0.05 > scores["chi"]
    assert selected == ["d"] and "warning" not in log


def test_two_slow_features_score_by_their_times_in_any_units():
    generator = np.random.default_rng(1)
    slower, faster = (generator.normal(hopping(generator, chance, 20_000), 0.05) for chance in (0.004, 0.016))
    write_colvar("COLVAR", faster=5 * faster, slower=slower)
    scores, selected, _ = rank()
    assert scores == pytest.approx({"slower": 0.8, "faster": 0.2}, abs=0.1) and selected == ["slower", "faster"]


def test_a_ranking_of_shuffled_rows_is_doubted():
    generator = np.random.default_rng(1)
    write_colvar("COLVAR", x=generator.normal(hopping(generator, 0.5, 1000), 0.1), y=generator.normal(size=1000))
    assert "no feature is correlated from row to row" in rank()[2]


@pytest.mark.parametrize("later_stride", [1, 6, 100])
def test_rows_at_two_strides_give_the_time_of_a_harmonic_well(later_stride):
    # At the longest stride, rows are too far apart for diffusion, and only the first job can tell its coefficient.
    steps = np.r_[0:4000, 4000 : 4000 + 8000 * later_stride : later_stride]
    x = relaxing(np.random.default_rng(1), 50, steps[-1] + 1)
    found = json.loads(cli("timescales", write_colvar("COLVAR", time=0.1 * steps, x=x[steps]), "--json").stdout)
    assert found["diffusion"][0] == pytest.approx(1 / 5, rel=0.1) and found["doubts"] == []
    assert found["timescales"][0] == pytest.approx(5, rel=0.25)


def test_the_gaps_of_a_thinned_run_are_no_steps_with_a_stride_or_in_python():
    x = relaxing(np.random.default_rng(1), 100, 60_000)
    replay_columns("ll: LOWLEARNER ARG=x DIM=1 STRIDE=1 REFIT=1000000 SAMPLE_MEMORY=0.16", x=x)
    options = {"dim": 1, "metric": "commute", "landmarks": 100}
    flags = [word for name, value in options.items() for word in [f"--{name}", value]]
    for stride in [1, 3]:
        data = lowlearner.read_colvar("ll.state", stride=stride)
        assert len(np.unique(data.stretches)) > 100
        of_command = fit("ll.state", "--stride", stride, *flags)["kinetic_timescales"][0]
        assert stride * of_command == pytest.approx(100, rel=0.3)
        for table in [data, data.select("x")]:
            assert lowlearner.DiffusionMap(**options).fit(table).info_["kinetic_timescales"][0] == pytest.approx(
                of_command
            )

    # The first row after a gap has no history but itself.
    fit("ll.state", "--delays", 2, "--dim", 1, "--landmarks", 100, "-o", "model")
    data, model = lowlearner.read_colvar("ll.state"), lowlearner.load("model")
    row = np.flatnonzero(data["after_gap"])[1]
    assert project("model", "ll.state")[row] == pytest.approx(model.transform([[data["x"][row]]])[0])
    assert model.transform(data) == pytest.approx(project("model", "ll.state"))


def test_a_fast_energy_does_not_drown_a_slow_torsion_unnoticed():
    generator = np.random.default_rng(1)
    state = hopping(generator, 0.01, 2000)
    features = {
        "phi": generator.normal(2 * state - 1, 0.2),
        "energy": 300 * relaxing(generator, 2, 2000),
        "volume": generator.normal(0, 20, 2000),
        "wide": generator.normal(500 * hopping(generator, 0.005, 2000), 30),
    }
    write_colvar("COLVAR", **features)

    def learn(names, *options):
        common = "--periodic", "phi", "--dim", 1, "--landmarks", 200, "-o", "model"
        log = cli("fit", "COLVAR", "--arg", names, *common, *options).stderr
        return log, abs(np.corrcoef(project("model", "COLVAR")[:, 0], state)[0, 1])

    log, correlation = learn("phi,energy,volume", "--modes", "slow")
    assert correlation > 0.9 and "in energy,volume, which changes much faster than phi" in log
    assert "give --standardize" in learn("phi,energy")[0]
    assert "warning" not in learn("phi,energy", "--standardize")[0]
    assert "warning" not in learn("phi,wide")[0]
