"""`project` holds no features, and the input that is suggested for a model runs."""

import sys
from pathlib import Path

import numpy as np
import pytest
from molecules import write_xyz
from tools import RELEASE, cli, driver, fit, project, run, write_colvar

import lowlearner

# A process starts with the peak memory of its parent, so a small one stands in between.
PEAK_MEMORY = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def megabytes(data):
    command = RELEASE / "lowlearner", "project", "ll.model", data, "-o", "cvs"
    return int(run(sys.executable, "-S", "-c", PEAK_MEMORY, *command).stdout) / 1000


@pytest.mark.parametrize("form", ["frames.xyz", "COLVAR"])
def test_the_memory_does_not_grow_with_the_features_of_all_rows(form):
    generator = np.random.default_rng(1)
    if form == "COLVAR":
        write_colvar(form, **{f"x{number}": generator.integers(9, size=50) for number in range(435)})
        fit(form, "--arg", "x*", "-o", "ll.model")
    else:
        frames = write_xyz(generator.uniform(0, 2, (50, 30, 3)).round(2))
        driver("ll: LOWLEARNER ATOMS=1-30 STRIDE=1 REFIT=40", trajectory=frames)
    short = megabytes(form)
    first = np.loadtxt("cvs")[:, 1:]
    # The 435 features of 10,000 rows take 35 MB.
    Path(form).write_text(Path(form).read_text() * 200)
    assert megabytes(form) < short + 10
    assert (np.loadtxt("cvs")[:, 1:] == np.tile(first, (200, 1))).all()


def test_only_rows_that_no_restart_abandons_must_have_numbers():
    lowlearner.DiffusionMap(dim=1).fit(np.geomspace(0.1, 3, 30)[:, None]).save("model")
    header = "#! FIELDS time x0\n"
    Path("COLVAR").write_text(f"{header}0 0.5\n1 1.0\n2 nan\n3 1e200\n{header}1 1.0\n2 2.5\n")
    assert project("model", "COLVAR") == pytest.approx(lowlearner.load("model").transform([[0.5], [1.0], [2.5]]))
    Path("COLVAR").write_text(f"{header}0 0.5\n1 nan\n2 1.0\n")
    result = cli("project", "model", "COLVAR", status=1)
    assert "line 3: 'x0' is NaN" in result.stderr and not result.stdout


@pytest.mark.parametrize(
    "features",
    [
        "distance.1-2,distance.3-4",
        "distance.2-3,distance.1-3,distance.1-2",
        "d,distance.2-4,torsion.3-4-5-6",
        "torsion.3-4-5-6,distance.1-4",
    ],
)
def test_the_suggested_input_gives_the_cvs_of_a_model_of_some_features(features):
    argument = "d: DISTANCE ATOMS=1,6\n"
    driver(f"{argument}first: LOWLEARNER ARG=d ATOMS=1-4 TORSIONS=3,4,5,6 STRIDE=1 REFIT=1000")
    action = fit("first.state", "--arg", features, "-o", "ll.model")["plumed_input"].splitlines()[1]
    driver(f"{argument}{action}\nPRINT ARG=ll.cv-0,ll.cv-1 FILE=COLVAR FMT=%.17g")
    assert np.loadtxt("COLVAR")[:, 1:] == pytest.approx(project("ll.model", "first.state"), abs=1e-9)


def test_a_million_rows_take_the_memory_of_a_tenth_also_with_a_restart():
    lowlearner.DiffusionMap(dim=1).fit(np.geomspace(0.1, 3, 30)[:, None]).save("ll.model")
    peaks = []
    for count in (100_000, 1_000_000):
        jobs = [range(count // 2 + 5000), range(count // 2, count)]
        texts = ["".join(f"{time} {1 + job}\n" for time in times) for job, times in enumerate(jobs)]
        Path("COLVAR").write_text("".join(f"#! FIELDS time x0\n{text}" for text in texts))
        peaks.append(megabytes("COLVAR"))
        times, cvs = np.loadtxt("cvs").T
        assert (times == np.arange(count)).all() and list(np.flatnonzero(np.diff(cvs))) == [count // 2]
    assert peaks[1] < peaks[0] + 2


def test_a_first_step_that_comes_twice_is_projected_once_in_each_file():
    lowlearner.DiffusionMap(dim=1).fit(np.geomspace(0.1, 3, 30)[:, None]).save("model")
    rows = [(0, 0.5), (0, 0.5), (1, 1.0), (2, 1.5), (3, 2.0), (4, 2.5), (5, 3.0)]
    Path("COLVAR").write_text("#! FIELDS time x0\n" + "".join(f"{time} {value}\n" for time, value in rows))
    expected = lowlearner.load("model").transform(lowlearner.read_colvar("COLVAR").select("x0").values)
    assert len(expected) == 6
    cli("project", "model", "COLVAR", "COLVAR", "-o", "cvs")
    assert np.loadtxt("cvs")[:, 1:] == pytest.approx(np.vstack([expected, expected]))
