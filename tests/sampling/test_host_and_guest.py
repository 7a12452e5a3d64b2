"""A guest in a cage gives the free energy of binding that quadrature does. SEED picks another run."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from tools import PLUGIN, ROOT, code_blocks, read_colvar, require, run

sys.path.append(str(ROOT / "examples"))
from host_guest.cage import Cage

GUIDE = "docs/guides/binding.md"


def test_the_example_of_the_guide_is_right(monkeypatch):
    require("gmx")
    monkeypatch.setenv("LOWLEARNER_PLUGIN", str(PLUGIN))
    monkeypatch.setenv("FOLDER", str(Path.cwd()))
    printed = run("bash", "-ec", code_blocks(GUIDE, "sh")[0], cwd=ROOT).stdout
    assert code_blocks(GUIDE, "plumed")[0].strip() in Path("plumed.dat").read_text()
    assert "the wall begins at" in printed and " bound: " in printed and " unbound: " in printed

    exact = Cage().exact_free_energy()
    found = json.loads(run("lowlearner", "states", "ll.state", "--json").stdout)["binding"]
    print(f"{found} against {exact:.2f}")
    # This short run scatters by 0.4 kJ/mol. Without the standard state it would be off by 5 or more.
    assert found["free_energy"] == pytest.approx(exact, abs=1.5)
    assert 0.1 < found["error"] < 0.8 and min(found["exits"], found["entries"]) >= 50
    assert re.search(rf"Binding at 1 mol/L: {found['free_energy']:.2f} \+- ", printed)

    profile = read_colvar("profile.dat")
    assert profile["separation"][profile["file.free"].argmin()] < 0.1
    # The noise of the plateau must not pass for wells, which would take the bandwidth under half a bin.
    noted = run("lowlearner", "fes", "ll.state").stderr
    assert float(re.search(r"bandwidth of separation is (\S+)", noted)[1]) > 0.006
    # A kernel that suits the barrier holds too few samples to show that the plateau is flat.
    run("lowlearner", "fes", "ll.state", "--bandwidth", 0.08, "-o", "smooth.dat")
    smooth = read_colvar("smooth.dat")
    assert np.ptp(smooth["file.free"][smooth["separation"] > 1.3]) < 2.5

    Path("escape.dat").write_text(f"LOAD FILE={PLUGIN}\nout: LOWLEARNER {Cage().keywords()} ESCAPE=ll.state\n")
    run("gmx", "mdrun", "-nt", 1, "-s", "md.tpr", "-plumed", "escape.dat", "-nsteps", 20_000_000)
    escape = json.loads(run("lowlearner", "rates", "out.state", "--json").stdout)
    assert escape["products"][0]["name"] == "unbound" and escape["groups"][0]["acceleration"] > 1000
