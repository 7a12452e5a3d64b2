"""The examples in the manual run. tests/installation follows the README."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from tools import PLUGIN, RELEASE, ROOT, code_blocks, driver, fit, require, run

PAGES = sorted((ROOT / "docs").glob("*.md"))


@pytest.mark.parametrize("page", ["action", "clusters"])
def test_plumed_inputs(page):
    features, *_ = code_blocks("docs/action.md", "plumed")
    Path("LowLearner.so").symlink_to(PLUGIN)
    driver(features.split("\n", 1)[1] + "ll: LOWLEARNER ARG=d1,d2,t1 STRIDE=1 REFIT=100")
    blocks = [block for block in code_blocks(f"docs/{page}.md", "plumed") if block != features]
    assert blocks
    for block in blocks:
        assert "Action LOWLEARNER" in driver(features.split("\n", 1)[1] + block)


@pytest.mark.parametrize("page", ["command", "tutorial"])
def test_commands(page, ala2_full):
    require("plumed")
    shutil.copy(ala2_full, "COLVAR")
    output = run("bash", "-ec", "".join(code_blocks(f"docs/{page}.md", "sh"))).stdout
    assert "eigenvalues" in output and Path("fes.dat").exists()
    Path("LowLearner.so").symlink_to(PLUGIN)
    for block in code_blocks(f"docs/{page}.md", "plumed"):
        Path("plumed.dat").write_text(block)
        run("plumed", "driver", "--parse-only", "--natoms", 22)


def test_python(ala2):
    shutil.copy(ala2, "COLVAR")
    (block,) = code_blocks("docs/python.md", "python")
    assert (
        "MODEL=ll.model"
        in run(sys.executable, "-c", block, env={**os.environ, "PYTHONPATH": str(ROOT / "python")}).stdout
    )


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
    assert [abs(float(cv)) <= 1 for cv in run("./a.out").stdout.split()] == [True, True]


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    text = page.read_text()
    targets = [page.parent / link for link in re.findall(r"\]\(([^)#]+)", text)]
    targets += [ROOT / path for path in re.findall(r"`((?:examples|tests|src|include|scripts|benches)/[\w./-]+)", text)]
    assert [target for target in targets if not target.exists()] == []
