"""What was written against a release still works, and what a release wrote still opens."""

import ctypes
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pins import assert_holds
from release import all_releases, describe, parameters
from tools import RELEASE, cli

import lowlearner

# A stored model is only evaluated. A new fit iterates, and other processors round differently.
STORED_TOLERANCE = 1e-9
FIT_TOLERANCE = 1e-6
RELEASES = all_releases()

for_each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.commit)


def for_each(names_in):
    """Runs a test on each name that this function finds in each release."""
    cases = [
        pytest.param(release, name, id=f"{release.commit}-{name}") for release in RELEASES for name in names_in(release)
    ]
    return pytest.mark.parametrize(("release", "name"), cases)


def assert_finite(table):
    assert [name for name, values in table["columns"].items() if not np.isfinite(values).all()] == []


@for_each(lambda release: release.results("models"))
def test_a_stored_model_opens_whole(release, name):
    released = release.results("models")[name]
    assert_holds(describe(release.stored / "models" / f"{name}.model"), released["info"], STORED_TOLERANCE)
    assert_holds(release.evaluate(name, released["points"]), released["results"], STORED_TOLERANCE)


@for_each_release
def test_stored_models_give_the_same_cvs_and_forces_in_plumed(release):
    assert_holds(release.run_models_in_plumed(), release.results("others")["models_in_plumed"], STORED_TOLERANCE)


@for_each_release
def test_a_pickled_estimator_opens_whole(release):
    assert_holds(release.unpickle(), release.results("others")["pickle"], STORED_TOLERANCE)


@for_each(lambda release: release.results("states"))
def test_a_stored_run_goes_on(release, name):
    keywords = release.uses.STATES[name][0]
    first, second = release.restart_twice(name)
    released, released_second = release.results("states")[name]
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
        assert_holds([first, second], [released, released_second], FIT_TOLERANCE)


@for_each(lambda release: release.results("inputs"))
def test_an_input_gives_the_same_results(release, name):
    assert_holds(release.run_input(release.uses.PINNED_INPUTS[name]), release.results("inputs")[name], FIT_TOLERANCE)


@for_each_release
def test_inputs_that_bias_or_train_still_do(release):
    table = release.run_input(release.uses.OPEN_INPUT)
    assert table["names"] == release.results("others")["components"]
    assert_finite(table)
    assert [name for name, values in table["columns"].items() if min(values) == max(values)] == []


@for_each(lambda release: release.results("commands"))
def test_a_command_gives_the_same_results(release, name):
    assert_holds(release.run_command(release.uses.COMMANDS[name]), release.results("commands")[name], FIT_TOLERANCE)


@for_each(lambda release: release.uses.REPORTS)
def test_a_report_is_written_and_names_its_subject(release, name):
    release.run_command(release.uses.REPORTS[name])
    assert name in Path("report.html").read_text()


@for_each_release
def test_failures_keep_their_exit_status(release):
    release.unpack()
    cli("info", "COLVAR", status=1)
    cli("fit", "COLVAR", "--arg", "d1", "--dim", "0", status=2)


@for_each_release
def test_python_calls_give_the_same_results(release):
    assert_holds(release.call_python(), release.results("others")["python"], FIT_TOLERANCE)


def test_python_failures_keep_their_types():
    assert issubclass(lowlearner.LowLearnerError, ValueError) and issubclass(lowlearner.LowLearnerWarning, UserWarning)
    with pytest.raises(lowlearner.LowLearnerError):
        lowlearner.DiffusionMap(dim=0)
    with pytest.raises(OSError):
        lowlearner.load("absent.model")
    with pytest.warns(lowlearner.LowLearnerWarning):
        lowlearner.DiffusionMap(dim=1, epochs=5).fit(np.linspace(0, 1, 30)[:, None])


@for_each_release
def test_a_c_program_with_the_released_header_gives_the_same_results(release):
    assert_holds(release.run_client(), release.results("others")["client"], FIT_TOLERANCE)


@for_each_release
def test_every_c_symbol_is_exported(release):
    library = ctypes.CDLL(str(RELEASE / "liblowlearner.so"))
    assert [symbol for symbol in release.results("names")["symbols"] if not hasattr(library, symbol)] == []


@for_each_release
def test_plumed_accepts_every_keyword_with_each_of_its_words(release):
    """ARG and the other keywords that are no options of the library are in the inputs."""
    uses = release.uses
    actions = []
    for keyword, values in release.results("names")["keywords"].items():
        for setting in [f"{keyword}={word}" for word in values["words"]] or [keyword]:
            actions.append(f"a{len(actions)}: LOWLEARNER {uses.NEEDS.get(keyword, uses.PERIODIC)} {setting}")
    release.unpack()
    log = release.replay(uses.FEATURES + "\n".join(actions), "--parse-only", "--natoms", release.atom_count(), last=0)
    assert log.count("Action LOWLEARNER") == len(actions)


@for_each_release
def test_the_library_accepts_every_option_over_its_whole_range(release):
    library, options = ctypes.CDLL(str(RELEASE / "liblowlearner.so")), ctypes.c_void_p()
    assert library.lowlearner_options_new(ctypes.byref(options)) == 0
    refused = [
        (keyword, text)
        for keyword, values in release.results("names")["keywords"].items()
        for text in values["words"] + values["ends"] or ["on", "off"]
        if library.lowlearner_options_set(options, keyword.encode(), text.encode()) != 0
    ]
    library.lowlearner_options_free(options)
    assert refused == []


@for_each(lambda release: release.results("names")["flags"])
def test_every_flag_of_a_command_is_accepted(release, name):
    # A flag need not stay in the help. Alone it is incomplete, which is another complaint than being unknown.
    def is_known(flag):
        words = [RELEASE / "lowlearner", *name.split(), flag]
        complaint = subprocess.run(words, capture_output=True, text=True, check=False).stderr
        return "unexpected argument" not in complaint and "unrecognized subcommand" not in complaint

    assert not is_known("--no-such-flag")
    assert [flag for flag in release.results("names")["flags"][name] if not is_known(flag)] == []


@for_each(lambda release: release.results("names")["python"])
def test_every_python_name_is_there_and_takes_the_same_arguments(release, name):
    owner = release.python_objects()[name]
    for attribute, released in release.results("names")["python"][name].items():
        found = parameters(getattr(owner, attribute))
        if released:
            assert found["positional"][: len(released["positional"])] == released["positional"], attribute
            assert set(found["named"]) >= set(released["named"]), attribute
            assert set(found["required"]) <= set(released["required"]), attribute
