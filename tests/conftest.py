import gzip

import pytest
from plumed_builds import plumed_has, prepare_this_python

prepare_this_python()
pytest.register_assert_rewrite("tools")

from tools import ROOT, require  # noqa: E402


def pytest_addoption(parser):
    parser.addoption("--full-plumed", action="store_true", help="fail a test that needs what this PLUMED lacks")


def pytest_runtest_setup(item):
    """A test that is skipped here runs in the PLUMED from source, with --full-plumed."""
    for mark in item.iter_markers("needs"):
        require("plumed")
        (part,) = mark.args
        if plumed_has(part):
            continue
        reason = f"NOT RUN: {item.originalname} needs a PLUMED with {part}"
        if item.config.getoption("--full-plumed"):
            pytest.fail(reason)
        pytest.skip(f"{reason}; `make test-versions` runs it")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def ala2_full(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "COLVAR"
    path.write_bytes(gzip.decompress((ROOT / "tests/data/ala2.COLVAR.gz").read_bytes()))
    return path


@pytest.fixture(scope="session")
def ala2(ala2_full):
    """Every fourth row."""
    lines = ala2_full.read_text().splitlines(keepends=True)
    path = ala2_full.with_name("THINNED")
    path.write_text("".join(lines[:5] + lines[5::4]))
    return path
