"""The built-in bias in real PLUMED."""

import re
from pathlib import Path

import numpy as np
import pytest
from tools import KT_300, columns, driver, events, info, read_colvar

FEATURES = "d: DISTANCE ATOMS=1,6\ne: DISTANCE ATOMS=2,5\nt: TORSION ATOMS=1,2,3,4\nu: TORSION ATOMS=3,4,5,6\n"
BIASED = "ll: LOWLEARNER ARG=d,e,t,u STRIDE=1 BARRIER=30 TEMP=300"
# With a single feature that is no angle, no sum follows the CVs, and OPES on them is the whole bias.
CVS_ALONE = "ll: LOWLEARNER ARG=d,t,u BARRIER=30 TEMP=300 PROBE=none"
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


def write_hopping_chain():
    """Frames of six atoms, whose first two torsions hop between two wells, and whose last turns freely."""
    generator, lines = np.random.default_rng(1), []
    wells = np.arange(400)[:, None] // [130, 75] % 2
    for torsions in np.c_[2.4 * wells - 1.2 + generator.normal(0, 0.25, (400, 2)), generator.uniform(-3.1, 3.1, 400)]:
        atoms = [np.array(position) for position in [(0, 0.15, 0), (0, 0, 0), (0.15, 0, 0)]]
        for torsion in torsions:
            along, back = (atoms[-1] - atoms[-2]) / 0.15, (atoms[-3] - atoms[-2]) / 0.15
            atoms.append(atoms[-1] + 0.15 * (np.cos(torsion) * back + np.sin(torsion) * np.cross(along, back)))
        lines += ["6", "9 9 9", *(f"C {x:.6f} {y:.6f} {z:.6f}" for x, y, z in atoms)]
    Path("hopping.xyz").write_text("\n".join(lines) + "\n")
    return "hopping.xyz"


@pytest.mark.parametrize("keywords", ["DIM=1", "DIM=3", "ATOMS=1,6", "PROBE=only"])
def test_forces_match_finite_differences_with_states_and_scouts(keywords):
    # A period other than 2 pi shows a forgotten factor.
    angle = "t: TORSION ATOMS=1,2,3,4\nc: COMBINE ARG=t COEFFICIENTS=2 PERIODIC=-2*pi,2*pi\n"
    action = f"ll: LOWLEARNER ARG=c TORSIONS=2,3,4,5,3,4,5,6 STRIDE=1 BARRIER=30 TEMP=300 REFIT=100 {keywords}"
    dump = ["--debug-forces", "forces", "--dump-forces-fmt", "%.9f"]
    log = driver(angle + action, *dump, trajectory=write_hopping_chain())
    learned = "0 slow modes, 1 states" if "only" in keywords else "2 slow modes, 4 states"
    assert re.search(rf"{learned}; .* barriers on c .* torsion.2-3-4-5", log)
    forces = read_colvar("forces")
    assert abs(forces["analytical"] - forces["numerical"]).max() < 2e-5 * abs(forces["analytical"]).max()


@pytest.mark.parametrize("probe", ["all", "none", "only"])
def test_forces_match_finite_differences_with_tracks(probe):
    action = f"ll: LOWLEARNER ATOMS=1,4,6 STRIDE=1 BARRIER=30 TEMP=300 REFIT=100 PROBE={probe}"
    log = driver(action, "--debug-forces", "forces", "--dump-forces-fmt", "%.9f", trajectory=write_hopping_chain())
    leader = re.findall(r"the tracks' time goes to (\S+)", log)[-1]
    assert leader.startswith({"all": ("cv-", "distance."), "none": "cv-", "only": "distance."}[probe])
    forces = read_colvar("forces")
    assert abs(forces["analytical"] - forces["numerical"]).max() < 2e-5 * abs(forces["analytical"]).max()


def test_the_log_weight_is_the_bias_that_acted_minus_a_constant():
    driver(f"{FEATURES}{BIASED.replace('STRIDE=1', 'STRIDE=4')} REFIT=40\n{PRINT}")
    data = read_colvar("COLVAR")
    # The bias changes on the step after each sample.
    bias, log_weights = (data[name][81:197].reshape(-1, 4) for name in ("ll.bias", "ll.logweight"))
    assert np.ptp(bias / KT_300 - log_weights, axis=1).max() < 1e-6 and np.ptp(bias, axis=1).min() > 1e-3


def test_without_scouts_the_bias_is_the_logarithm_of_the_documented_density():
    driver(f"{FEATURES}ll: LOWLEARNER ARG=d,t,u STRIDE=1 REFIT=150 FILE=start")
    driver(f"{FEATURES}{CVS_ALONE} STRIDE=4 MODEL=start REFIT=160 FREEZE=0\n{PRINT}")
    data = read_colvar("COLVAR")
    cvs = columns(data, ["ll.cv-0", "ll.cv-1"])
    # The bias is rebuilt at step 160, from 41 samples.
    errors = [density_error(data, cvs, last, stride=4, width=0.85 / 41**0.5) for last in range(160, 196, 4)]
    # Four widths out, the tail of a splined kernel is several percent off a Gaussian's.
    assert np.median(errors) < 0.01 and max(errors) < 0.1 and np.ptp(data["ll.bias"][161:]) > 5, errors


@pytest.mark.parametrize("later", [False, True])
def test_other_biases_add_to_the_log_weight(later):
    restraint = "r: RESTRAINT ARG=d AT=0.4 KAPPA=300"
    lines = [restraint, f"{CVS_ALONE} STRIDE=1 REFIT=50 BIAS=r.bias"][:: -1 if later else 1]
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
        pytest.param(
            "",
            "c: COMBINE ARG=ll.cv-0 PERIODIC=NO\nOPES_METAD ARG=c SIGMA=0.1 BARRIER=9 PACE=9 TEMP=300",
            True,
            marks=pytest.mark.needs("opes"),
        ),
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
    assert message in driver(f"{FEATURES}ll: LOWLEARNER ARG=d,e {keywords}", status=None)


def test_the_log_cites_opes_only_when_its_bias_is_used():
    assert "Invernizzi and Parrinello" in driver(f"{FEATURES}{BIASED}")
    assert "Invernizzi and Parrinello" not in driver(f"{FEATURES}ll: LOWLEARNER ARG=d,e")


def test_each_sample_keeps_the_built_in_bias_and_the_wall_apart_also_in_a_summary():
    wall = "wall: UPPER_WALLS ARG=d AT=0 KAPPA=20"
    action = f"{BIASED} BIAS=wall.bias REFIT=10 SAMPLE_MEMORY=0.002"
    driver(f"{FEATURES}{wall}\n{action}\nPRINT ARG=ll.bias,wall.bias FILE=COLVAR FMT=%.17g")
    printed = columns(read_colvar("COLVAR"), ["ll.bias", "wall.bias"]) / KT_300
    for kind in ["stored", "taken"]:
        rows = [row for event in events("ll.state", kind) for row in event["rows"]]
        steps, energies = [row[0] for row in rows], np.array([row[6] for row in rows])
        assert np.ptp(energies, axis=0).min() > 0.1
        assert energies == pytest.approx(printed[steps], rel=1e-6)
