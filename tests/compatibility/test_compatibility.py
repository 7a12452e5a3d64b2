"""What was written against the release still works, and what the release wrote still opens."""

import ctypes
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
import uses
from tools import RELEASE, cli
from uses import ANY, STORED

import lowlearner

# A stored model is only evaluated. A new fit iterates, and other processors round differently.
STORED_TOLERANCE, FIT_TOLERANCE = 1e-9, 1e-6
NAMES, MODELS, STATES, INPUTS, COMMANDS, OTHERS = (
    json.loads((STORED / f"{name}.json").read_text())
    for name in ["names", "models", "states", "inputs", "commands", "others"]
)


def assert_holds(found, released, tolerance, place="result"):
    """Everything that the release gave is still there. Objects may have gained keys."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in found, f"{place} has lost {key}"
            assert_holds(found[key], value, tolerance, f"{place}.{key}")
    elif isinstance(released, list):
        assert len(found) == len(released), place
        for index, value in enumerate(released):
            assert_holds(found[index], value, tolerance, f"{place}[{index}]")
    elif isinstance(released, float):
        assert found == pytest.approx(released, rel=tolerance, abs=tolerance), place
    elif released != ANY:
        assert found == released, place


def assert_finite(table):
    assert [name for name, values in table["columns"].items() if not np.isfinite(values).all()] == []


@pytest.mark.parametrize("name", MODELS)
def test_a_stored_model_opens_whole(name):
    released = MODELS[name]
    assert_holds(uses.describe(STORED / "models" / f"{name}.model"), released["info"], STORED_TOLERANCE)
    assert_holds(uses.evaluate(name, released["points"]), released["results"], STORED_TOLERANCE)


def test_stored_models_give_the_same_cvs_and_forces_in_plumed():
    assert_holds(uses.run_models_in_plumed(), OTHERS["models_in_plumed"], STORED_TOLERANCE)


def test_a_pickled_estimator_opens_whole():
    assert_holds(uses.unpickle(), OTHERS["pickle"], STORED_TOLERANCE)


@pytest.mark.parametrize("name", STATES)
def test_a_stored_run_goes_on(name):
    keywords = uses.STATES[name][0]
    (first, second), (released, released_second) = uses.restart_twice(name), STATES[name]
    assert (first["samples"], first["fits"]) == (released["samples"], released["fits"])
    assert first["names"] == second["names"] == released["names"]
    assert_finite(first)
    assert_finite(second)

    # The stored model is in use until the next fit. Without REFIT, the time of that is the bias's to choose.
    rows, released_rows = (run["columns"]["ll.epoch"].count(released["fits"]) for run in (first, released))
    assert rows == released_rows or "REFIT" not in keywords
    rows = min(rows, released_rows)
    assert rows > 0
    for column, values in released["columns"].items():
        if column not in ["ll.bias", "ll.logweight"]:
            assert_holds(first["columns"][column][:rows], values[:rows], STORED_TOLERANCE, column)

    assert second["samples"] == released_second["samples"]
    assert second["fits"] >= first["columns"]["ll.epoch"][-1] > first["fits"]
    if "BARRIER" not in keywords and "HIDDEN" not in keywords:
        assert_holds([first, second], STATES[name], FIT_TOLERANCE)


@pytest.mark.parametrize("name", INPUTS)
def test_an_input_gives_the_same_results(name):
    assert_holds(uses.run_input(uses.PINNED_INPUTS[name]), INPUTS[name], FIT_TOLERANCE)


def test_inputs_that_bias_or_train_still_do():
    table = uses.run_input(uses.OPEN_INPUT)
    assert table["names"] == OTHERS["components"]
    assert_finite(table)
    assert [name for name, values in table["columns"].items() if min(values) == max(values)] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_gives_the_same_results(name):
    assert_holds(uses.run_command(uses.COMMANDS[name]), COMMANDS[name], FIT_TOLERANCE)


def test_a_report_is_written():
    uses.copy_stored("COLVAR", "models/dmap_periodic.model")
    cli("report", "dmap_periodic.model", "COLVAR", *uses.RBIAS.split())
    assert "dmap_periodic.model" in Path("report.html").read_text()


def test_failures_keep_their_exit_status():
    cli("info", STORED / "COLVAR", status=1)
    cli("fit", STORED / "COLVAR", "--arg", "d1", "--dim", "0", status=2)


def test_python_calls_give_the_same_results():
    assert_holds(uses.call_python(), OTHERS["python"], FIT_TOLERANCE)


def test_python_failures_keep_their_types():
    assert issubclass(lowlearner.LowLearnerError, ValueError) and issubclass(lowlearner.LowLearnerWarning, UserWarning)
    with pytest.raises(lowlearner.LowLearnerError):
        lowlearner.DiffusionMap(dim=0)
    with pytest.raises(OSError):
        lowlearner.load("absent.model")
    with pytest.warns(lowlearner.LowLearnerWarning):
        lowlearner.DiffusionMap(dim=1, epochs=5).fit(np.linspace(0, 1, 30)[:, None])


def test_a_c_program_with_the_released_header_gives_the_same_results():
    assert_holds(uses.run_client(), OTHERS["client"], FIT_TOLERANCE)


def test_every_c_symbol_is_exported():
    library = ctypes.CDLL(str(RELEASE / "liblowlearner.so"))
    assert [symbol for symbol in NAMES["symbols"] if not hasattr(library, symbol)] == []


def test_plumed_accepts_every_keyword_with_each_of_its_words():
    """ARG and the other keywords that are no options of the library are in the inputs."""
    settings, needs = [], dict.fromkeys(["WALKERS_ID", "WALKERS_RSTRIDE"], "WALKERS_DIR=walkers")
    for keyword, values in NAMES["keywords"].items():
        settings += [f"{keyword}={word} {needs.get(keyword, '')}" for word in values["words"]] or [keyword]
    actions = [f"a{index}: LOWLEARNER {uses.PERIODIC} {setting}" for index, setting in enumerate(settings)]
    log = uses.replay(uses.FEATURES + "\n".join(actions), "--parse-only", "--natoms", 6, last=0)
    assert log.count("Action LOWLEARNER") == len(settings)


def test_the_library_accepts_every_option_over_its_whole_range():
    library, options = ctypes.CDLL(str(RELEASE / "liblowlearner.so")), ctypes.c_void_p()
    assert library.lowlearner_options_new(ctypes.byref(options)) == 0
    refused = [
        (keyword, text)
        for keyword, values in NAMES["keywords"].items()
        for text in values["words"] + values["ends"] or ["on", "off"]
        if library.lowlearner_options_set(options, keyword.encode(), text.encode()) != 0
    ]
    library.lowlearner_options_free(options)
    assert refused == []


@pytest.mark.parametrize("command", NAMES["flags"])
def test_every_flag_is_accepted(command):
    # A flag need not stay in the help. Alone it is incomplete, which is another complaint than being unknown.
    def is_known(flag):
        words = [RELEASE / "lowlearner", *command.split(), flag]
        complaint = subprocess.run(words, capture_output=True, text=True, check=False).stderr
        return "unexpected argument" not in complaint and "unrecognized subcommand" not in complaint

    assert not is_known("--no-such-flag")
    assert [flag for flag in NAMES["flags"][command] if not is_known(flag)] == []


@pytest.mark.parametrize("label", NAMES["python"])
def test_every_python_name_is_there_and_takes_the_same_arguments(label):
    owner = uses.python_objects()[label]
    for name, released in NAMES["python"][label].items():
        found = uses.parameters(getattr(owner, name))
        if released:
            assert found["positional"][: len(released["positional"])] == released["positional"], name
            assert set(found["named"]) >= set(released["named"]), name
            assert set(found["required"]) <= set(released["required"]), name
