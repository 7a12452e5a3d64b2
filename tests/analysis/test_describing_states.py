"""Names, barriers, the user's own states, and the same figures from every command. Energies are in kT."""

import json
import re

import numpy as np
import pytest
from samplers import difference, hopping, walk
from tools import cli, energies, pesmd, states, write_colvar

GRID = np.linspace(-2, 2, 8001)
WEIGHTS = ["--logweights", "w"]
LEFT, RIGHT = "left:x=:-0.5", "right:x=0.5:"


def tilted(x):
    return 8 * (x**2 - 1) ** 2 + 1.5 * x


@pytest.fixture
def run():
    x = walk(np.random.default_rng(1), lambda x: 0.2 * tilted(x), np.array([-1.0]), 0.25, 30_000)[:, 0]
    return write_colvar("COLVAR", x=x, w=-0.8 * tilted(x))


def region(path, *arguments):
    return json.loads(cli("fes", path, *arguments, "--json").stdout)


@pytest.mark.parametrize("own", [[], ["--state", LEFT, "--state", RIGHT]])
def test_barriers_have_the_heights_of_the_surface(run, own):
    top = tilted(GRID[abs(GRID) < 0.5]).max()
    bottoms = [tilted(GRID[GRID < 0]).min(), tilted(GRID[GRID > 0]).min()]
    barriers = states(run, *WEIGHTS, *own)["barriers"]
    assert [(barrier["from"], barrier["to"]) for barrier in barriers] == [(0, 1), (1, 0)]
    for barrier, bottom in zip(barriers, bottoms, strict=True):
        assert 0 < barrier["error"] < 0.2
        assert barrier["height"] == pytest.approx(top - bottom, abs=3 * barrier["error"])


def test_only_neighbours_have_a_barrier_between_them():
    sequence = np.repeat([0, 0, 1, 2, 1] * 30, 30)
    found = states(write_colvar("COLVAR", x=sequence + np.random.default_rng(1).normal(0, 0.1, len(sequence))))
    places = [round(state["features"][0]["mean"]) for state in found["states"]]
    assert {(places[barrier["from"]], places[barrier["to"]]) for barrier in found["barriers"]} == {
        (0, 1),
        (1, 0),
        (1, 2),
        (2, 1),
    }


def test_the_users_states_have_their_names_and_the_figures_of_fes(run):
    found = states(run, *WEIGHTS, "--state", RIGHT, "--state", LEFT)
    assert [state["name"] for state in found["states"]] == ["left", "right"] and found["converged"]
    same = region(run, *WEIGHTS, "--region", "x=0.5:", "--versus", "x=:-0.5")
    assert [energies(found)[1], found["states"][1]["error"]] == pytest.approx([same["difference"], same["error"]])
    exact = difference(-tilted(GRID), GRID > 0.5, GRID < -0.5)
    assert energies(found)[1] == pytest.approx(exact, abs=3 * same["error"])


def test_one_state_of_the_users_is_compared_with_the_rest(run):
    assert [state["name"] for state in states(run, *WEIGHTS, "--state", RIGHT)["states"]] == ["the rest", "right"]


def test_a_state_of_the_users_that_was_never_or_once_entered_is_a_reason(run):
    found = states(run, *WEIGHTS, "--state", LEFT, "--state", RIGHT + "5", "--state", "far:x=5:")
    assert found["reasons"] == ["No row lies in the state far; check its ranges, or run for longer."]
    q = np.repeat([0.9, 0.2], 3000) + np.random.default_rng(1).normal(0, 0.15, 6000)
    once = states(write_colvar("once", q=q), "--state", "folded:q=0.55:", "--state", "unfolded:q=:0.55")
    assert not once["converged"] and once["states"][1]["error"] is None


@pytest.mark.parametrize(
    ("own", "words"),
    [
        (["x=0:1"], "write a state as NAME:COLUMN=LOW:HIGH"),
        (["a:x=:0.5", "b:x=0:"], "the states a and b overlap"),
        (["a:x=:0", "a:x=0.5:"], "two states are called a"),
        (["a:y=0:1"], "'y'"),
        (["a:x=5:6"], "no row lies in any of the states"),
    ],
)
def test_a_bad_state_is_refused(run, own, words):
    flags = [word for state in own for word in ("--state", state)]
    assert words in cli("states", run, *WEIGHTS, *flags, status=None).stderr


def test_states_fes_and_the_report_count_the_same_rows_of_a_run():
    surface = "p: DISTANCE ATOMS=1,2 COMPONENTS\nu: CUSTOM ARG=p.x FUNC=10*(x^2-1)^2+3*x PERIODIC=NO\nBIASVALUE ARG=u\n"
    pesmd(surface + "ll: LOWLEARNER ARG=p.x DIM=1 BARRIER=20 TEMP=120.272 STRIDE=25", 100_000, [1], friction=1)
    found = states("ll.state")
    same = region("ll.state", "--region", "p.x=0.08:")
    assert found["left_out"] == 0.2
    assert [energies(found)[1], found["states"][1]["error"]] == pytest.approx(
        [same["difference"], same["error"]], abs=0.01
    )
    exact = difference(-10 * (GRID**2 - 1) ** 2 - 3 * GRID, GRID > 0.08)
    assert same["difference"] == pytest.approx(exact, abs=1) and same["error"] > 0
    page = cli("report", "ll.state", "-o", "/dev/stdout").stdout
    assert f'"free_energy":{energies(found)[1]!r}' in page


@pytest.mark.parametrize(("unit", "thermal_energy"), [("kJ/mol", 2.49434), ("eV", 0.025852), ("Ha", 0.00095004)])
def test_every_unit_shows_a_tenth_of_kt_and_the_error(unit, thermal_energy):
    generator = np.random.default_rng(1)
    upper = hopping(generator, 0.05, 20_000)
    write_colvar("COLVAR", x=upper + generator.normal(0, 0.1, len(upper)), bias=-3 * thermal_energy * upper)
    weights = ["--bias", "bias", "--temp", 300, "--energy-unit", unit]
    for command in (["states", "COLVAR"], ["fes", "COLVAR", "--region", "x=0.5:"]):
        value, error = re.findall(r"([\d.]+) \+- ([\d.]+)", cli(*command, *weights).stdout)[-1]
        assert float(value) / thermal_energy == pytest.approx(3, abs=0.15) and float(error) > 0
