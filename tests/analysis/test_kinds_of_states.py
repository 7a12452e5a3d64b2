"""What is a state, and what only looks like one. Energies are in kT."""

import numpy as np
import pytest
from samplers import difference, hopping, slow_noise, walk
from tools import cli, energies, states, write_colvar

ROWS = 12_000
WEIGHTS = ["--logweights", "w"]


@pytest.fixture(params=[1, 2])
def generator(request):
    return np.random.default_rng(request.param)


def flattened_run(generator, surface, start, step, kept):
    """A run under a fixed bias that leaves this share of a surface."""
    x = walk(generator, lambda x: kept * surface(x), np.array([start]), step, 2 * ROWS)[::2, 0]
    return write_colvar("COLVAR", x=x, w=(kept - 1) * surface(x))


@pytest.mark.parametrize(
    "column",
    [
        lambda noise: np.round(9 + 2 * noise),
        lambda noise: np.round(0.52 + 0.012 * noise, 2),
        lambda noise: np.round(0.1 + 5e-7 * noise, 6),
        lambda noise: np.round(5 + noise) + 0.08 * np.roll(noise, 100),
    ],
    ids=["count", "two decimals", "constrained bond", "smooth count"],
)
def test_the_steps_of_a_column_are_no_states(generator, column):
    stepped = column(generator.normal(size=ROWS))
    assert len(states(write_colvar("COLVAR", n=stepped))["states"]) == 1
    distance = hopping(generator, 0.01, ROWS) + generator.normal(0, 0.1, ROWS)
    found = states(write_colvar("COLVAR", d=distance, n=stepped))
    assert len(found["states"]) == 2 and found["converged"]


def test_two_basins_of_a_count_stay_two(generator):
    folded = hopping(generator, 0.01, ROWS)
    found = states(write_colvar("COLVAR", bonds=np.round(3 + 10 * folded + generator.normal(0, 1.1, ROWS))))
    assert energies(found) == pytest.approx([0, abs(np.log(folded.mean() / (1 - folded.mean())))], abs=0.01)


def test_the_profile_of_a_count_is_smooth_and_right_at_the_whole_numbers(generator):
    write_colvar("COLVAR", n=np.round(generator.normal(10, 2, ROWS)))
    cli("fes", "COLVAR", "--arg", "n", "--kt", 1, "-o", "fes.dat")
    grid, profile = np.loadtxt("fes.dat", usecols=(0, 1)).T
    inside = abs(grid - 10) <= 4
    assert profile[inside] == pytest.approx((grid[inside] - 10) ** 2 / 8, abs=0.4)


@pytest.mark.parametrize("rise", [10, 50])
def test_a_well_sampled_product_is_a_state_however_high(generator, rise):
    def surface(x):
        return 45 * (x**2 - 1) ** 2 + rise * np.tanh(2 * x) / 2

    found = states(flattened_run(generator, surface, -1.0, 0.4, 0.02), *WEIGHTS)
    grid = np.linspace(-2, 2, 4000)
    assert energies(found) == pytest.approx([0, difference(-surface(grid), grid > 0.3)], abs=0.5)
    assert found["converged"]


@pytest.mark.parametrize("depth", [6, 10])
def test_a_plateau_behind_no_barrier_is_one_state(generator, depth):
    def surface(x):
        return np.where((x > 0.3) & (x < 4), -depth * np.exp(-(((x - 0.5) / 0.2) ** 2)), np.inf)

    found = states(flattened_run(generator, surface, 0.5, 0.3, 0.1), *WEIGHTS)
    grid = np.linspace(0.301, 3.999, 8000)
    assert energies(found) == pytest.approx([0, difference(-surface(grid), grid > 0.9)], abs=0.3)


def test_the_tail_of_a_skewed_well_is_no_plateau(generator):
    found = states(write_colvar("COLVAR", x=np.exp(0.5 * slow_noise(generator, 5, ROWS))))
    assert len(found["states"]) == 1


def test_a_few_far_rows_do_not_hide_two_near_states(generator):
    distance = 0.4 + 0.15 * (np.arange(ROWS) > ROWS / 3) + generator.normal(0, 0.02, ROWS)
    distance[:25] = np.linspace(8, 0.4, 25)
    found = states(write_colvar("COLVAR", d=distance))
    assert len(found["states"]) == 2 and not found["converged"]


def test_slow_features_with_one_well_make_no_states_at_any_stride(generator):
    values = slow_noise(generator, 100, (ROWS, 80))
    values[:, 0] = 8 * hopping(generator, 0.01, ROWS) + generator.normal(size=ROWS)
    np.save("run.npy", values)
    assert [len(states("run.npy", "--stride", stride)["states"]) for stride in (1, 10)] == [2, 2]


def test_a_state_that_shifts_each_of_many_features_a_little_is_found(generator):
    np.save("run.npy", slow_noise(generator, 2, (ROWS, 200)) + 0.8 * hopping(generator, 0.01, ROWS)[:, None])
    assert len(states("run.npy")["states"]) == 2


KNOWN_LIMIT = pytest.mark.xfail(strict=True, reason="chance mixes many equally slow features into the slow mode")


@pytest.mark.parametrize(("others", "memory"), [(10, 20), (40, 5), pytest.param(40, 20, marks=KNOWN_LIMIT)])
def test_a_state_in_a_difference_is_found_beside_slower_features(generator, others, memory):
    total, gap = 10 * generator.normal(size=ROWS), 8 * hopping(generator, 0.01, ROWS) + generator.normal(size=ROWS)
    np.save("run.npy", np.column_stack([total + gap, total - gap, slow_noise(generator, memory, (ROWS, others))]))
    assert len(states("run.npy")["states"]) == 2


def test_the_states_and_their_names_stay_the_same_as_a_run_grows(generator):
    first, second = hopping(generator, 0.01, ROWS), hopping(generator, 0.02, ROWS)
    table = np.column_stack([8 * first, 8 * second]) + generator.normal(size=(ROWS, 2))
    slow = slow_noise(generator, 30, ROWS)
    names = []
    for rows in (ROWS // 4, ROWS // 2, ROWS):
        found = states(write_colvar("COLVAR", a=table[:rows, 0], b=table[:rows, 1], slow=slow[:rows]))
        names.append(sorted(state["name"] for state in found["states"]))
    assert names == [["a high, b high", "a high, b low", "a low, b high", "a low, b low"]] * 3
