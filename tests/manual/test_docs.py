"""The examples in the manual run, and its links and paths lead somewhere."""

import os
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from tools import (
    KT_300,
    PLUGIN,
    RELEASE,
    ROOT,
    code_blocks,
    driver,
    fit,
    info,
    project,
    read_colvar,
    require,
    run,
    write_colvar,
)

PAGES = ["README.md", *sorted(str(page.relative_to(ROOT)) for page in (ROOT / "docs").rglob("*.md"))]
ACTION = "docs/reference/action.md"
COMMAND = "docs/reference/command.md"
C_API = "docs/reference/c-api.md"
PYTHON = "docs/reference/python.md"
CLUSTERS = "docs/guides/clusters.md"
LEARNING = "docs/guides/learning-from-data.md"
STATES = "docs/guides/states.md"
TIMESCALES = "docs/guides/timescales.md"
TRAJECTORIES = "docs/guides/trajectories.md"

# The languages of each page's fenced blocks, all of which a test runs.
EXAMPLES = {
    ACTION: {"plumed"},
    COMMAND: {"sh"},
    C_API: {"c"},
    PYTHON: {"python"},
    CLUSTERS: {"plumed"},
    LEARNING: {"sh", "plumed"},
    STATES: {"sh"},
    TIMESCALES: {"sh"},
    TRAJECTORIES: {"sh"},
    # These need GROMACS, so they run with the tests of the installation, the engines and sampling.
    "README.md": {"sh", "plumed"},
    "docs/guides/tutorial.md": {"sh", "plumed"},
    "docs/guides/folding.md": {"sh", "plumed"},
    "docs/guides/binding.md": {"sh", "plumed"},
    "docs/guides/reactions.md": {"sh", "plumed"},
    "docs/guides/openmm.md": {"sh"},
    "docs/guides/rates.md": {"sh", "plumed"},
    "docs/reference/features.md": {"sh", "text"},
}
FOLDERS = r"\.ci|benches|cpp_shim|docs|examples|include|python|regtest|scripts|src|tests"


@pytest.mark.parametrize("page", [ACTION, CLUSTERS])
def test_plumed_inputs(page):
    features, *_ = code_blocks(ACTION, "plumed")
    Path("LowLearner.so").symlink_to(PLUGIN)
    driver(features.split("\n", 1)[1] + "ll: LOWLEARNER ARG=d1,d2,t1 STRIDE=1 REFIT=100")
    blocks = [block for block in code_blocks(page, "plumed") if block != features]
    assert blocks
    for block in blocks:
        # With frames 500 steps apart, the run is long enough for the examples to fit.
        text = features.split("\n", 1)[1] + block + "PRINT ARG=ll.cv-0 STRIDE=500 FILE=CV"
        assert "Action LOWLEARNER" in driver(text, "--trajectory-stride", 500)
        assert np.ptp(read_colvar("CV")["ll.cv-0"]) > 1, block


@pytest.mark.parametrize("page", [COMMAND, LEARNING])
def test_commands(page, ala2_full):
    require("plumed")
    shutil.copy(ala2_full, "COLVAR")
    output = run("bash", "-ec", "".join(code_blocks(page, "sh"))).stdout
    assert "eigenvalues" in output
    surface = read_colvar("fes.dat")
    if page == COMMAND:
        # The lowest point is in one of the two basins at negative phi.
        assert -2.9 < surface["phi"][surface["file.free"].argmin()] < -1
    else:
        assert np.ptp(surface["file.free"]) > 10
        promised = re.search(r"prints (\S+) \+- \S+ kJ/mol", (ROOT / LEARNING).read_text())[1]
        assert read_colvar("history.dat")["difference"][-1] == pytest.approx(float(promised), abs=0.05)
    blocks = code_blocks(page, "plumed")
    assert blocks or page == COMMAND
    Path("LowLearner.so").symlink_to(PLUGIN)
    for block in blocks:
        Path("plumed.dat").write_text(block)
        run("plumed", "driver", "--parse-only", "--natoms", 22)


@pytest.mark.parametrize(("page", "expected"), [(STATES, r"^ +2 +8\.\d+ \+- 0\.\d+"), (TIMESCALES, r"^selected d")])
def test_analyses(page, expected, ala2_full):
    shutil.copy(ala2_full, "COLVAR")
    assert re.search(expected, run("bash", "-ec", "".join(code_blocks(page, "sh"))).stdout, re.MULTILINE)


def test_trajectories():
    shutil.copytree(ROOT / "examples/python", ".", dirs_exist_ok=True)
    assert "phi-2 positive" in run("bash", "-ec", "".join(code_blocks(TRAJECTORIES, "sh"))).stdout
    assert Path("state-2.pdb").exists() and "phi-ALA2" in Path("report.html").read_text() and info("ll.model")


def test_python(ala2):
    shutil.copy(ala2, "COLVAR")
    commands, block, free_energies, simulation = code_blocks(PYTHON, "python")
    printed = run(sys.executable, "-c", commands, env={**os.environ, "PYTHONPATH": str(ROOT / "python")}).stdout
    assert float(printed.split()[1]) == pytest.approx(8.7, abs=1) and Path("states.png").exists()
    assert (
        "MODEL=ll.model"
        in run(sys.executable, "-c", block, env={**os.environ, "PYTHONPATH": str(ROOT / "python")}).stdout
    )
    weights = np.exp(read_colvar(ala2)["metad.rbias"][::4] / KT_300)
    assert info("ll.model")["effective_samples"] == pytest.approx(weights.sum() ** 2 / (weights**2).sum(), rel=1e-3)
    printed = run(sys.executable, "-c", free_energies, env={**os.environ, "PYTHONPATH": str(ROOT / "python")}).stdout
    value, error = map(float, printed.split()[:2])
    assert abs(value - 8.7) < 2 * error < 2
    printed = run(sys.executable, "-c", simulation, env={**os.environ, "PYTHONPATH": str(ROOT / "python")}).stdout
    energy, fits = map(float, printed.split())
    assert energy != 0 and fits >= 3


def test_c(ala2):
    fit(ala2, "--arg", "phi,psi", "-o", "ll.model")
    Path("example.c").write_text(*code_blocks(C_API, "c"))
    run(
        "cc",
        "-Wall",
        "-Werror",
        f"-I{ROOT}/include",
        "example.c",
        f"-L{RELEASE}",
        f"-Wl,-rpath,{RELEASE}",
        "-llowlearner",
    )
    cvs = [float(cv) for cv in run("./a.out").stdout.split()]
    write_colvar("POINT", phi=[-1.4], psi=[1.0])
    assert cvs == pytest.approx(project("ll.model", "POINT")[0], abs=1e-5)
    assert max(map(abs, cvs)) <= 1


@pytest.mark.parametrize("page", PAGES)
def test_no_example_is_left_out(page):
    languages = set(re.findall(r"^```(\w+)", (ROOT / page).read_text(), re.MULTILINE))
    assert languages == EXAMPLES.get(page, set())


def links(page):
    """The file and the anchor of each relative link. The anchor may be empty."""
    path = ROOT / page
    for target in re.findall(r"\]\((?!\w+:)([^)]+)\)", path.read_text()):
        file, _, anchor = target.partition("#")
        yield (path.parent / (file or path.name)).resolve(), anchor


def anchors(path):
    prose = re.sub(r"^```.*?^```", "", path.read_text(), flags=re.MULTILINE | re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    assert [file for file, _ in links(page) if not file.exists()] == []
    assert [(file, anchor) for file, anchor in links(page) if anchor and anchor not in anchors(file)] == []


@pytest.mark.parametrize("page", PAGES)
def test_cited_paths_exist(page):
    paths = re.findall(rf"(?<![\w./-])(?:{FOLDERS})/[\w./*-]*[\w*]", (ROOT / page).read_text())
    assert [path for path in paths if not any(ROOT.glob(path))] == []


def test_the_readme_links_to_every_page():
    linked = {file for file, _ in links("README.md")}
    assert [page for page in PAGES[1:] if (ROOT / page).resolve() not in linked] == []
