"""`lowlearner states` on model potentials, whose states and free energies are known."""

import json

import numpy as np
import pytest
from landscapes import WELLS, biased_run, diffuse, double_well, wells, write_run
from tools import cli, energies, pesmd, read_colvar, states, write_colvar

DOUBLE_WELL = """p: DISTANCE ATOMS=1,2 COMPONENTS
u: CUSTOM ARG=p.x FUNC=10*(x^2-1)^2+x PERIODIC=NO
BIASVALUE ARG=u
"""


def hops(sequence, seed=1, length=40):
    """A coordinate that stays in each well of a sequence for a while."""
    return np.repeat(sequence, length) + np.random.default_rng(seed).normal(0, 0.1, length * len(sequence))


@pytest.mark.parametrize("count", WELLS)
def test_the_number_of_wells_is_found_on_19_of_20_seeds(count):
    frames = diffuse(wells(count), [WELLS[count][0]] * 80, 2500, 0.1, 0.8, substeps=5)
    right, misses = 0, []
    for walkers in np.split(frames, 20, axis=1):
        bias = -0.8 * wells(count)(*np.moveaxis(walkers, 2, 0))
        found = states(write_run(walkers, bias=bias), "--bias", "bias", "--kt", 1)
        right += len(found["states"]) == count
        for state in found["states"][1:]:
            place = walkers[round(state["representative"]["time"]), state["representative"]["walker"]]
            distances = np.linalg.norm(np.array(WELLS[count]) - place, axis=1)
            if len(found["states"]) == count and state["error"] and found["converged"]:
                assert distances.min() < 0.2
                lowest = found["states"][0]["representative"]
                first = np.linalg.norm(WELLS[count] - walkers[round(lowest["time"]), lowest["walker"]], axis=1).argmin()
                misses.append(abs(state["free_energy"] - 0.6 * (distances.argmin() - first)) / state["error"])
    assert right >= 19
    assert count == 1 or (len(misses) >= 10 and np.mean(np.array(misses) < 2.5) > 0.9)


def test_states_that_no_single_feature_shows_are_found_among_noise():
    generator = np.random.default_rng(1)
    narrow, wide = hops([0, 1] * 50), generator.normal(0, 2, 4000)
    noise = {f"n{number}": generator.standard_t(4, 4000) for number in range(50)}
    found = states(write_colvar("COLVAR", a=wide + narrow, b=wide - narrow, **noise))
    assert energies(found) == pytest.approx([0, 0], abs=0.05)
    assert [state["visits"] for state in found["states"]] == [50, 50]


def states_of_contact(distances):
    return states(write_colvar("COLVAR", **{"contact.1-9@1": 1 / (1 + distances**6)}))


@pytest.mark.parametrize("seed", range(3))
def test_a_contact_makes_no_state_of_the_near_side_of_one_well(seed):
    assert len(states_of_contact(abs(np.random.default_rng(seed).normal(1.3, 0.8, 20_000)))["states"]) == 1


def test_a_contact_shows_a_broken_state_that_is_no_well_in_the_distance():
    random = np.random.default_rng(1)
    made, broken = random.normal(0.65, 0.05, 20_000), random.uniform(0.65, 6, 20_000)
    found = states_of_contact(np.where(random.random(20_000) < 0.75, made, broken))
    assert energies(found) == pytest.approx([0, np.log(3)], abs=0.15)


def test_angles_give_a_state_for_each_combination_and_a_free_one_gives_none():
    generator = np.random.default_rng(1)
    first, second = (
        hops(generator.choice(places, 600), seed, 10) for seed, places in enumerate([[-1, 1, 3.1], [0, 3.1]])
    )
    table = {"a": first, "b": second, "free": generator.uniform(-np.pi, np.pi, 6000), "stiff": hops([3.1] * 150, 3)}
    write_colvar("COLVAR", **{name: (angle + np.pi) % (2 * np.pi) - np.pi for name, angle in table.items()})
    found = states("COLVAR", "--periodic", "a,b,free,stiff", "--table", "rows")
    assert len(found["states"]) == 6 and found["converged"]
    assert all({mark["name"] for mark in state["features"]} == {"a", "b"} for state in found["states"])
    assert found["remarks"] == [found["remarks"][0]] and "never turned: stiff." in found["remarks"][0]
    assert len(set(zip(read_colvar("rows")["state"], first > 0, first > 2, second > 1.5, strict=True))) == 6


@pytest.mark.parametrize(
    ("sequence", "reason"),
    [
        ([0] * 20 + [1] * 30 + [0] * 50, "entered only once"),
        ([0] * 60 + [1, 0] * 20, "new states are still turning up"),
        ([0, 1] * 15 + [2, 3] * 15 + [0, 1] * 15 + [2, 3] * 15, "too few visits from the other states"),
        ([0, 1] * 50 + ([0] * 19 + [1]) * 5, "drifts"),
    ],
)
def test_each_fault_of_a_run_is_named(sequence, reason):
    found = states(write_colvar("COLVAR", x=hops(sequence)))
    assert not found["converged"] and reason in " ".join(found["reasons"])
    assert "NOT CONVERGED" in cli("states", "COLVAR").stdout


def test_halves_that_differ_by_chance_are_no_drift_and_what_passes_is_right():
    # Both wells have the same law of stays, so the exact free energy is 0, and nothing drifts.
    runs = []
    for seed in range(60):
        stays = np.random.default_rng(seed).geometric(0.1, 20)
        runs.append(states(write_colvar("COLVAR", x=hops(np.repeat([0, 1] * 10, stays), seed, 20))))
    differing = [found for found in runs if abs(found["states"][1]["drift"] or 0) > 1.5]
    assert len(differing) >= 5
    assert sum("drifts" in " ".join(found["reasons"]) for found in runs) <= 3
    assert max(energies(found)[1] for found in runs if found["converged"]) < 2


def test_wild_weights_and_walkers_that_never_meet_are_not_converged():
    x = hops([0, 1] * 50)
    write_colvar("COLVAR", x=x, w=np.random.default_rng(1).normal(0, 4, len(x)))
    assert "effective samples" in " ".join(states("COLVAR", "--logweights", "w")["reasons"])
    assert states("COLVAR", "--arg", "x")["converged"]
    apart = np.stack([hops([walker % 2] * 20, walker) for walker in range(8)], axis=1)[:, :, None]
    assert "too few visits" in " ".join(states(write_run(apart))["reasons"])


def test_effective_samples_are_counted_state_by_state():
    # A flat bias gives the lowest of four wells a quarter of the rows, and nearly all of the weight.
    sequence, exact = [0, 1, 2, 3] * 20, np.array([0, 4, 5, 6])
    write_colvar("COLVAR", x=hops(sequence, length=5), w=-exact[np.repeat(sequence, 5)])
    found = states("COLVAR", "--logweights", "w")
    assert found["converged"] and energies(found) == pytest.approx(exact, abs=0.01)
    short = states(write_colvar("COLVAR", x=hops([0, 1] * 9, length=5)))
    assert [reason.split(";")[0] for reason in short["reasons"]] == ["There are only 90 effective samples"]


@pytest.mark.parametrize(("height", "kind"), [(5.8, "reasons"), (6.2, "remarks")])
def test_a_state_with_two_visits_is_a_reason_up_to_6_kt_and_a_remark_above(height, kind):
    sequence = np.array(([0, 1] * 10 + [2]) * 2 + [0, 1] * 10)
    log_weights = np.where(sequence == 2, np.log(30 / 2) - height, 0)
    write_colvar("COLVAR", x=hops(sequence), w=np.repeat(log_weights, 40))
    found = states("COLVAR", "--logweights", "w", "--from", 0)
    assert energies(found)[2] == pytest.approx(height, abs=0.01)
    assert [sentence[:8] for sentence in found[kind]] == ["State 3:"] and found["converged"] == (kind == "remarks")


def test_a_clean_biased_run_is_converged_and_says_nothing_else():
    run = biased_run(double_well(8), [[-1]] * 4, 2000, 0.05, 0.8)
    result = cli("states", *run, "--json")
    x = np.linspace(-2, 2, 4000)
    weights = np.exp(-double_well(8)(x))
    found = json.loads(result.stdout)
    assert found["converged"] and found["reasons"] == found["remarks"] == [] and "warning" not in result.stderr
    assert energies(found)[1] == pytest.approx(np.log(weights[x < 0].sum() / weights[x > 0].sum()), abs=0.25)


@pytest.mark.parametrize(
    ("barrier", "verdict"), [(4, "1 state; not converged. The bias is at its limit"), (16, "2 states; converged")]
)
def test_the_action_logs_its_verdict_and_a_barrier_that_is_too_low(barrier, verdict):
    well = DOUBLE_WELL if barrier > 10 else DOUBLE_WELL.replace("10*", "25*")
    log = pesmd(
        f"{well}ll: LOWLEARNER ARG=p.x DIM=1 BARRIER={barrier} TEMP=120.272 STRIDE=25", 100_000, [-1], friction=1
    )
    assert "verdict on 1000 samples" in log and f"verdict on 4000 samples: {verdict}" in log
    assert states("ll.state")["converged"] == (barrier > 10)


def test_verdicts_come_from_a_worker_and_none_is_lost_beside_the_fits():
    def log_of(delay):
        action = f"ll: LOWLEARNER ARG=p.x DIM=1 STRIDE=10 REFIT=3000 FIT_DELAY={delay}"
        lines = pesmd(DOUBLE_WELL + action, 21_000, [-1], friction=1).splitlines()
        return [line.split("ll: ")[1] for line in lines if "ll: verdict" in line or "ll: fit " in line]

    at_once, delayed = log_of(0), log_of(2000)
    verdicts = [line for line in at_once if "verdict" in line]
    assert [line.split()[2] for line in verdicts] == ["1000", "2000", "2101"]
    assert [line for line in delayed if "verdict" in line] == verdicts
    # The first is begun at step 9990.
    assert any(line.startswith("fit 3 at step 9000") for line in at_once[: at_once.index(verdicts[0])])
