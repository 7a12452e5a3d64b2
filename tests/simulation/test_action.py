"""The LOWLEARNER action in real PLUMED."""

import re
from pathlib import Path

import numpy as np
import pytest
from tools import KT_300, columns, driver, fit, info, project, read_colvar

FEATURES = """
d: DISTANCE ATOMS=1,6
e: DISTANCE ATOMS=2,5
t: TORSION ATOMS=1,2,3,4
"""
LEARN = "ll: LOWLEARNER ARG=d,e,t STRIDE=2"
METAD = "HEIGHT=2 PACE=3 BIASFACTOR=5 TEMP=300 SIGMA=0.2 GRID_MIN=-1.5 GRID_MAX=1.5 CALC_RCT"
OPES = "OPES_METAD ARG=t PACE=4 BARRIER=10 SIGMA=0.3 TEMP=300"


def assert_same_model(model, other):
    assert info(model)["samples"] == info(other)["samples"]
    assert info(model)["effective_samples"] == pytest.approx(info(other)["effective_samples"], rel=1e-6)
    assert project(model, "COLVAR") == pytest.approx(project(other, "COLVAR"), abs=1e-6)


@pytest.mark.parametrize(
    ("before", "keywords", "after", "flags"),
    [
        ("r: RESTRAINT ARG=d AT=0.4 KAPPA=500", "BIAS=r.bias TEMP=300", "", "--bias r.bias"),
        ("", "BIAS=m.rbias TEMP=300", f"m: METAD ARG=d {METAD}", "--bias m.rbias"),
        pytest.param("", "BIAS=o.bias TEMP=300", f"o: {OPES}", "--bias o.bias", marks=pytest.mark.needs("opes")),
        ("", "LOGWEIGHTS=w", f"m: METAD ARG=d {METAD}\nw: REWEIGHT_METAD TEMP=300", "--bias m.rbias"),
        (
            "r: RESTRAINT ARG=d AT=0.4 KAPPA=500",
            "BIAS=r.bias,s.bias LOGWEIGHTS=w TEMP=300",
            "s: RESTRAINT ARG=t AT=1 KAPPA=1\nu: CUSTOM ARG=e FUNC=900*x PERIODIC=NO\n"
            "w: REWEIGHT_TEMP_PRESS ENERGY=u TEMP=300 REWEIGHT_TEMP=250",
            "--bias r.bias,s.bias --logweights w",
        ),
    ],
    ids=["restraint", "metad", "opes", "reweight_metad", "tempering"],
)
def test_the_action_and_the_cli_give_the_same_model(before, keywords, after, flags):
    printed = ",".join(["d,e,t", *flags.split()[1::2]])
    # Printing happens in a run of its own, so that it cannot be what keeps the weights up to date.
    driver(f"{FEATURES}{before}\n{after}\nPRINT ARG={printed} FILE=COLVAR FMT=%.17g")
    log = driver(f"{FEATURES}{before}\n{LEARN} REFIT=198 {keywords}\n{after}")
    result = fit("COLVAR", "--arg", "d,e,t", "--stride", 2, "--temp", 300, *flags.split(), "-o", "cli.model")
    assert result["effective_samples"] < 0.95 * result["samples"]
    assert_same_model("ll.model", "cli.model")
    # The rest of PLUMED's log has some of these words too.
    (line,) = re.findall(r"fit 1 at step 198: samples 100.*", log)
    keys = {"effective samples": "effective_samples", "bandwidth": "epsilon", "eigenvalues": "eigenvalues"}
    for name, key in keys.items():
        logged = [float(word) for word in re.search(f"{name} ([^;]+)", line)[1].split()]
        assert logged == pytest.approx(np.atleast_1d(result[key]), rel=0.01, abs=1e-6)
    assert "time" in line


@pytest.mark.parametrize("keywords", ["BIAS=m.rbias TEMP=300", "LOGWEIGHTS=w"])
def test_the_bias_may_act_on_the_learned_cvs(keywords):
    driver(f"""{FEATURES}
        {LEARN} REFIT=99 {keywords}
        m: METAD ARG=ll.cv-0 {METAD}
        w: REWEIGHT_METAD TEMP=300
        PRINT ARG=d,e,t,ll.cv-0,ll.cv-1,ll.epoch,m.rbias FILE=COLVAR FMT=%.17g""")
    data = read_colvar("COLVAR")
    assert (data["ll.epoch"] == np.repeat([0, 1, 2], [100, 99, 1])).all()
    lines = Path("COLVAR").read_text().splitlines(keepends=True)
    Path("EARLY").write_text("".join(lines[:-100]))
    flags = ["--arg", "d,e,t", "--stride", 2, "--temp", 300, "--bias", "m.rbias"]
    fit("EARLY", *flags, "-o", "first.model")
    fit("COLVAR", *flags, "--model", "first.model", "-o", "second.model")
    cvs = columns(data, ["ll.cv-0", "ll.cv-1"])
    assert (cvs[:100] == 0).all()
    assert cvs[100:199] == pytest.approx(project("first.model", "COLVAR")[100:199], abs=1e-6)
    assert_same_model("ll.model", "second.model")


@pytest.mark.parametrize("method", ["MRSE", "STKE"])
def test_the_action_and_the_cli_train_the_same_network(method):
    restraint = "r: RESTRAINT ARG=d AT=0.4 KAPPA=500\nPRINT ARG=d,e,t,r.bias FILE=COLVAR FMT=%.17g"
    driver(f"{FEATURES}{LEARN} REFIT=198 METHOD={method} EPOCHS=20 LOGWEIGHTS=r.bias\n{restraint}")
    fit(
        "COLVAR",
        "--arg",
        "d,e,t",
        "--stride",
        2,
        "--logweights",
        "r.bias",
        "--method",
        method,
        "--epochs",
        20,
        "-o",
        "cli",
    )
    assert_same_model("ll.model", "cli")


def test_training_that_diverges_leaves_the_previous_model():
    driver(f"{FEATURES}{LEARN} REFIT=100 METHOD=STKE FILE=saved")
    log = driver(
        f"{FEATURES}{LEARN} REFIT=100 MODEL=saved LEARNING_RATE=1e4\nPRINT ARG=d,e,t,ll.* FILE=COLVAR FMT=%.17g"
    )
    assert "the previous model stays in use: the training diverged" in log
    assert (columns(read_colvar("COLVAR"), ["ll.cv-0", "ll.cv-1"]) == project("saved", "COLVAR")).all()


@pytest.mark.parametrize("method", ["DMAP", "MRSE", "STKE"])
def test_a_saved_model_is_fixed_and_gives_the_cvs_of_project(method):
    driver(f"{FEATURES}{LEARN} REFIT=100 DIM=3 FILE=saved METHOD={method}")
    driver(f"{FEATURES}ll: LOWLEARNER ARG=d,e,t MODEL=saved\nPRINT ARG=d,e,t,ll.* FILE=COLVAR FMT=%.17g")
    data = read_colvar("COLVAR")
    assert (columns(data, ["ll.cv-0", "ll.cv-1", "ll.cv-2"]) == project("saved", "COLVAR")).all()
    assert (data["ll.epoch"] == 0).all()
    assert not Path("ll.model").exists()


def test_a_delayed_fit_is_the_same_model_installed_later():
    driver(f"{FEATURES}{LEARN} REFIT=120 FILE=now")
    driver(f"{FEATURES}{LEARN} REFIT=120 FIT_DELAY=33 FILE=later\nPRINT ARG=d,e,t,ll.epoch FILE=COLVAR")
    assert (read_colvar("COLVAR")["ll.epoch"] == np.repeat([0, 1], [154, 46])).all()
    assert Path("later").read_bytes() == Path("now").read_bytes()


@pytest.mark.parametrize("periodicity", ["", "NOPBC"])
def test_features_from_atoms_equal_those_of_plumed(periodicity):
    pairs = [(6, 1), (6, 4), (1, 4)]
    text = "".join(f"p{a}{b}: DISTANCE ATOMS={a},{b} {periodicity}\n" for a, b in pairs)
    text += f"q: TORSION ATOMS=1,2,3,4 {periodicity}\nr: TORSION ATOMS=6,5,4,3 {periodicity}\n"
    driver(f"{FEATURES}{text}ll: LOWLEARNER ARG=e,p61,p64,p14,q,r STRIDE=1 REFIT=150 FILE=saved")
    results = []
    for features in ["ARG=e,p61,p64,p14,q,r", f"ARG=e ATOMS=6,1,4 TORSIONS=1-4,6,5,4,3 IGNORE_NAMES {periodicity}"]:
        bias = "RESTRAINT ARG=ll.cv-0,ll.cv-1 AT=0,0 KAPPA=1,2\nPRINT ARG=ll.* FILE=COLVAR FMT=%.17g"
        options = ["--dump-forces", "forces", "--dump-forces-fmt", "%.12f", "--dump-full-virial"]
        driver(f"{FEATURES}{text}ll: LOWLEARNER {features} MODEL=saved\n{bias}", *options)
        forces = [float(word) for word in Path("forces").read_text().split() if word != "X"]
        results.append(np.concatenate([np.loadtxt("COLVAR").ravel(), forces]))
    assert results[1] == pytest.approx(results[0], abs=1e-9)


def test_the_engines_temperature_is_used():
    text = f"{FEATURES}r: RESTRAINT ARG=d AT=0.4 KAPPA=500\n{LEARN} REFIT=100 BIAS=r.bias"
    driver(f"{text} FILE=engine", "--kt", 2.4943387854)
    driver(f"{text} FILE=given TEMP=300\nPRINT ARG=r.bias FILE=COLVAR FMT=%.17g", "--kt", 1)
    weights = np.exp(read_colvar("COLVAR")["r.bias"][:101:2] / KT_300)
    for model in ["engine", "given"]:
        assert info(model)["effective_samples"] == pytest.approx(weights.sum() ** 2 / (weights**2).sum(), rel=1e-6)
    assert info("engine")["effective_samples"] == pytest.approx(info("given")["effective_samples"], rel=1e-6)


def test_a_model_is_not_used_silently_under_other_units():
    driver(f"{FEATURES}{LEARN} REFIT=100 FILE=saved\nPRINT ARG=d,e,t FILE=COLVAR")
    fit("COLVAR", "--arg", "d,e,t", "-o", "unknown")
    text = f"UNITS LENGTH=A\n{FEATURES}ll: LOWLEARNER ARG=d,e,t"
    assert "fitted under UNITS ENERGY=1 LENGTH=1 TIME=1, but" in driver(f"{text} MODEL=saved", status=None)
    assert "does not record its units" in driver(f"{text} MODEL=unknown")
    driver(f"{text} MODEL=saved IGNORE_UNITS")


def test_an_earlier_model_file_is_backed_up():
    Path("ll.model").write_text("precious")
    driver(f"{FEATURES}{LEARN} REFIT=50")
    assert [path.read_text() for path in Path().glob("bck.*ll.model")] == ["precious"]


def test_a_failed_refit_warns_and_the_run_goes_on():
    log = driver(f"{FEATURES}{LEARN} REFIT=10\nPRINT ARG=ll.epoch FILE=COLVAR")
    assert "WARNING" in log and "the fit at step 10 failed" in log and "too few samples" in log
    assert read_colvar("COLVAR")["ll.epoch"][-1] == 18


def test_the_store_is_thinned_at_its_cap():
    assert "keeping one sample in 4" in driver(f"{FEATURES}{LEARN} REFIT=198 SAMPLE_MEMORY=0.0011")
    assert info("ll.model")["samples"] == 25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{LEARN} EPSILOM=1", "no option 'EPSILOM' (did you mean 'epsilon'?)"),
        (f"{LEARN} ALPHA=3", "ALPHA must be a number from 0 to 1"),
        ("ll: LOWLEARNER ARG=d STRIDE=0", "STRIDE must be a positive number of steps"),
        ("ll: LOWLEARNER TORSIONS=1-5", "four for each torsion"),
        ("ll: LOWLEARNER ATOMS=1,2,1", "distance.1-1 has one atom twice"),
        ("ll: LOWLEARNER ATOMS=1-201", "past the limit of 20000"),
        ("ll: LOWLEARNER DIM=1", "name them in ARG"),
        (f"{LEARN} BIAS=m.rbias", "add TEMP"),
        (f"{LEARN} BIAS=m.rbias TEMP=300", "no action with a value has the label m"),
        (f"{LEARN} BIAS=m.rbias TEMP=300\nm: METAD ARG=d SIGMA=1 HEIGHT=1 PACE=5", "rbias needs CALC_RCT"),
        (f"{LEARN} BIAS=r.bias TEMP=300\nr: RESTRAINT ARG=d AT=0 KAPPA=1 STRIDE=3", "r.bias is stale"),
        (f"{LEARN} LOGWEIGHTS=w\nw: CUSTOM ARG=d FUNC=log(-x) PERIODIC=NO", "the log-weight is NaN"),
        ("n: CUSTOM ARG=d FUNC=sqrt(-x) PERIODIC=NO\nll: LOWLEARNER ARG=d,n", "the feature 'n' is NaN"),
        pytest.param(
            "c: CONSTANT VALUE=1\nll: LOWLEARNER ARG=c",
            "every feature is constant",
            marks=pytest.mark.needs("constant values"),
        ),
        (f"{LEARN} FILE=nowhere/model", "cannot write nowhere/model"),
        (f"{LEARN} MODEL=absent", "cannot read absent"),
        (f"{LEARN} MODEL=cut", "cut is damaged"),
        (f"{LEARN} MODEL=newer", "upgrade LowLearner"),
        (f"{LEARN} MODEL=saved DIM=1", "the model has 2 CVs"),
        ("ll: LOWLEARNER ARG=e,d,t MODEL=saved", "give d,e,t in that order"),
        ("ll: LOWLEARNER ARG=d,e MODEL=saved", "the model takes 3 features"),
        ("ll: LOWLEARNER ARG=d,t,e MODEL=saved IGNORE_NAMES", "has no period in the model"),
    ],
)
def test_bad_input_is_explained(text, message):
    driver(f"{FEATURES}{LEARN} REFIT=100 FILE=saved")
    saved = Path("saved").read_bytes()
    Path("cut").write_bytes(saved[:-9])
    Path("newer").write_bytes(saved.replace(b"model 1\n", b"model 9\n", 1))
    assert message in driver(FEATURES + text, status=None)
