"""The examples in the manual run. tests/installation follows the README."""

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

PAGES = sorted((ROOT / "docs").glob("*.md"))


@pytest.mark.parametrize("page", ["action", "clusters"])
def test_plumed_inputs(page):
    features, *_ = code_blocks("docs/action.md", "plumed")
    Path("LowLearner.so").symlink_to(PLUGIN)
    driver(features.split("\n", 1)[1] + "ll: LOWLEARNER ARG=d1,d2,t1 STRIDE=1 REFIT=100")
    blocks = [block for block in code_blocks(f"docs/{page}.md", "plumed") if block != features]
    assert blocks
    for block in blocks:
        # With frames 500 steps apart, the run is long enough for the examples to fit.
        text = features.split("\n", 1)[1] + block + "PRINT ARG=ll.cv-0 STRIDE=500 FILE=CV"
        assert "Action LOWLEARNER" in driver(text, "--trajectory-stride", 500)
        assert np.ptp(read_colvar("CV")["ll.cv-0"]) > 1, block


@pytest.mark.parametrize("page", ["command", "learning-from-data"])
def test_commands(page, ala2_full):
    require("plumed")
    shutil.copy(ala2_full, "COLVAR")
    output = run("bash", "-ec", "".join(code_blocks(f"docs/{page}.md", "sh"))).stdout
    assert "eigenvalues" in output
    surface = read_colvar("fes.dat")
    if page == "command":
        # The lowest point is in one of the two basins at negative phi.
        assert -2.9 < surface["phi"][surface["file.free"].argmin()] < -1
    else:
        assert np.ptp(surface["file.free"]) > 10
        promised = re.search(r"prints (\S+) \+- \S+ kJ/mol", (ROOT / "docs/learning-from-data.md").read_text())[1]
        assert read_colvar("history.dat")["difference"][-1] == pytest.approx(float(promised), abs=0.05)
    blocks = code_blocks(f"docs/{page}.md", "plumed")
    assert blocks or page == "command"
    Path("LowLearner.so").symlink_to(PLUGIN)
    for block in blocks:
        Path("plumed.dat").write_text(block)
        run("plumed", "driver", "--parse-only", "--natoms", 22)


@pytest.mark.parametrize(("page", "expected"), [("states", r"^ +2 +8\.\d+ \+- 0\.\d+"), ("kinetics", r"^selected d")])
def test_analyses(page, expected, ala2_full):
    shutil.copy(ala2_full, "COLVAR")
    assert re.search(expected, run("bash", "-ec", *code_blocks(f"docs/{page}.md", "sh")).stdout, re.MULTILINE)


def test_python(ala2):
    shutil.copy(ala2, "COLVAR")
    block, free_energies = code_blocks("docs/python.md", "python")
    assert (
        "MODEL=ll.model"
        in run(sys.executable, "-c", block, env={**os.environ, "PYTHONPATH": str(ROOT / "python")}).stdout
    )
    weights = np.exp(read_colvar(ala2)["metad.rbias"][::4] / KT_300)
    assert info("ll.model")["effective_samples"] == pytest.approx(weights.sum() ** 2 / (weights**2).sum(), rel=1e-3)
    printed = run(sys.executable, "-c", free_energies, env={**os.environ, "PYTHONPATH": str(ROOT / "python")}).stdout
    value, error = map(float, printed.split()[:2])
    assert abs(value - 8.7) < 2 * error < 2


def test_c(ala2):
    fit(ala2, "--arg", "phi,psi", "-o", "ll.model")
    Path("example.c").write_text(*code_blocks("docs/c-api.md", "c"))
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


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    text = page.read_text()
    targets = [page.parent / link for link in re.findall(r"\]\(([^)#]+)", text)]
    targets += [ROOT / path for path in re.findall(r"`((?:examples|tests|src|include|scripts|benches)/[\w./-]+)", text)]
    assert [target for target in targets if not target.exists()] == []
    for file, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)", text):
        headings = re.findall(r"^#+ (.*)", (page.parent / (file or page.name)).read_text(), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
