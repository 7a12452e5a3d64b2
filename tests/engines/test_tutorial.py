"""The tutorial, from a PDB file to states with their structures."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from engines import EXAMPLES, SEED, Gromacs
from tools import KT_300, ROOT, cli, code_blocks, require, run


def phi_of(file):
    """From GROMACS's own reading of the file."""
    Path("phi.ndx").write_text("[ phi ]\n5 7 9 15\n")
    run("gmx", "angle", "-nobackup", "-f", file, "-n", "phi.ndx", "-type", "dihedral", "-ov", "-xvg", "none")
    return np.radians(np.loadtxt("angaver.xvg")[1])


def test_six_commands_give_both_states_of_alanine_dipeptide_and_their_structures():
    require("gmx")
    shutil.copytree(EXAMPLES / "tutorial", ".", dirs_exist_ok=True)
    Path("md.mdp").write_text(Path("md.mdp").read_text() + f"gen-seed = {SEED}\nld-seed = {SEED}\n")
    Path("plumed.dat").write_text(*code_blocks("docs/guides/tutorial.md", "plumed"))
    (commands,) = code_blocks("docs/guides/tutorial.md", "sh")
    assert len(commands.splitlines()) <= 6
    assert "Typical frames: state-1.pdb state-2.pdb" in run("bash", "-ec", commands).stdout

    states = json.loads(cli("states", "ll.state", "--json").stdout)["states"]
    is_positive = np.array([0 < phi_of(f"state-{number + 1}.pdb") < 2.2 for number in range(len(states))])
    share = sum(np.array([state["population"] for state in states])[is_positive])
    reference = json.loads((ROOT / "benches/sampling/references/ala2.json").read_text())["+"]["energy"]
    assert -KT_300 * np.log(share) == pytest.approx(reference, abs=KT_300)
    assert Path("state-1.pdb").read_text().count(" ALA ") == 10


def test_frames_are_found_by_their_times_where_features_are_not_of_atoms():
    engine = Gromacs()
    engine.prepare(nsteps=150_000, **{"nstxout-compressed": 200})
    engine.mdrun("ll: LOWLEARNER ARG=s,t BARRIER=50 STRIDE=100")
    found = json.loads(cli("states", "ll.state", "--trajectory", "traj_comp.xtc", "--json").stdout)["states"]
    assert len(found) > 1
    for state in found:
        for mark in state["features"]:
            if mark["name"] == "s":
                assert np.cos(phi_of(state["structure"]) - mark["mean"]) > np.cos(0.6)
    assert {phi_of(state["structure"]) > 0 for state in found} == {True, False}
