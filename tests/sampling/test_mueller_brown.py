"""The examples run as they are shipped, and give the free energy that quadrature does."""

import re

import pytest
from tools import ROOT, require, run

EXAMPLES = ROOT / "examples" / "mueller_brown"
EXACT = 5.69


def error_in_kt(script, *arguments):
    require("plumed")
    output = run(EXAMPLES / script, "output", *arguments).stdout
    return abs(float(re.findall(r"(\S+) kT sampled", output)[0]) - EXACT)


@pytest.mark.parametrize("method", ["DMAP", "MRSE", "STKE"])
def test_metadynamics_on_a_learned_cv_gives_the_free_energy(method):
    assert error_in_kt("run.sh", method) <= 0.5


@pytest.mark.parametrize(("script", "tolerance"), [("one_line.sh", 0.3), ("cycles.sh", 0.5), ("walkers.sh", 0.3)])
def test_learning_and_biasing_from_a_cold_start_gives_the_free_energy(script, tolerance):
    assert error_in_kt(script) <= tolerance
