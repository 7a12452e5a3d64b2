"""Biases that are left out, counted twice or taken in the wrong unit keep a run from being called converged."""

import json
from pathlib import Path

import numpy as np
import pytest
from samplers import difference, draw
from tools import cli, write_colvar

KT = 2.5
GRID = np.linspace(-2, 2, 4000)
ROWS = 4000


def surface(x):
    return 6 * (x**2 - 1) ** 2 + x


def main_bias(x):
    return -5 * (x**2 - 1) ** 2


def second_bias(x):
    return -np.tanh(3 * x)


def sample(energies):
    return draw(np.random.default_rng(1), GRID, energies, ROWS)


def write_run(**others):
    """A run under both biases. `others` are more columns, as functions of x in kT."""
    x = sample(surface(GRID) + main_bias(GRID) + second_bias(GRID))
    functions = {"main.bias": main_bias, "second.bias": second_bias} | others
    write_colvar("COLVAR", x=x, **{name: KT * function(x) for name, function in functions.items()})


def judge(*weights):
    """The warnings, and whether the run is converged. If it is, its free energy must be right."""
    result = cli("states", "COLVAR", "--arg", "x", "--kt", KT, *weights, "--json")
    found = json.loads(result.stdout)
    if found["converged"] and "--keep-bias" not in weights:
        assert found["states"][1]["free_energy"] / KT == pytest.approx(difference(-surface(GRID), GRID > 0), abs=0.2)
    return "".join(line for line in result.stderr.splitlines() if line.startswith("warning")), found["converged"]


def assert_doubted(cause, *weights):
    warnings, is_converged = judge(*weights)
    assert cause in warnings and not is_converged


def test_a_bias_that_is_left_out_is_a_doubt_unless_it_is_kept_on_purpose():
    write_run()
    assert judge("--bias", "*.bias") == ("", True)
    assert_doubted("leave out the bias in second.bias", "--bias", "main.bias")
    assert_doubted("taken to be unbiased, although there is main.bias,second.bias")
    assert judge("--bias", "main.bias", "--keep-bias", "second.bias") == ("", True)


@pytest.mark.parametrize(
    "other",
    [lambda x: 0 * x, lambda x: 0 * x + 7, lambda x: 0.01 * x, lambda x: 40 * (x - 1.1).clip(0) ** 2],
    ids=["zero", "constant", "weak", "wall"],
)
def test_a_bias_that_hardly_acts_is_not_mentioned(other):
    write_run(**{"other.bias": other})
    assert judge("--bias", "main.bias,second.bias") == ("", True)


def test_a_busy_wall_that_is_left_in_gets_only_a_warning():
    x = sample(surface(GRID))
    write_colvar("COLVAR", x=x, **{"upper.bias": 30 * KT * (abs(x) - 0.85).clip(0) ** 2})
    warnings, is_converged = judge()
    assert "upper.bias" in warnings and is_converged


def test_a_column_that_sums_the_biases_stands_for_them_and_counts_once():
    write_run(total_bias=lambda x: main_bias(x) + second_bias(x), w=lambda x: (main_bias(x) + second_bias(x)) / KT)
    assert judge("--bias", "main.bias,second.bias") == ("", True)
    assert judge("--bias", "total_bias") == ("", True)
    assert judge("--logweights", "w") == ("", True)
    assert_doubted("main.bias counts twice", "--bias", "*bias")
    assert_doubted("second.bias counts twice", "--bias", "second.bias", "--logweights", "w")


def test_another_component_of_an_action_does_not_stand_for_its_bias():
    write_run(**{"main.rct": lambda x: 0.01 * x})
    assert_doubted("leave out the bias in main.bias", "--bias", "main.rct,second.bias")


def test_a_column_or_a_file_that_is_given_twice_is_a_doubt():
    write_run()
    assert_doubted("main.bias counts twice; give it in only one", "--bias", "*.bias", "--logweights", "main.bias")
    assert_doubted("COLVAR is given twice", "./COLVAR", "--bias", "*.bias")


def test_bias_and_rbias_count_once_and_are_no_log_weights():
    write_run(**{"main.rbias": lambda x: main_bias(x) - 2})
    assert judge("--bias", "*bias") == ("", True)
    assert_doubted("main.rbias is an energy", "--bias", "second.bias", "--logweights", "main.rbias")
    write_run(**{"main.logweight": lambda x: main_bias(x) / KT})
    assert judge("--bias", "*.bias", "--logweights", "main.logweight") == ("", True)
    assert_doubted("main.logweight is a log-weight", "--bias", "second.bias,main.logweight")


def test_an_applied_force_without_an_energy_is_a_doubt():
    def write_trajectory(x, **others):
        names = " ".join(["step", "x", *others])
        np.savetxt(Path("COLVAR"), np.column_stack([np.arange(ROWS), x, *others.values()]), header=names)

    x = sample(surface(GRID))
    write_trajectory(x, fa_x=-100 * (x - 1.2).clip(0))
    assert judge() == ("", True)
    x = sample(surface(GRID) + main_bias(GRID))
    force = KT * 20 * x * (x**2 - 1)
    write_trajectory(x, fa_x=force)
    assert_doubted("the applied force fa_x")
    write_trajectory(x, fa_x=force, E_metadynamics1=KT * main_bias(x))
    assert judge("--bias", "E_metadynamics1") == ("", True)


def test_a_bias_that_grows_in_one_basin_and_then_in_the_next_is_a_doubt():
    generator, rows = np.random.default_rng(2), np.arange(ROWS)
    has_crossed = rows > 0.6 * ROWS
    bias = KT * (rows - 0.6 * ROWS * has_crossed) / 100 * generator.uniform(0.5, 1, ROWS)
    write_colvar("COLVAR", x=2 * has_crossed + generator.normal(0, 0.2, ROWS), **{"metad.bias": bias})
    reasons = json.loads(cli("states", "COLVAR", "--bias", "metad.bias", "--kt", KT, "--json").stdout)["reasons"]
    assert any("grows with time" in reason for reason in reasons)
