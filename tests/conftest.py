import gzip

import pytest

pytest.register_assert_rewrite("tools")

from tools import ROOT  # noqa: E402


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
