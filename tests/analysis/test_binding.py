"""Standard free energies from made-up runs, whose answers come from quadrature. Energies are in kT."""

import numpy as np
import pytest
from molecules import write_xyz
from samplers import draw
from tools import KT_300, cli, code_blocks, driver, read_colvar, run, states, write_colvar

STANDARD_VOLUME = 1.660539
GRID = np.linspace(0.001, 1.6, 3200)
FLAGS = ["--logweights", "logweight", "--kt", 1]


def two_wells(distances):
    return -9 * np.exp(-(((distances - 0.3) / 0.06) ** 2)) - 4 * np.exp(-(((distances - 0.6) / 0.06) ** 2))


def exact(profile, areas):
    bound = GRID < 0.75
    return -np.log(np.trapezoid((areas * np.exp(-profile(GRID)))[bound], GRID[bound]) / STANDARD_VOLUME)


def flat_walk(count=100_000, seed=1):
    """Evenly between 0.1 and 1.5, with a round trip in about 300 rows."""
    path = np.cumsum(np.random.default_rng(seed).normal(0, 0.11, count))
    return 0.1 + abs((path + 1.4) % 2.8 - 1.4)


def write_sphere(profile, distances=None, unit=1):
    distances = flat_walk() if distances is None else distances
    return write_colvar("COLVAR", d=distances / unit, logweight=2 * np.log(distances) - profile(distances))


@pytest.mark.parametrize("unit", [1, 0.1])
def test_a_sphere_gives_the_standard_free_energy_its_poses_and_a_flat_profile(unit):
    flags = [
        write_sphere(two_wells, unit=unit),
        *FLAGS,
        f"--unbound=d={1.1 / unit}:{1.45 / unit}",
        f"--distance-unit={unit}",
    ]
    found = states(*flags)
    binding = found["binding"]
    assert found["converged"] and [state["name"] for state in found["states"]] == ["bound", "bound 2", "unbound"]
    assert abs(binding["free_energy"] - exact(two_wells, 4 * np.pi * GRID**2)) < 3 * binding["error"] < 0.3
    assert binding["constant"] == pytest.approx(np.exp(-binding["free_energy"]))
    assert binding["constant_error"] == pytest.approx(binding["constant"] * binding["error"])

    cli("fes", *flags, "--range=0.2:1.4", "--bandwidth=0.008", "-o", "profile")
    profile = read_colvar("profile")
    assert np.ptp(profile["file.free"] - two_wells(profile["d"])) < 0.7
    assert abs(np.mean(profile["der_d"][profile["d"] > 0.85])) < 0.6
    cli("fes", *flags, "--range=0.2:1.4", "--bandwidth=0.008", "--keep-volume", "-o", "plain")
    assert np.ptp(profile["file.free"] - read_colvar("plain")["file.free"] - 2 * np.log(profile["d"])) < 0.01


def test_errors_cover_the_exact_value():
    offsets = []
    for seed in range(30):
        binding = states(write_sphere(two_wells, flat_walk(5000, seed)), *FLAGS, "--unbound=d=1.1:1.45")["binding"]
        if binding["error"]:
            offsets.append((binding["free_energy"] - exact(two_wells, 4 * np.pi * GRID**2)) / binding["error"])
    assert len(offsets) >= 26 and 0.6 < np.sqrt(np.mean(np.square(offsets))) < 1.3


def test_the_funnel_of_the_guide_counts_its_soft_wall():
    heights = flat_walk()
    write_colvar("COLVAR", z=heights, **{"metad.rbias": -KT_300 * two_wells(heights)})
    printed = run("bash", "-ec", code_blocks("docs/guides/binding.md", "sh")[1]).stdout
    offsets = np.linspace(0, 0.4, 4001)
    area = np.trapezoid(2 * np.pi * offsets * np.exp(-10_000 / KT_300 * np.maximum(offsets - 0.2, 0) ** 2), offsets)
    found = float(printed.split("Binding at 1 mol/L:")[1].split()[0])
    assert found / KT_300 == pytest.approx(exact(two_wells, area), abs=0.12)


@pytest.mark.parametrize(
    ("profile", "distances", "reason"),
    [
        (lambda d: two_wells(d) + 4 * d, flat_walk(), "no plateau"),
        (two_wells, np.sort(flat_walk()), "came back 0 times"),
        (two_wells, 0.1 + (flat_walk() - 0.1) / 2, "never got free"),
        (np.zeros_like, flat_walk(), "No bound state"),
    ],
)
def test_data_that_cannot_tell_give_no_error_and_say_why(profile, distances, reason):
    found = states(write_sphere(profile, distances), *FLAGS, "--unbound=d=1.1:1.45")
    assert not found["converged"] and found["binding"]["error"] is None
    assert any(reason in sentence for sentence in found["reasons"]), found["reasons"]


@pytest.mark.parametrize(
    ("flags", "message", "status"),
    [
        (["--unbound=d=1.1:2"], "only reaches", 1),
        (["--unbound=d=1.1:"], "both bounds", 2),
        (["--unbound=d=-1:1.4"], "no distance", 2),
        (["--unbound=d=-1.4:-1.1", "--funnel=0.2"], "rises as the ligand leaves", 2),
        (["--funnel=0.2"], "--unbound", 2),
    ],
)
def test_a_range_that_cannot_be_right_is_refused(flags, message, status):
    assert message in cli("states", write_sphere(two_wells), *FLAGS, *flags, status=status).stderr


@pytest.mark.parametrize(("reach", "unit"), [(1.1, "nm"), (1.4, "nm"), (1.4, "A")])
def test_a_run_needs_no_flags_and_gives_the_same_for_any_wall_and_unit(reach, unit):
    def shallow(distances):
        return two_wells(distances) / 2

    wall = 0.5 * (np.maximum(GRID - reach, 0) / (reach / 40)) ** 2
    generator = np.random.default_rng(1)
    distances = np.array([0.3, *draw(generator, GRID, shallow(GRID) + wall - 2 * np.log(GRID), 20_000)])
    directions = generator.normal(size=(len(distances), 3))
    ions = directions * (distances / np.linalg.norm(directions, axis=1))[:, None]
    given = reach * (10 if unit == "A" else 1)
    action = f"UNITS LENGTH={unit}\nll: LOWLEARNER ATOMS=1 LIGAND=2 REACH={given} STRIDE=1 TEMP=300"
    driver(action, trajectory=write_xyz([[[0, 0, 0], ion] for ion in ions]))

    found = states("ll.state")
    assert sorted(state["name"] for state in found["states"]) == ["bound", "bound 2", "unbound"]
    areas = 4 * np.pi * GRID**2 * (abs(GRID - 0.47) < 0.24)
    assert found["binding"]["free_energy"] / KT_300 == pytest.approx(exact(shallow, areas), abs=0.08)
    by_flag = states("ll.state", f"--unbound=separation={0.8 * given}:{given}")["binding"]
    assert by_flag["free_energy"] == pytest.approx(found["binding"]["free_energy"], abs=0.15)
    cli("fes", "ll.state", "--bandwidth=0.02", "-o", "profile")
    profile = read_colvar("profile")
    assert profile["separation"][-1] == pytest.approx(reach)
    assert np.ptp(profile["file.free"][profile["separation"] > 0.8]) / KT_300 < 0.45
