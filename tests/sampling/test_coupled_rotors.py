"""The built-in bias gives every basin of a model with four slow angles, in PLUMED's own engine."""

import re

from tools import ROOT, require, run


def test_all_sixteen_basins_are_within_half_a_kt():
    require("plumed")
    output = run(ROOT / "examples" / "coupled_rotors" / "run.sh", "output").stdout
    assert float(re.findall(r"off by (\S+) kT", output)[0]) <= 0.5
    # Without the states, the high basins get too few samples on many seeds.
    assert int(re.findall(r"(\d+) states", output)[0]) >= 8
