"""The built-in bias in real PLUMED."""

import re

import numpy as np
import pytest
from tools import KT_300, columns, driver, info, read_colvar

FEATURES = "d: DISTANCE ATOMS=1,6\ne: DISTANCE ATOMS=2,5\nt: TORSION ATOMS=1,2,3,4\nu: TORSION ATOMS=3,4,5,6\n"
BIASED = "ll: LOWLEARNER ARG=d,e,t,u STRIDE=1 BARRIER=30 TEMP=300"
PRINT = "PRINT ARG=ll.* FILE=COLVAR FMT=%.17g"


def density_error(data, points, last, stride, width):
    """How far the bias is from the documented density between the sample at row `last` and the next."""
    weights = np.exp(data["ll.logweight"][: last + 1 : stride]) * np.arange(1, last // stride + 2)
    rows = slice(last + 1, last + stride + 1)
    # The spline widens each kernel a little.
    variance = width**2 * (1 + 0.75**2 / 3)
    density = np.exp(-((points[rows, None] - points[: last + 1 : stride]) ** 2).sum(axis=2) / (2 * variance)) @ weights
    exponent = (1 - KT_300 / 30) * KT_300
    over_z = np.exp(data["ll.bias"][rows] / exponent) - np.exp(-30 / exponent)
    # Z changes only with a new sample, so it cancels within these rows.
    return np.ptp(np.log(over_z / density))


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("method", ["DMAP", "MRSE EPOCHS=20", "STKE EPOCHS=20"])
def test_forces_match_finite_differences(method, dim):
    keywords = f"METHOD={method} DIM={dim} REFIT=70 SIGMA=0.1"
    driver(f"{FEATURES}{BIASED} {keywords}", "--debug-forces", "forces", "--dump-forces-fmt", "%.9f")
    forces = read_colvar("forces")
    largest = abs(forces["analytical"]).max()
    assert largest > 10
    assert abs(forces["analytical"] - forces["numerical"]).max() < 2e-5 * largest


@pytest.mark.parametrize("dim", [1, 3])
def test_forces_match_finite_differences_while_an_angle_is_probed(dim):
    angle = "c: COMBINE ARG=u COEFFICIENTS=2 PERIODIC=-2*pi,2*pi\n"
    action = f"{BIASED.replace('t,u', 't,c')} DIM={dim} REFIT=12 SIGMA=0.2"
    log = driver(f"{FEATURES}{angle}{action}", "--debug-forces", "forces", "--dump-forces-fmt", "%.9f")
    assert re.findall(r"acts on cv-0 and (\w)", log) == ["t", "c", "t"]
    forces = read_colvar("forces")
    assert abs(forces["analytical"] - forces["numerical"]).max() < 2e-5 * abs(forces["analytical"]).max()


def test_a_probe_biases_the_first_cv_and_one_angle_and_counts_in_no_average():
    driver(f"{FEATURES}{BIASED.replace('STRIDE=1', 'STRIDE=3')} REFIT=15\n{PRINT.replace('ll.*', 'll.*,t')}")
    data = read_colvar("COLVAR")
    weights = np.exp(data["ll.logweight"][:196:3])
    assert info("ll.model")["effective_samples"] == pytest.approx(weights.sum() ** 2 / (weights**2).sum())
    assert data["ll.logweight"][151:166].max() < -15 and data["ll.logweight"][166:181].max() > -5
    # Only the probe's own bias has its samples at full weight.
    data["ll.logweight"][151:166] += 30 / KT_300 + 10
    # The tenth fit is due at step 150, and gives the CVs that the model of a shorter run has.
    driver(f"{FEATURES}{BIASED.replace('STRIDE=1', 'STRIDE=3')} REFIT=15 FREEZE=150 FILE=tenth")
    driver(f"{FEATURES}ll: LOWLEARNER ARG=d,e,t,u MODEL=tenth\n{PRINT}")
    points = np.c_[read_colvar("COLVAR")["ll.cv-0"], np.sin(data["t"]), np.cos(data["t"])]
    errors = [density_error(data, points, last, stride=3, width=0.85 / 51**0.5) for last in range(150, 165, 3)]
    assert max(errors) < 0.1 and np.ptp(data["ll.bias"][151:166]) > 1, errors


@pytest.mark.parametrize("keywords", ["PROBE=none", "FREEZE=100"])
def test_probing_can_be_switched_off(keywords):
    assert "probing" in driver(f"{FEATURES}{BIASED} REFIT=15")
    assert "probing" not in driver(f"{FEATURES}{BIASED} REFIT=15 {keywords}")


def test_the_bias_is_the_logarithm_of_the_documented_density():
    driver(f"{FEATURES}ll: LOWLEARNER ARG=d,e,t,u STRIDE=1 REFIT=150 FILE=start")
    driver(f"{FEATURES}{BIASED.replace('STRIDE=1', 'STRIDE=4')} MODEL=start REFIT=160 FREEZE=0\n{PRINT}")
    data = read_colvar("COLVAR")
    cvs = columns(data, ["ll.cv-0", "ll.cv-1"])
    # The bias is rebuilt at step 160, from 41 samples.
    errors = [density_error(data, cvs, last, stride=4, width=0.85 / 41**0.5) for last in range(160, 196, 4)]
    # Four widths out, the tail of a splined kernel is several percent off a Gaussian's.
    assert np.median(errors) < 0.01 and max(errors) < 0.1 and np.ptp(data["ll.bias"][161:]) > 5, errors


@pytest.mark.parametrize("later", [False, True])
def test_other_biases_add_to_the_log_weight(later):
    restraint = "r: RESTRAINT ARG=d AT=0.4 KAPPA=300"
    lines = [restraint, f"{BIASED} REFIT=50 BIAS=r.bias"][:: -1 if later else 1]
    driver(FEATURES + "\n".join([*lines, PRINT.replace("ll.*", "ll.*,r.bias")]))
    data = read_colvar("COLVAR")
    offsets = (data["ll.bias"] + data["r.bias"]) / KT_300 - data["ll.logweight"]
    # The offset that keeps epochs consistent is 0 without a bias, and then drifts slowly.
    assert abs(offsets[:51]).max() < 1e-5
    assert np.median(abs(np.diff(offsets[51:]))) < 0.05 < np.median(abs(np.diff(data["r.bias"])))
    assert data["ll.bias"].min() >= -30
    weights = np.exp(data["ll.logweight"][:151])
    assert info("ll.model")["effective_samples"] == pytest.approx(weights.sum() ** 2 / (weights**2).sum())


@pytest.mark.parametrize(("keywords", "fits"), [("", 9), ("FREEZE=100", 5), ("FREEZE_CHANGE=2", 4)])
def test_the_cvs_can_be_frozen(keywords, fits):
    log = driver(f"{FEATURES}{BIASED} REFIT=20 {keywords}\n{PRINT}")
    assert read_colvar("COLVAR")["ll.epoch"][-1] == fits
    assert len(info("ll.model")["changes"]) == log.count("change of the CVs") == fits - 1
    assert ("the CVs are frozen" in log) == bool(keywords)


def test_a_starting_model_is_biased_at_once_and_not_replaced_by_a_poorer_one():
    driver(f"{FEATURES}ll: LOWLEARNER ARG=d,e,t,u STRIDE=1 REFIT=150 FILE=start")
    driver(f"{FEATURES}{BIASED} MODEL=start\n{PRINT}")
    data = columns(read_colvar("COLVAR"), ["ll.epoch", "ll.bias"])
    assert (data[:151, 0] == 0).all() and data[-1, 0] > 0
    assert (data[1:, 1] != 0).all()


@pytest.mark.parametrize(
    ("keywords", "bias", "warns"),
    [
        ("", "METAD ARG=ll.cv-0 SIGMA=0.1 HEIGHT=1 PACE=9", True),
        ("", "c: COMBINE ARG=ll.cv-0 PERIODIC=NO\nOPES_METAD ARG=c SIGMA=0.1 BARRIER=9 PACE=9 TEMP=300", True),
        ("", "METAD ARG=d SIGMA=0.1 HEIGHT=1 PACE=9", False),
        ("MODEL=start", "METAD ARG=ll.cv-0 SIGMA=0.1 HEIGHT=1 PACE=9", False),
    ],
)
def test_an_adaptive_bias_on_changing_cvs_gets_a_warning(keywords, bias, warns):
    driver(f"{FEATURES}ll: LOWLEARNER ARG=d,e STRIDE=1 REFIT=150 FILE=start")
    assert ("still being refitted" in driver(f"{FEATURES}ll: LOWLEARNER ARG=d,e {keywords}\n{bias}")) == warns


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ("BARRIER=30", "BARRIER needs a temperature"),
        ("BARRIER=1 TEMP=300", "must be from 1.5 to 200 kT"),
        ("BARRIER=30 TEMP=300 DIM=4", "up to 3 CVs"),
        ("BARRIER=30 TEMP=300 SCALE=none", "needs bounded CVs"),
        ("BARRIER=30 TEMP=300 DIM=3 SIGMA=0.01", "too large a grid"),
        ("BARRIER=30 TEMP=300 BIAS=ll.bias", "this action's own"),
    ],
)
def test_bad_input_is_explained(keywords, message):
    assert message in driver(f"{FEATURES}ll: LOWLEARNER ARG=d,e,t,u {keywords}", status=None)


def test_the_log_cites_opes_only_when_its_bias_is_used():
    assert "Invernizzi and Parrinello" in driver(f"{FEATURES}{BIASED}")
    assert "Invernizzi and Parrinello" not in driver(f"{FEATURES}ll: LOWLEARNER ARG=d,e")
