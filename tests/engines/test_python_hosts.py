"""The examples for ASE and i-PI learn, bias and restart."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from engines import EXAMPLES
from plumed_builds import environment_of_python_host
from tools import PLUGIN, events, read_colvar, require, run


def ase(restarts):
    run(sys.executable, "run.py", 2000, env=environment_of_python_host())
    return Path("plumed.log").read_text()


def ipi(restarts):
    if restarts:
        Path("RESTART").write_text(re.sub(r"(<total_steps>)\s*2000", r"\g<1>4000", Path("RESTART").read_text()))
    program = Path(sys.executable).with_name("i-pi")
    return run(sys.executable, program, "RESTART" if restarts else "input.xml", env=environment_of_python_host()).output


@pytest.mark.parametrize("host", [ase, ipi])
def test_the_example_learns_biases_and_restarts(host, monkeypatch):
    require("plumed")
    # Our messages must get out although i-PI exits without flushing.
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    for folder in ["unbiased", "biased"]:
        shutil.copytree(EXAMPLES / host.__name__, folder)
        os.symlink(PLUGIN, f"{folder}/LowLearner.so")
    os.chdir("unbiased")
    Path("plumed.dat").write_text(Path("plumed.dat").read_text().replace("BARRIER=2", ""))
    host(restarts=False)
    unbiased = read_colvar("COLVAR")["size"]
    assert len(events("ll.state", "taken")) == len(unbiased) >= 200

    os.chdir("../biased")
    host(restarts=False)
    samples, fits = len(events("ll.state", "taken")), len(events("ll.state", "fit"))
    assert samples >= 200 and fits >= 5
    assert f"at step 2000, with {samples} samples and {fits} fits" in host(restarts=True)
    assert [event["step"] for event in events("ll.state", "taken")] == list(range(0, 10 * (samples + 200), 10))
    biased = read_colvar("COLVAR")
    assert biased["ll.epoch"][-1] > fits
    # In nm, the tetrahedron has a radius of gyration of 0.234, and the rhombus one of 0.27.
    assert unbiased.max() < 0.265 < biased["size"].max()
