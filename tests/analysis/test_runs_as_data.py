"""Every command and Python read a state file or a folder of walkers, and get what the run printed."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from tools import KT_300, ROOT, cli, driver, fit, info, project, read_colvar, write_frames

import lowlearner

FEATURES = "d: DISTANCE ATOMS=1,6\nt: TORSION ATOMS=1,2,3,4\n"
ACTION = "ll: LOWLEARNER ARG=d,t STRIDE=1 REFIT=60 BARRIER=10 TEMP=300"
WEIGHTS = ["--logweights", "ll.logweight", "--temp", 300]


def simulate(keywords="", first=0, last=199):
    text = f"{FEATURES}{ACTION} {keywords}\nPRINT ARG=d,t,ll.logweight FILE=COLVAR FMT=%.17g"
    driver(text, "--timestep", 0.25, trajectory=write_frames(first, last))
    return read_colvar("COLVAR")


def output(*arguments):
    return json.loads(cli(*arguments, "--json").stdout)


def test_a_state_file_stands_for_the_columns_weights_temperature_and_model():
    printed, data = simulate(), lowlearner.read_colvar("ll.state")
    for ours, theirs in [("time", "time"), ("d", "d"), ("t", "t"), ("logweight", "ll.logweight")]:
        assert data[ours] == pytest.approx(printed[theirs], abs=1e-12)
    assert data.select("*").columns == ["d", "t"] and data.periods == pytest.approx({"t": 2 * np.pi})
    assert info("ll.state") == info("ll.model") == lowlearner.load("ll.state").info_
    assert np.loadtxt(cli("project", "ll.state").stdout.splitlines())[:, 1:] == pytest.approx(
        project("ll.model", "COLVAR")
    )
    assert fit("ll.state")["eigenvalues"] == pytest.approx(fit("COLVAR", "--arg", "d,t", *WEIGHTS)["eigenvalues"])
    region = ["--region", "t=0:3", "--from", 10]
    assert output("fes", "ll.state", *region)["difference"] == pytest.approx(
        output("fes", "COLVAR", *region, *WEIGHTS)["difference"]
    )
    assert cli("fes", "ll.state").stdout.startswith("#! FIELDS cv-0 cv-1")
    found, expected = output("states", "ll.state"), output("states", "COLVAR", *WEIGHTS)
    assert (found["unit"], found["thermal_energy"]) == ("kJ/mol", pytest.approx(KT_300))
    assert [state["free_energy"] for state in found["states"]] == pytest.approx(
        [state["free_energy"] for state in expected["states"]]
    )
    assert all(state["representative"]["step"] == 4 * state["representative"]["time"] for state in found["states"])


def test_a_state_that_is_being_written_is_read_up_to_its_last_whole_record_and_left_alone():
    simulate()
    whole = Path("ll.state").read_bytes()
    counts = []
    for length in np.linspace(2000, len(whole), 7, dtype=int):
        Path("ll.state").write_bytes(whole[:length])
        counts.append(output("states", "ll.state")["samples"])
        assert Path("ll.state").read_bytes() == whole[:length]
    assert counts == sorted(counts) and counts[0] < 30 and counts[-1] == 200
    Path("ll.state").write_bytes(whole[:3000] + b"x" + whole[3001:])
    assert "is damaged" in cli("states", "ll.state").stderr
    assert "has no model yet" in cli("info", "ll.state", status=1).stderr


def test_walkers_count_once_whether_read_from_their_folder_or_their_states():
    printed = [
        simulate(f"WALKERS_DIR=shared WALKERS_ID={walker}", 100 * walker, 100 * walker + 99) for walker in (0, 0, 1)
    ][1:]
    shutil.copy("shared/ll.0.walker", "shared/ll.copy.walker")
    data = lowlearner.read_colvar("shared")
    for walker, table in enumerate(printed):
        assert data["logweight"][data["walker"] == walker] == pytest.approx(table["ll.logweight"])
        assert data.times[data["walker"] == walker] == pytest.approx(table["time"])
    assert info("shared") == info("ll.model.1")
    assert fit("shared")["samples"] == fit("ll.state.1")["samples"] == fit("ll.state.0", "ll.state.1")["samples"] == 200


def test_the_state_of_a_walker_that_stopped_early_counts_once_in_either_order():
    simulate("WALKERS_DIR=shared WALKERS_ID=0", 0, 29)
    simulate("WALKERS_DIR=shared WALKERS_ID=1", 30, 199)
    for files in [("ll.state.0", "ll.state.1"), ("ll.state.1", "ll.state.0")]:
        assert output("states", *files)["samples"] == 200


def test_features_of_atoms_answer_to_their_labels():
    Path("bonds").write_text("1 2\n2 3\n3 4\n4 5\n5 6\n")
    driver("ll: LOWLEARNER ATOMS=1-6 FEATURES=torsions BONDS=bonds STRIDE=1 REFIT=100")
    label, name = info("ll.state")["labels"][1], info("ll.state")["features"][1]
    assert label != name
    assert output("fes", "ll.state", "--region", f"{label}=0:3") == output("fes", "ll.state", "--region", f"{name}=0:3")
    assert fit("ll.state", "--arg", label)["features"] == [name]
    assert fit("ll.state", "-o", "again.model")["plumed_input"] == info("ll.model")["plumed_input"]


@pytest.mark.parametrize("run", ["states/biased/ll.state", "states/thinned/ll.state", "states/importing/walkers"])
def test_runs_of_the_released_version_are_read(run):
    path = ROOT / "tests/compatibility/releases/2382cc0/stored" / run
    assert output("states", path)["samples"] == len(lowlearner.read_colvar(path).times) > 10
    cli("report", path)
    assert "What did the run find?" in Path("report.html").read_text()


def test_what_is_no_run_is_explained():
    simulate()
    Path("empty").mkdir()
    assert "a folder without walkers" in cli("states", "empty", status=1).stderr
    assert "give each kind by itself" in cli("states", "ll.state", "COLVAR", status=2).stderr
    assert "holds no samples" in cli("report", "ll.model", status=2).stderr
    assert "name them in --arg" in cli("fit", "COLVAR", status=2).stderr
