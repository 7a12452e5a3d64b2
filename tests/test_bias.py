"""The built-in bias in real PLUMED."""

import numpy as np
import pytest
from tools import KT_300, columns, driver, info, read_colvar

FEATURES = "d: DISTANCE ATOMS=1,6\ne: DISTANCE ATOMS=2,5\nt: TORSION ATOMS=1,2,3,4\nu: TORSION ATOMS=3,4,5,6\n"
BIASED = "ll: LOWLEARNER ARG=d,e,t,u STRIDE=1 BARRIER=30 TEMP=300"
PRINT = "PRINT ARG=ll.* FILE=COLVAR FMT=%.17g"


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("method", ["DMAP", "MRSE EPOCHS=20", "STKE EPOCHS=20"])
def test_forces_match_finite_differences(method, dim):
    keywords = f"METHOD={method} DIM={dim} REFIT=70 SIGMA=0.1"
    driver(f"{FEATURES}{BIASED} {keywords}", "--debug-forces", "forces", "--dump-forces-fmt", "%.9f")
    forces = read_colvar("forces")
    largest = abs(forces["analytical"]).max()
    assert largest > 10
    assert abs(forces["analytical"] - forces["numerical"]).max() < 2e-5 * largest


def test_the_bias_is_the_logarithm_of_the_documented_density():
    driver(f"{FEATURES}ll: LOWLEARNER ARG=d,e,t,u STRIDE=1 REFIT=150 FILE=start")
    driver(f"{FEATURES}{BIASED.replace('STRIDE=1', 'STRIDE=4')} MODEL=start REFIT=160 FREEZE=0\n{PRINT}")
    data = read_colvar("COLVAR")
    cvs = columns(data, ["ll.cv-0", "ll.cv-1"])
    # The bias is rebuilt at step 160, from 41 samples. The spline widens each kernel a little.
    variance = 0.85**2 / 41 * (1 + 0.75**2 / 3)
    exponent = (1 - KT_300 / 30) * KT_300
    over_z = np.exp(data["ll.bias"] / exponent) - np.exp(-30 / exponent)
    errors = []
    for last in range(160, 196, 4):
        weights = np.exp(data["ll.logweight"][: last + 1 : 4]) * np.arange(1, last // 4 + 2)
        rows = slice(last + 1, last + 5)
        density = np.exp(-((cvs[rows, None] - cvs[: last + 1 : 4]) ** 2).sum(axis=2) / (2 * variance)) @ weights
        # Z changes only with a new sample, so it cancels within these rows.
        errors.append(np.ptp(np.log(over_z[rows] / density)))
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
