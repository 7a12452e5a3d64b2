"""The Python package."""

import os
import pickle
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas
import pytest
from reference.diffusion_map import DiffusionMap
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from tools import KT_300, ROOT, fit, info, project, read_colvar, run

import lowlearner

POINTS = np.random.default_rng(1).normal(size=(150, 3)) * [2, 1, 0.5]
KINDS = [lowlearner.DiffusionMap, lowlearner.MRSE, lowlearner.StKE]


def test_a_weighted_fit_matches_numpy():
    expected = DiffusionMap(POINTS, POINTS[:, 1], 4.0)
    model = lowlearner.DiffusionMap(epsilon=4).fit(POINTS, log_weights=POINTS[:, 1])
    assert model.eigenvalues_ == pytest.approx(expected.eigenvalues[:8], abs=1e-9)
    assert model.stationary_ == pytest.approx(expected.stationary)
    assert (model.landmark_rows_ == np.arange(150)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_python_and_the_command_write_the_same_file(kind, ala2):
    data = lowlearner.read_colvar(ala2, stride=20)
    assert (data["d7"] == read_colvar(ala2)["d7"][::20]).all()
    kind(dim=1).fit(data.select("phi", "d4?"), log_weights=data["metad.rbias"] / KT_300).save("python")
    flags = ["--bias", "metad.rbias", "--kt", repr(KT_300), "--stride", 20, "--dim", 1, "--method", kind.method]
    fit(ala2, "--arg", "phi,d4?", *flags, "-o", "command")
    assert Path("python").read_bytes() == Path("command").read_bytes()
    assert (kind.load("command").transform(data) == project("python", ala2)[::20]).all()


@pytest.mark.parametrize("kind", KINDS)
def test_jacobians_match_finite_differences(kind):
    model = kind(periods={0: 7.0}).fit(POINTS)
    numeric = [
        (model.transform(POINTS[:9] + step) - model.transform(POINTS[:9] - step)) / 2e-6 for step in 1e-6 * np.eye(3)
    ]
    assert (abs(np.array(numeric)).max(axis=(1, 2)) > 1e-3).all()
    assert model.jacobian(POINTS[:9]) == pytest.approx(np.stack(numeric, axis=-1), abs=1e-6)
    assert model.transform(POINTS + np.array([7, 0, 0])) == pytest.approx(model.transform(POINTS), abs=1e-9)


def test_frames_are_matched_by_name():
    frame = pandas.DataFrame(POINTS, columns=["a", "b", "c"])
    model = lowlearner.DiffusionMap().fit(frame[["a", "b"]], log_weights=frame["c"])
    assert (model.transform(frame[["c", "b", "a"]]) == model.transform(np.asfortranarray(POINTS[:, :2]))).all()
    with pytest.raises(lowlearner.LowLearnerError, match="no column 'b'"):
        model.transform(frame[["a", "c"]])


def test_it_works_in_scikit_learn_and_survives_pickling():
    pipeline = clone(make_pipeline(StandardScaler(), lowlearner.MRSE(hidden=[8, 8], epochs=5)))
    cvs = pipeline.fit_transform(POINTS, mrse__log_weights=POINTS[:, 0])
    assert (pickle.loads(pickle.dumps(pipeline)).transform(POINTS) == cvs).all()
    assert "weight_power (default auto)" in lowlearner.MRSE.__doc__


def test_other_threads_run_during_a_fit():
    ticks = [time.perf_counter()]
    with ThreadPoolExecutor() as pool:
        fitting = pool.submit(lowlearner.MRSE(epochs=1500, patience=1500).fit, POINTS)
        while not fitting.done():
            time.sleep(0.001)
            ticks.append(time.perf_counter())
    fitting.result()
    # With the GIL held, this thread would stand still for nearly all of the time.
    assert np.diff(ticks).max() < 0.5 * np.ptp(ticks)


@pytest.mark.parametrize(
    ("action", "error", "message"),
    [
        (lambda: lowlearner.DiffusionMap(epsilom=1), ValueError, "did you mean 'epsilon'"),
        (lambda: lowlearner.DiffusionMap(barrier=1), ValueError, "no option of DiffusionMap"),
        (lambda: lowlearner.DiffusionMap(periods={"z": 1}).fit(POINTS), ValueError, "'z', which is no feature"),
        (lambda: lowlearner.DiffusionMap().fit(POINTS, log_weights=[1, 2]), ValueError, "one for each of 150"),
        (lambda: lowlearner.DiffusionMap().fit(POINTS * np.nan), ValueError, "row 0: the feature 'x0' is NaN"),
        (lambda: lowlearner.DiffusionMap().fit(POINTS).transform(POINTS[:, :2]), ValueError, "takes 3 features"),
        (lambda: lowlearner.DiffusionMap().transform(POINTS), ValueError, "call fit or load first"),
        (lambda: lowlearner.load("absent"), OSError, "cannot read absent"),
    ],
)
def test_bad_input_is_explained(action, error, message):
    with pytest.raises(error, match=message):
        action()


def test_warnings_reach_python():
    with pytest.warns(lowlearner.LowLearnerWarning, match="ignores them: x1"):
        lowlearner.DiffusionMap().fit(POINTS * [1, 0, 1])


def test_the_example_script(ala2):
    environment = {**os.environ, "PYTHONPATH": str(ROOT / "python")}
    run(sys.executable, ROOT / "examples/python/from_colvar.py", ala2, "d*", "metad.rbias", 300, env=environment)
    assert Path("cvs.png").stat().st_size > 10_000
    data = lowlearner.read_colvar(ala2)
    weights = np.exp(data["metad.rbias"] / KT_300)
    assert info("ll.model")["effective_samples"] == pytest.approx(weights.sum() ** 2 / (weights**2).sum())
    assert ",d44,d45 MODEL=ll.model" in Path("plumed.dat").read_text()


def test_a_method_can_be_chosen_by_its_name():
    values = np.random.default_rng(1).normal(size=(60, 2))
    by_name = lowlearner.Estimator(method="stke", epochs=3).fit_transform(values)
    assert (by_name == lowlearner.StKE(epochs=3).fit_transform(values)).all() and np.ptp(by_name) == pytest.approx(2)
