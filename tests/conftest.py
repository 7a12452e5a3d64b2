import gzip

import pytest

pytest.register_assert_rewrite("tools")

from tools import ROOT  # noqa: E402


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def ala2(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "COLVAR"
    path.write_bytes(gzip.decompress((ROOT / "tests/data/ala2.COLVAR.gz").read_bytes()))
    return path
