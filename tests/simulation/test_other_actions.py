"""LOWLEARNER beside PLUMED's other actions and habits."""

from pathlib import Path

import numpy as np
import pytest
from tools import KT_300, cli, driver, fit, info, read_colvar

FEATURES = "d: DISTANCE ATOMS=1,6\nt: TORSION ATOMS=1,2,3,4\n"
BIASED = "ll: LOWLEARNER ARG=d,t STRIDE=1 TEMP=300"
WALL = "wall: UPPER_WALLS ARG=d AT=0.3 KAPPA=200"


def log_weights(text):
    driver(f"{FEATURES}{text}\nPRINT ARG=ll.logweight FILE=COLVAR FMT=%.17g")
    values = read_colvar("COLVAR")["ll.logweight"]
    assert np.ptp(values) > 1
    return values


def test_numbers_may_be_expressions():
    plain = log_weights(f"{BIASED} BARRIER=41.84 REFIT=50 METHOD=MRSE HIDDEN=8,4 EPOCHS=5")
    assert (log_weights(f"{BIASED} BARRIER=10*4.184 REFIT=100/2 METHOD=MRSE HIDDEN=2^3,4 EPOCHS=5") == plain).all()
    for text in ["10*x", "1-2"]:
        assert f"'{text}'" in driver(f"{FEATURES}{BIASED} BARRIER={text}", status=None)


def test_a_sum_of_all_biases_counts_ours_once():
    expected = log_weights(f"{BIASED} BARRIER=30 BIAS=wall.bias\n{WALL}")
    assert (log_weights(f"{BIASED} BARRIER=30 LOGWEIGHTS=all\n{WALL}\nall: REWEIGHT_BIAS TEMP=300") == expected).all()
    sums = "a: COMBINE ARG=ll.bias,wall.bias PERIODIC=NO\nb: CUSTOM ARG=a FUNC=x PERIODIC=NO"
    assert "would count twice" in driver(f"{FEATURES}{BIASED} BARRIER=30 BIAS=b\n{WALL}\n{sums}", status=None)


@pytest.mark.needs("vectors")
def test_a_wall_on_a_vector_has_its_usual_name():
    walls = "v: DISTANCE ATOMS1=1,6 ATOMS2=2,5\nw: UPPER_WALLS ARG=v AT=0.3 KAPPA=200\n"
    found = log_weights(f"{walls}{BIASED} BARRIER=30 BIAS=w.bias")
    assert (found == log_weights(f"{walls}{BIASED} BARRIER=30 BIAS=w_bias")).all()


@pytest.mark.parametrize("limit", ["UPDATE_UNTIL=100", "UPDATE_FROM=50 UPDATE_UNTIL=130"])
def test_weights_stay_right_while_nothing_is_learned(limit):
    weights = log_weights(f"{BIASED} BARRIER=30 BIAS=wall.bias {limit}\n{WALL}\nPRINT ARG=*.bias FILE=BIAS FMT=%.17g")
    biases = read_colvar("BIAS")
    assert np.isfinite(weights).all() and min(np.ptp(biases[name][131:]) for name in ["ll.bias", "wall.bias"]) > 1
    assert np.ptp((weights - (biases["ll.bias"] + biases["wall.bias"]) / KT_300)[131:]) < 1e-5


@pytest.mark.parametrize("features", ["ARG=a,b,c,t", "ARG=a,b,c TORSIONS=1-4"])
@pytest.mark.needs("vectors")
def test_geometric_hills_have_the_same_widths_however_the_features_are_given(features):
    pairs = "a: DISTANCE ATOMS=1,5\nb: DISTANCE ATOMS=1,6\nc: DISTANCE ATOMS=5,6\nt: TORSION ATOMS=1,2,3,4\n"
    driver(f"{pairs}ll: LOWLEARNER ARG=a,b,c,t STRIDE=1 REFIT=190 DIM=1")

    def widths(given, status=0):
        metad = "METAD ARG=ll.cv-0 ADAPTIVE=GEOM SIGMA=0.05 HEIGHT=1 PACE=10"
        vector = "v: DISTANCE ATOMS1=1,5 ATOMS2=1,6 ATOMS3=5,6\n"
        log = driver(f"{pairs}{vector}ll: LOWLEARNER {given} MODEL=ll.model IGNORE_NAMES\n{metad}", status=status)
        return np.loadtxt("HILLS")[:, 2] if status == 0 else log

    expected = widths("ATOMS=1,5,6 TORSIONS=1-4")
    assert expected.min() > 0 and widths(features) == pytest.approx(expected, rel=1e-6)
    assert "ADAPTIVE=GEOM cannot reach the atoms" in widths("ARG=v,t", status=None)


@pytest.mark.needs("vectors")
def test_a_printed_vector_of_torsions_keeps_its_period():
    vector = "t: TORSION ATOMS1=1,2,3,4 ATOMS2=3,4,5,6\n"
    driver(f"{vector}PRINT ARG=t FILE=COLVAR")
    fit("COLVAR", "--arg", "t.*", "-o", "saved")
    assert info("saved")["periods"] == [2 * np.pi] * 2
    driver(f"{vector}ll: LOWLEARNER ARG=t MODEL=saved")


@pytest.mark.parametrize("bounds", ["-pi,pi", "0,2pi", "0.0,6.2831853"])
def test_external_reads_a_surface(bounds):
    angle = f"t: TORSION ATOMS=1,2,3,4\nx: COMBINE ARG=t PERIODIC={bounds}\n"
    driver(f"{angle}PRINT ARG=x FILE=COLVAR")
    cli("fes", "COLVAR", "--arg", "x", "--bandwidth", 0.4, "--bins", 400, "--external", "wall", "-o", "grid")
    driver(f"{angle}wall: EXTERNAL ARG=x FILE=grid\nPRINT ARG=x,wall.bias FILE=out")
    out = read_colvar("out")
    apart = (out["x"][:, None] - out["x"] + np.pi) % (2 * np.pi) - np.pi
    expected = -np.log(np.exp(-0.5 * (apart / 0.4) ** 2).sum(axis=1))
    assert np.ptp(expected) > 0.5 and np.ptp(out["wall.bias"] - expected) < 0.01
    assert f"max_x {bounds.split(',')[1]}\n" in Path("grid").read_text()
