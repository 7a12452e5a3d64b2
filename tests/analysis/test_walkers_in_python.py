"""Python pools walkers whose biased CV was not printed, as the command does."""

import json

import numpy as np
import pytest
from samplers import difference, draw
from tools import cli, write_colvar

import lowlearner

GRID = np.linspace(-1.7, 1.7, 2000)
SURFACE = 5 * (GRID**2 - 1) ** 2 + GRID


def write_walkers(excess):
    """Their bias fills half of the surface. Its weights average exp(excess)."""
    generator = np.random.default_rng(1)
    offset = np.logaddexp.reduce(-SURFACE) - np.logaddexp.reduce(-SURFACE / 2) - excess
    for walker in range(2):
        cv = draw(generator, GRID, SURFACE / 2, 2000)
        columns = {"side": np.sign(cv), "cv": cv, "m.rbias": -np.interp(cv, GRID, SURFACE) / 2 - offset}
        write_colvar(f"walker{walker}", **columns)
    return [lowlearner.read_colvar(f"walker{walker}") for walker in range(2)]


def pooled(runs, tables, **arguments):
    ensemble = lowlearner.Ensemble(runs, log_weights=[table["m.rbias"] for table in tables], **arguments)
    return ensemble.difference(np.concatenate([table["side"] for table in tables]) > 0)


@pytest.mark.filterwarnings("error")
def test_normalized_weights_are_known_by_their_values_their_name_or_the_users_word():
    tables = write_walkers(excess=0)
    command = "fes", "walker0", "walker1", "--bias", "m.rbias", "--kt", 1, "--region", "side=0:", "--json"
    error = json.loads(cli(*command).stdout)["error"]
    sides = [table["side"][:, None] for table in tables]
    found = pooled(sides, tables)
    assert found.error == pytest.approx(error)
    assert found.value == pytest.approx(difference(-SURFACE, GRID > 0), abs=3 * error)

    tables = write_walkers(excess=1)
    without_cv = [lowlearner.read_colvar(f"walker{walker}", "side,*.rbias") for walker in range(2)]
    assert pooled(without_cv, tables) == pytest.approx(found)
    assert pooled(sides, tables, normalized=True) == pytest.approx(found)
    assert pooled([table.select("side", "cv") for table in tables], tables, biased="cv") == pytest.approx(found)


def test_other_weights_get_no_error_and_advice_that_python_can_follow():
    tables = write_walkers(excess=1)
    with pytest.warns(lowlearner.LowLearnerWarning, match=r'give match="never" .* biased='):
        assert pooled([table.select("side") for table in tables], tables).error == np.inf
    with pytest.warns(lowlearner.LowLearnerWarning, match="no column explains the bias"):
        pooled([table.select("side", "cv") for table in tables], tables, biased=["side"])
    with pytest.raises(lowlearner.LowLearnerError, match="biased names 'phi'"):
        pooled(tables, tables, biased=["phi"])
