"""Runs that look settled and are not. Each has a twin without the fault, which is converged. Energies are in kT."""

import json

import numpy as np
import pytest
from landscapes import write_run
from samplers import hopping, relaxing, slow_noise
from tools import cli, pesmd, replay_columns, states, write_colvar

ROWS = 12_000


@pytest.fixture(params=[1, 2, 3])
def generator(request):
    return np.random.default_rng(request.param)


def reasons(found):
    return " ".join(found["reasons"])


def run_of_walkers(generator, in_upper, apart=8):
    return write_run((apart * in_upper + generator.normal(size=in_upper.shape)).T[:, :, None])


def error_of_region(*paths):
    return json.loads(cli("fes", *paths, "--region", "x=4:", "--kt", 1, "--json").stdout)["error"]


def test_one_state_needs_many_independent_values(generator):
    assert states(write_colvar("COLVAR", d=slow_noise(generator, 20, ROWS)))["converged"]
    found = states(write_colvar("COLVAR", d=slow_noise(generator, 3000, ROWS)))
    assert not found["converged"]


def test_even_weights_do_not_make_up_for_few_independent_values(generator):
    def ask(memory):
        # The bias leaves a quarter of a harmonic well.
        d = 2 * slow_noise(generator, memory, ROWS)
        return states(write_colvar("COLVAR", d=d, bias=-3 * d**2 / 8), "--bias", "bias", "--kt", 1)

    fast, slow = ask(5), ask(2000)
    assert len(fast["states"]) == 1 and fast["converged"]
    assert len(slow["states"]) == 1 and not slow["converged"]


def test_a_feature_that_is_still_relaxing_is_named(generator):
    noise = generator.normal(0, 0.03, (2, ROWS))
    assert states(write_colvar("COLVAR", rmsd=noise[0], radius=noise[1]))["converged"]
    found = states(write_colvar("COLVAR", rmsd=noise[0] + np.linspace(0, 0.4, ROWS), radius=noise[1]))
    assert "rmsd" in reasons(found) and "radius" not in reasons(found)


@pytest.mark.parametrize(("walkers", "share"), [(24, 0.02), (64, 0.08)])
def test_walkers_that_only_fell_from_their_start_get_no_error(generator, walkers, share):
    start = np.ones(walkers)
    short = run_of_walkers(generator, relaxing(generator, start, share, 250, 600))
    found = states(short)
    assert not found["converged"] and found["states"][1]["error"] is None and error_of_region(short) is None
    long = run_of_walkers(generator, relaxing(generator, generator.random(walkers) < share, share, 10, 1500))
    upper = states(long)["states"][1]
    assert states(long)["converged"] and error_of_region(long) > 0
    assert upper["free_energy"] == pytest.approx(np.log(1 / share - 1), abs=3 * upper["error"])


def test_separate_runs_that_only_fell_from_their_start_get_no_error(generator):
    def ask(relaxation):
        runs = 8 * relaxing(generator, np.ones(20), 0.03, relaxation, 800) + generator.normal(size=(20, 800))
        files = [write_colvar(f"run{number}", x=x) for number, x in enumerate(runs)]
        return states(*files), error_of_region(*files)

    found, error = ask(200)
    assert not found["converged"] and found["states"][1]["error"] is None and error is None
    found, error = ask(3)
    assert found["converged"]
    assert found["states"][1]["free_energy"] == pytest.approx(np.log(0.97 / 0.03), abs=3 * error)


def test_tails_that_overlap_are_no_passages(generator):
    start = np.arange(24) % 2
    stuck = states(run_of_walkers(generator, relaxing(generator, start, 0.5, np.inf, 3000), apart=5.5))
    assert len(stuck["states"]) == 2 and not stuck["converged"] and stuck["states"][1]["error"] is None
    assert states(run_of_walkers(generator, relaxing(generator, start, 0.5, 150, 3000), apart=5.5))["converged"]


def test_weights_with_a_heavy_tail_are_not_trusted():
    def ask(scatter, seed):
        generator = np.random.default_rng(seed)
        upper = hopping(generator, 0.02, ROWS)
        log_weights = upper * (generator.normal(0, scatter, ROWS) - scatter**2 / 2 - 1.5)
        return states(
            write_colvar("COLVAR", x=8 * upper + generator.normal(size=ROWS), w=log_weights), "--logweights", "w"
        )

    mild = ask(1.5, 0)
    assert mild["converged"] and mild["states"][1]["free_energy"] == pytest.approx(1.5, abs=0.4)
    wild = [ask(4, seed) for seed in range(20)]
    assert sum(found["converged"] for found in wild) <= 1
    assert any("heavy tail" in reasons(found) for found in wild)


def test_samples_that_thinning_dropped_count_as_exploration():
    generator = np.random.default_rng(1)
    angles = {f"t{number}": generator.uniform(-3, 3, 3000) for number in range(11)}
    lines = [f"a{name}: COMBINE ARG={name} PERIODIC=-pi,pi" for name in angles]
    listed = ",".join(f"a{name}" for name in angles)
    lines.append(f"ll: LOWLEARNER ARG={listed} BARRIER=50 TEMP=300 STRIDE=1 REFIT=1000 SAMPLE_MEMORY=0.1")
    replay_columns("\n".join(lines), forces=False, **angles)
    found = states("ll.state")
    assert found["samples"] < 1100 and "exploring" not in reasons(found)


def test_the_verdict_claims_no_barrier_where_nothing_pushed():
    surface = "p: DISTANCE ATOMS=1,2 COMPONENTS\nu: CUSTOM ARG=p.x,p.y FUNC=14*((5*x)^2-1)^2+y^2/2 PERIODIC=NO\n"
    action = "BIASVALUE ARG=u\nll: LOWLEARNER ARG=p.y DIM=1 BARRIER=20 TEMP=120.272 STRIDE=25"
    pesmd(surface + action, 60_000, [-0.2, 0], friction=1)
    found = states("ll.state")
    assert len(found["states"]) == 1
    assert found["remarks"] == [
        "Only one state was seen. Others may lie where the bias did not push, or beyond BARRIER. "
        "This says nothing of reactions, which need REACTIVE."
    ]


def test_a_ligand_that_leaves_in_the_last_rows_has_not_converged():
    distance = np.random.default_rng(1).normal(0.4, 0.03, 10_000)
    assert states(write_colvar("COLVAR", d=distance))["converged"]
    distance[-60:] += np.linspace(0, 1.6, 60)
    assert not states(write_colvar("COLVAR", d=distance))["converged"]


def test_columns_that_never_change_show_nothing():
    assert "No feature ever changes" in states(write_colvar("COLVAR", x=np.ones(500)))["reasons"][0]
