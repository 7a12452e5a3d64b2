"""Runs from the atoms alone give the free energies of parallel tempering, which shares no code with the engines.

Each is one run of `make bench-sampling`, and SEED picks another. The tolerances are three times the scatter over
seeds, or more. Without its weights, a run is off by over 4 kT.
"""

import os
import sys
from pathlib import Path

import pytest
from tools import PLUGIN, ROOT, code_blocks, info, require
from tools import run as run_program

sys.path.append(str(ROOT / "benches"))
from sampling.models import MODELS
from sampling.models.model import ModelRun
from sampling.scores import read_reference


@pytest.fixture(autouse=True)
def with_plugin(monkeypatch):
    require("plumed")
    monkeypatch.setenv("LOWLEARNER_PLUGIN", str(PLUGIN))


def check_run(system, kind, tolerance, fewest_round_trips):
    run = ModelRun(MODELS[system], "auto", seed=int(os.environ.get("SEED", 1)), output=Path.cwd())
    run.simulate()
    assert any(name.startswith(f"{kind}.") for name in info(run.folder / "ll.model")["features"])

    outcome = run.outcome()
    reference = read_reference(system)
    expected = [reference[state]["energy"] for state in run.model.states[1:]]
    print(f"{system}, seed {run.seed}: {outcome.free_energies().round(2)} kT, {outcome.round_trips} round trips")
    assert outcome.free_energies() == pytest.approx(expected, abs=tolerance)
    # A run that crosses once or twice can be right by luck.
    assert outcome.round_trips >= fewest_round_trips
    return run


def test_a_hairpin_with_contacts_gives_its_free_energy_of_unfolding():
    require("gmx")
    run = check_run("hairpin", "contact", tolerance=1.5, fewest_round_trips=10)
    printed = run_program("lowlearner", "states", run.folder / "ll.state").stdout
    assert " folded: " in printed and " unfolded: " in printed


def test_a_protein_folds_and_unfolds():
    require("gmx")
    check_run("barrel-5", "contact", tolerance=1.5, fewest_round_trips=12)


def test_the_example_of_the_guide_names_the_folded_and_the_unfolded_state(monkeypatch):
    require("gmx")
    guide = "docs/guides/folding.md"
    monkeypatch.setenv("FOLDER", str(Path.cwd()))
    printed = run_program("bash", "-ec", *code_blocks(guide, "sh"), cwd=ROOT).stdout
    assert code_blocks(guide, "plumed")[0].strip() in Path("plumed.dat").read_text()
    assert " folded: " in printed and " unfolded: " in printed
    assert "slow combinations" in run_program("lowlearner", "info", "ll.model").stdout


def test_a_cluster_with_coordination_numbers_gives_the_free_energies_of_its_shapes():
    check_run("lj7", "coordination", tolerance=1.2, fewest_round_trips=50)
