"""Reactions that nobody has named are found and measured: on a model with an exact answer, and in real engines."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from plumed_builds import environment_of_python_host
from tools import PLUGIN, ROOT, cli, code_blocks, read_colvar, require, run, states, write_input

sys.path.append(str(ROOT / "benches"))
from reactions import exchange

GUIDE = "docs/guides/reactions.md"
SIMULATION = """import numpy, pathlib
from reactions import dynamics, exchange
dynamics.simulate(pathlib.Path(), exchange.START, numpy.zeros_like, {steps}, seed={seed})"""


def run_model(keywords, steps):
    line = f"ll: LOWLEARNER ATOMS=1-3 REACTIVE=1-3 LANDMARKS=30 {keywords}"
    write_input(f"{exchange.potential()}{line}\nDUMPATOMS ATOMS=1-3 STRIDE=20 FILE=run.xyz")
    environment = environment_of_python_host() | {"PYTHONPATH": str(ROOT / "benches")}
    run(sys.executable, "-c", SIMULATION.format(steps=steps, seed=os.environ.get("SEED", 1)), env=environment)
    return Path("plumed.log").read_text()


def test_the_model_has_the_free_energies_of_quadrature():
    log = run_model("BARRIER=60", 400_000)
    assert (
        "a sample every 10 steps" in log and "HBr + Cl (Br.[Cl]); the reaction to it breaks Cl1-H2, forms H2-Br3" in log
    )
    found, exact = states("ll.state", "--trajectory=run.xyz", "--length-unit=1"), exchange.exact(reach=0.4)
    print(found, exact)
    assert found["converged"] and [state["name"] for state in found["states"]] == ["HCl + Br", "HBr + Cl"]
    # Both figures scatter by 0.7 kJ/mol between seeds.
    assert found["states"][1]["free_energy"] == pytest.approx(exact.difference, abs=2.2)
    upwards = found["barriers"][0]
    assert upwards["height"] == pytest.approx(exact.barrier, abs=2.2) and upwards["passages"] > 40
    assert (upwards["breaks"], upwards["forms"]) == (["Cl1-H2"], ["H2-Br3"])
    assert "depends on REACH" in found["remarks"][0] and "separated" not in found["states"][0]

    # At the top, both bonds are stretched. In the lowest state, one has its length of 1.27 angstrom.
    for file, longest in [(upwards["structure"], (1.4, 1.8)), (found["states"][0]["structure"], (1.2, 1.35))]:
        lines = [line for line in Path(file).read_text().splitlines() if line.startswith(("ATOM", "HETATM"))]
        chlorine, hydrogen, _ = np.array([line[30:54].split() for line in lines], float)
        assert longest[0] < np.linalg.norm(chlorine - hydrogen) < longest[1]

    cli("fes", "ll.state", "--arg=distance.1-2-distance.3-2", "-o", "profile")
    coordinate, energy, slope = np.loadtxt("profile", usecols=(0, 1, 2)).T
    assert energy[abs(coordinate) < 0.05].max() == pytest.approx(exact.barrier, abs=2.2)
    assert (slope[(coordinate > -0.16) & (coordinate < -0.04)] > 0).all()
    assert (slope[(coordinate > 0.02) & (coordinate < 0.15)] < 0).all()


def test_separated_molecules_get_their_standard_free_energy():
    run_model("BARRIER=70 REACH=0.8", 400_000)
    found, exact = states("ll.state")["states"], exchange.exact(reach=0.8)
    print(found, exact)
    first = next(state for state in found if state["name"] == "HCl + Br")
    assert first["separated"]["free_energy"] - first["free_energy"] == pytest.approx(exact.separated[0], abs=1.2)


def test_a_barrier_that_is_too_low_finds_nothing_and_says_so():
    assert "No reaction was seen" in run_model("BARRIER=10", 80_000)
    found = states("ll.state")
    assert not found["converged"] and len(found["states"]) == 1


@pytest.mark.parametrize(("engine", "femtoseconds"), [("ase", 15_000), ("lammps", 50_000)])
def test_the_example_of_the_guide_moves_the_proton(engine, femtoseconds, monkeypatch):
    require({"ase": "plumed", "lammps": "lmp"}[engine])
    monkeypatch.setenv("LOWLEARNER_PLUGIN", str(PLUGIN))
    monkeypatch.setenv("FOLDER", str(Path.cwd()))
    command = next(line for line in code_blocks(GUIDE, "sh")[0].splitlines() if f" {engine} " in line)
    printed = run("bash", "-ec", f"{command} {femtoseconds}", cwd=ROOT).stdout
    assert code_blocks(GUIDE, "plumed")[0].strip() in Path("plumed.dat").read_text()
    found = json.loads(cli("states", "ll.state", "--json").stdout)
    # With ReaxFF, the shared proton may be a state too.
    enols = [state for state in found["states"] if state["smiles"] == "OC=CC=O"]
    protons = {bond for state in enols for bond in state["bonds"] if bond.endswith("H6")}
    assert protons == {"O1-H6", "O5-H6"} and all(state["name"].startswith("C3H4O2") for state in enols), printed
    assert sum(barrier["passages"] for barrier in found["barriers"]) >= 2
    assert Path("state-2.pdb").exists() and np.ptp(read_colvar("profile.dat")["file.free"]) > 5
