"""The command line: its conventions, and what it says to bad input."""

import os
import pty
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from tools import RELEASE, ROOT, cli, columns, fit, info, project, read_colvar, write_colvar


@pytest.fixture
def data():
    generator = np.random.default_rng(1)
    x, y = generator.normal(size=(2, 60))
    return write_colvar("COLVAR", x=x, y=y / 2, flat=0 * x, **{"m.bias": x + 9, "m.rbias": x})


def test_temperature_and_units_are_interchangeable(data):
    spellings = [["--kt", 2.4943387854], ["--temp", 300], ["--temp", 300 * 4.184, "--energy-unit", "kcal/mol"]]
    results = [fit(data, "--arg", "x,y", "--bias", "m.rbias", *flags)["effective_samples"] for flags in spellings]
    weights = np.exp(read_colvar(data)["x"] / 2.4943387854)
    assert results == pytest.approx([weights.sum() ** 2 / (weights**2).sum()] * 3)


def test_fit_table_project_and_info_agree(data):
    result = fit(data, "--arg", "*", "--bias", "m.rbias", "--kt", 1, "-o", "model", "--table", "table")
    assert result == info("model")
    assert result["features"] == ["x", "y", "flat"]
    assert (project("model", data) == columns(read_colvar("table"), ["cv-0", "cv-1"])).all()
    printed = re.search(r"eigenvalues(.*)", cli("info", "model").stdout)[1].split()
    assert [float(word) for word in printed] == pytest.approx(result["eigenvalues"], abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--arg x --epsilom 1", 2, "--epsilon"),
        ("--arg x --alpha 2", 2, "--alpha must be a number from 0 to 1"),
        ("--arg x --bias m.rbias", 2, "give --temp or --kt"),
        ("--arg x -o COLVAR", 2, "would be lost"),
        ("--arg x,z9", 1, "no column 'z9'"),
        ("--arg x --bias m.rbais --kt 1", 1, "did you mean 'm.rbias'?"),
        ("--arg flat", 1, "every feature is constant (flat)"),
        ("--arg x --from 55", 1, "too few samples"),
        ("--arg x --from 1000", 1, "no row has a time"),
        ("--arg x,y --epsilon 1e-4", 1, "disconnected"),
        ("--arg x -o nowhere/model", 1, "cannot write nowhere/model"),
        ("--arg x --model COLVAR", 1, "not a LowLearner model"),
    ],
)
def test_bad_input_is_explained(data, arguments, status, message):
    result = cli("fit", data, *arguments.split(), status=status)
    assert message in result.stderr
    assert result.stdout == ""


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        ("--arg x,flat --logweights m.rbias", "ignores them: flat"),
        ("--arg x", "taken to be unbiased"),
        ("--arg x --bias m.bias --kt 1", "c(t) is taken off m.bias, as m.rbias gives it"),
        ("--arg x --bias flat --kt 1", "the bias is constant"),
        ("--arg x --bias m.rbias --kt 0.1", "effective sample size"),
    ],
)
def test_doubtful_input_gets_a_warning(data, arguments, warning):
    assert warning in cli("fit", data, *arguments.split()).stderr


def test_a_failed_fit_leaves_the_old_model(data):
    fit(data, "--arg", "x,y", "-o", "model")
    before = Path("model").read_bytes()
    cli("fit", data, "--arg", "flat", "-o", "model", status=1)
    assert Path("model").read_bytes() == before


def test_a_model_refuses_other_features(data):
    fit(data, "--arg", "x,y", "-o", "model")
    write_colvar("OTHER", x=[1.0], z=[2.0])
    assert "no column 'y'" in cli("project", "model", "OTHER", status=1).stderr
    Path("PERIODIC").write_text("#! FIELDS time x y\n#! SET min_y 0\n#! SET max_y 1\n0 1 1\n")
    assert "'y' has no period in the model" in cli("project", "model", "PERIODIC", status=1).stderr


def test_progress_is_drawn_on_a_terminal_only(ala2):
    arguments = ["fit", ala2, "--arg", "d*", "--bias", "metad.rbias", "--temp", "300", "-o", "model"]
    assert cli(*arguments).stderr == ""
    screen, terminal = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    subprocess.run(
        [RELEASE / "lowlearner", *arguments], stdout=subprocess.DEVNULL, stderr=terminal, env=environment, check=True
    )
    os.set_blocking(screen, False)
    assert b"choosing landmarks" in os.read(screen, 1 << 16)


STORED_MODELS = sorted((ROOT / "tests/data/formats").glob("*.model"))


def test_each_method_has_a_stored_model():
    # Without any, the next test would only be skipped.
    assert {info(model)["method"].lower() for model in STORED_MODELS} == {"dmap", "mrse", "stke"}


@pytest.mark.parametrize("model", STORED_MODELS, ids=lambda path: path.name)
def test_stored_models_still_give_their_cvs(model):
    expected = np.loadtxt(model.with_suffix(".cvs"))[:, 1:]
    assert project(model, model.with_name("COLVAR")) == pytest.approx(expected, abs=1e-12)
