"""The page on OpenMM: its example learns, biases, restarts and is analysed."""

import os
import shutil
from pathlib import Path

import pytest
from engines import EXAMPLES
from tools import PLUGIN, ROOT, code_blocks, events, require, run, states

PYTHON = ROOT / ".tools/openmm/bin/python"


def test_the_example_restarts_after_a_killed_job_and_finds_both_basins():
    require(str(PYTHON))
    shutil.copytree(EXAMPLES / "in_openmm", ".", dirs_exist_ok=True)
    Path("LowLearner.so").symlink_to(PLUGIN)
    run(PYTHON, "run.py", 100_000)
    # The next job is lost to the engine, but the state has it.
    kept = {name: Path(name).read_bytes() for name in ["state.chk", "run.dcd"]}
    run(PYTHON, "run.py", 20_000)
    for name, contents in kept.items():
        Path(name).write_bytes(contents)

    environment = os.environ | {"PATH": f"{PYTHON.parent}:{os.environ['PATH']}"}
    output = run("bash", "-ec", "".join(code_blocks("docs/guides/openmm.md", "sh")), env=environment).stdout
    assert "rolled back from step 119999" in output
    assert [event["step"] for event in events("ll.state", "taken")] == list(range(0, 1_100_000, 250))
    # This fails unless each frame is the one that the run had at its time.
    found = states("start.pdb", "run.dcd", "ll.state", "--state", "C7ax:phi-2=0:2.2")
    assert found["samples"] == 4399
    # Metadynamics gives 8.7 kJ/mol for this force field.
    assert found["states"][1]["free_energy"] == pytest.approx(8.7, abs=2)
    assert "phi-ALA2 positive" in Path("report.html").read_text()
