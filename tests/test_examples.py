"""The examples run as they are shipped. Each checks its own result, and fails if that is off."""

import pytest
from tools import ROOT, require, run

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize("method", ["DMAP", "MRSE", "STKE"])
def test_metadynamics_on_a_learned_cv_gives_the_free_energy(method):
    require("plumed")
    assert "by quadrature" in run(EXAMPLES / "mueller_brown/run.sh", "output", method).stdout


@pytest.mark.parametrize("script", ["one_line.sh", "cycles.sh", "walkers.sh"])
def test_learning_and_biasing_from_a_cold_start_gives_the_free_energy(script):
    require("plumed")
    assert "by quadrature" in run(EXAMPLES / "mueller_brown" / script, "output").stdout
