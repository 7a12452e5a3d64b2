"""ESCAPE in real PLUMED, on frames that stay in one well for a while and then cross to the other."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from molecules import write_xyz
from tools import PLUGIN, ROOT, cli, driver, project, read_colvar, require, write_colvar

sys.path.append(str(ROOT / "benches"))
from rates.landscapes import Valley
from rates.models import first_run

VALLEY = Valley(9)
FEATURES = "UNITS NATURAL\np: DISTANCE ATOMS=1,2 COMPONENTS\n"
LINE = "ll: LOWLEARNER ARG=p.x,p.y ESCAPE=first.state"
TIME_STEP = 0.5
STAY = 600


@pytest.fixture(scope="module")
def first_state(tmp_path_factory):
    require("plumed")
    os.environ["LOWLEARNER_PLUGIN"] = str(PLUGIN)
    folder = tmp_path_factory.mktemp("first")
    first_run(folder, VALLEY, "p.x,p.y", seed=1)
    return folder / "ll.state"


@pytest.fixture(autouse=True)
def beside_first_state(in_empty_folder, first_state):
    shutil.copy(first_state, "first.state")


def frames_along(u):
    return [np.array([[0, 0, 0], [*np.multiply(place, VALLEY.turn()), 0]]) for place in u]


FRAMES = frames_along([*(-0.7 - 0.4 * np.cos(np.arange(STAY) / 9)), *np.linspace(-0.9, 1.3, 100)])


def replay(text=LINE, frames=FRAMES, step=0, status=0, more=()):
    Path("COLVAR").unlink(missing_ok=True)
    text = f"{FEATURES}{text}\nPRINT ARG=ll.* FILE=COLVAR FMT=%.17g"
    arguments = ["--timestep", TIME_STEP, "--initial-step", step, *more]
    return driver(text, *arguments, trajectory=write_xyz(frames, box="50 50 50"), status=status)


def rates(*files):
    return json.loads(cli("rates", *files or ["ll.state"], "--json").stdout)


def test_the_run_stops_in_the_product_and_its_time_is_the_sum_over_its_steps():
    log = replay()
    rows = read_colvar("COLVAR")
    last = len(rows["time"]) - 1
    assert f"arrived at step {last}," in log and not re.search("WARNING.*label ll", log)
    # The middle of the product is at u = 1.
    assert np.linalg.norm(FRAMES[last]) == pytest.approx(1, abs=0.06) and last > STAY + 50
    assert rows["ll.bias"].max() == pytest.approx(VALLEY.height - 4, abs=0.7)
    assert (rows["ll.bias"][STAY + 25 :] == 0).all() and (rows["ll.bias"] == rows["ll.logweight"]).all()
    write_colvar("last", **{"p.x": FRAMES[last][1:, 0], "p.y": FRAMES[last][1:, 1]})
    assert rows["ll.cv-0"][-1] == pytest.approx(project("first.state", "last")[0, 0])
    found = rates()
    assert found["time"] == pytest.approx(TIME_STEP * np.exp(rows["ll.bias"][1:]).sum(), rel=1e-12)
    names = [state["name"] for state in json.loads(cli("states", "first.state", "--json").stdout)["states"]]
    assert sorted([*found["start"], found["products"][0]["name"]]) == sorted(names)
    assert not found["trusted"] and "give it to lowlearner rates" in cli("states", "ll.state", status=1).stderr


@pytest.mark.parametrize("u", [-1.2, -0.8, -0.55])
def test_forces_are_the_derivatives_of_the_bias(u):
    start, (frame,) = FRAMES[:1], frames_along([u])
    direction, step = np.random.default_rng(1).normal(size=(2, 3)), 1e-6
    frames = [*start, frame + step * direction, frame - step * direction, frame]
    replay(frames=frames, more=["--dump-forces", "forces", "--dump-forces-fmt", "%.17g"])
    _, ahead, behind, bias = read_colvar("COLVAR")["ll.bias"]
    forces = np.loadtxt(Path("forces").read_text().splitlines()[-2:], usecols=(1, 2, 3))
    assert bias > 0 and (abs(forces).max() > 1) == (u > -1)
    assert -(forces * direction).sum() == pytest.approx((ahead - behind) / (2 * step), rel=1e-5, abs=1e-7)


@pytest.mark.parametrize(("end", "again", "step"), [(400, 400, 400), (550, 300, 300), (400, 400, 0), (400, 0, 0)])
def test_a_restart_gives_the_time_of_the_unbroken_run(end, again, step):
    line = f"{LINE} STRIDE=50"
    replay(line)
    expected, biases = rates(), read_colvar("COLVAR")["ll.bias"]
    assert "counts as censored" in replay(line, FRAMES[: end + 1]) and rates()["arrivals"] == 0
    # A kill may leave a part of a record.
    with Path("ll.state").open("ab") as file:
        file.write(b"\x50\0\0")
    replay(f"{line} RESTART=YES", FRAMES[again:], step)
    # The unbroken run has no bias yet on its very first step.
    assert (read_colvar("COLVAR")["ll.bias"] == biases[again:])[again == 0 :].all()
    assert rates()["time"] == pytest.approx(expected["time"], rel=1e-12)

    saved = Path("ll.state").read_bytes()
    assert "reached its product already" in replay(f"{line} RESTART=YES", FRAMES[again:], step)
    assert len(read_colvar("COLVAR")["time"]) == 1
    assert "the input has changed" in replay(f"{line} RESTART=YES BARRIER=2", status=None)
    assert Path("ll.state").read_bytes() == saved


def test_barrier_sets_the_level_and_levels_are_told_apart():
    replay(f"{LINE} BARRIER=2.5 STATE=low")
    assert read_colvar("COLVAR")["ll.bias"].max() == pytest.approx(2.5, abs=0.05)
    assert "near the lowest exit" in replay(f"{LINE} BARRIER=7 STATE=high")
    assert len(rates("low", "high")["groups"]) == 2
    replay(f"{LINE} STATE=back", FRAMES[-15:])
    assert "differ in their start" in cli("rates", "low", "back", status=1).stderr
    assert "not the state of an escape" in cli("rates", "low", "COLVAR", status=2).stderr
    assert "give it to ESCAPE" in cli("rates", "first.state", status=1).stderr


@pytest.mark.parametrize(
    ("line", "start", "message"),
    [
        (LINE, -4, "lies in no known state; start from"),
        (LINE, -0.1, "but on the barrier"),
        (f"{LINE} BARRIER=12", -1, "would put a bias on the lowest exit"),
        (f"{LINE} PRODUCTS=3", -1, "that run has 2"),
        (f"{LINE} TEMP=2", -1, "use the same temperature"),
        (f"{LINE} REFIT=100", -1, "leave out REFIT"),
        (f"{LINE} BIAS=p.z", -1, "can undo only its own bias"),
        (f"{LINE} STATE=./first.state", -1, "would be saved over first.state"),
        (LINE.replace("p.y", "p.z"), -1, "p.z"),
        (LINE.replace("first", "absent"), -1, "cannot read absent.state"),
        (LINE.replace("first.state", "plumed.dat"), -1, "is not the state of a run"),
        ("ll: LOWLEARNER ARG=p.x PRODUCTS=2", -1, "add ESCAPE"),
    ],
)
def test_bad_input_is_explained_and_nothing_is_lost(line, start, message, first_state):
    assert message in replay(line, frames_along([start] * 3), status=None)
    assert Path("first.state").read_bytes() == first_state.read_bytes() and not Path("ll.state").exists()


def test_a_damaged_file_is_refused_and_one_of_format_1_is_read():
    stored = ROOT / "tests/data/formats/escape-1.state"
    biases = np.loadtxt(stored.with_suffix(".biases"))
    assert rates(stored)["time"] == pytest.approx(TIME_STEP * np.exp(biases[1:]).sum(), rel=1e-5)
    for place, message in [(100, "damaged at its start"), (-100, "damaged after byte")]:
        damaged = bytearray(stored.read_bytes())
        damaged[place] ^= 1
        Path("damaged").write_bytes(damaged)
        assert message in cli("rates", "damaged", status=1).stderr
