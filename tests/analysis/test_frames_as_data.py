"""A trajectory is data, by itself or with the weights of a run or a table."""

import json
from pathlib import Path

import chemfiles
import numpy as np
import pytest
from frames import atoms_of_pdb, butane, hopping_torsion, write_gro
from tools import ROOT, cli, energies, fit, info, run, states, write_colvar, write_input

ANGLES = hopping_torsion()
FRAMES = butane(ANGLES)
NAMES = ["C1", "C2", "C3", "C4"]
# It makes the gauche state three times as heavy as the trans state, and not a third.
LOG_WEIGHTS = np.where(ANGLES < 2.1, np.log(9), 0)


@pytest.fixture(autouse=True)
def frames_of_butane(in_empty_folder):
    write_gro("conf.gro", FRAMES[:1], names=NAMES)
    write_gro("md.gro", FRAMES, names=NAMES)
    convert("md.xtc")


def convert(name):
    with chemfiles.Trajectory("md.gro") as source, chemfiles.Trajectory(name, "w") as copy:
        for time, frame in enumerate(source):
            frame["time"] = float(time)
            copy.write(frame)
    return name


def end_to_end(path):
    positions = atoms_of_pdb(path)[1]
    return np.linalg.norm(positions[3] - positions[0])


@pytest.mark.parametrize(
    "files",
    [
        "conf.gro md.xtc",
        "md.xtc conf.gro",
        "md.xtc --structure conf.gro",
        "--trajectory md.xtc --structure conf.gro",
        "md.gro",
    ],
)
def test_a_plain_trajectory_gives_its_states_and_their_pictures(files):
    found = states(*files.split())
    assert found["converged"] and (found["unit"], found["time_unit"]) == ("kT", "ps")
    assert [state["name"] for state in found["states"]] == [
        f"bond:LIG1.C2-LIG1.C3 {word}" for word in ["trans", "positive"]
    ]
    assert energies(found) == pytest.approx([0, np.log(3)], abs=0.01)
    assert [end_to_end(state["structure"]) for state in found["states"]] == pytest.approx([0.39, 0.30], abs=0.01)


def test_the_other_commands_take_it_too_and_thin_it_once():
    files = ["conf.gro", "md.xtc"]
    assert fit(*files, "--from", 1000, "--stride", 4, "--dim", 1, "-o", "ll.model")["samples"] == 500
    assert info("ll.model")["features"] == ["torsion.1-2-3-4"]
    assert json.loads(cli("rank", *files, "--json").stdout)["selected"] == ["torsion.1-2-3-4"]
    difference = json.loads(cli("fes", *files, "--region", "torsion.1-2-3-4=0:2.1", "--json").stdout)["difference"]
    assert difference == pytest.approx(np.log(3), abs=0.01)
    assert energies(states("md.xtc", "--model", "ll.model")) == pytest.approx([0, np.log(3)], abs=0.01)


def test_a_table_gives_each_frame_the_weight_of_its_time():
    # The table starts later, and has rows between the frames.
    times = np.arange(500, 3000, 0.5)
    write_colvar(
        "COLVAR", time=times, **{"metad.rbias": np.where(times % 1 == 0, LOG_WEIGHTS[times.astype(int)] - 1, 7)}
    )
    found = states("conf.gro", "md.xtc", "COLVAR", "--bias", "metad.rbias", "--kt", 1)
    assert found["samples"] == 2500 and "positive" in found["states"][0]["name"]
    assert energies(found) == pytest.approx([0, np.log(3)], abs=0.01)
    unweighted = states("conf.gro", "md.xtc", "COLVAR")
    assert not unweighted["converged"] and "metad.rbias" in unweighted["reasons"][0]

    write_colvar("COLVAR", time=times + 0.25, logweight=times)
    assert "no frame has the time" in cli("states", "conf.gro", "md.xtc", "COLVAR", status=1).stderr
    assert "has no times" in cli("states", "conf.gro", convert("md.dcd"), "COLVAR", status=1).stderr


def test_a_run_gives_its_weights_and_features_but_only_to_its_own_frames():
    bias = "t: TORSION ATOMS=1,2,3,4\nb: CUSTOM ARG=t FUNC=log(9)*step(x)*step(2.1-x) PERIODIC=NO"
    write_input(f"{bias}\nll: LOWLEARNER ATOMS=1-4 FEATURES=auto STRIDE=2 DIM=1 LOGWEIGHTS=b")
    run("plumed", "driver", "--igro", "md.gro")
    own, of_frames = states("ll.state"), states("ll.state", "md.xtc")
    assert of_frames["samples"] == own["samples"] == 1500
    assert energies(of_frames) == pytest.approx(energies(own))
    # Of every 50 samples, 12 are gauche.
    assert energies(own) == pytest.approx([0, np.log(9 * 12 / 38)], abs=0.02)
    write_gro("shifted.gro", FRAMES, times=np.arange(3000) + 40, names=NAMES)
    assert "not those that the run had" in cli("states", "ll.state", "shifted.gro", status=1).stderr


def test_mistakes_are_explained():
    assert "give a trajectory too" in cli("rank", "conf.gro", status=2).stderr
    write_gro("other.gro", [FRAMES[0, :3]])
    assert "has 3 atoms, and the trajectory has 4" in cli("states", "other.gro", "md.xtc", status=1).stderr
    assert "both are structures" in cli("states", "other.gro", "conf.gro", "md.xtc", status=2).stderr
    assert "give a trajectory" in cli("states", write_colvar("COLVAR", t=ANGLES), "--atoms", "1-4", status=2).stderr
    assert "would be lost" in cli("fit", "conf.gro", "md.xtc", "-o", "md.xtc", status=2).stderr


def test_a_ligand_without_a_wall_gets_its_standard_free_energy():
    generator = np.random.default_rng(1)
    box, count = 4.0, 40_000
    # Half of the time it is bound, and otherwise anywhere in the box. So K is the volume of that.
    is_bound = np.arange(count) // 50 % 2 == 0
    free = generator.uniform(-box / 2, box / 2, (2 * count, 3))
    free = free[np.linalg.norm(free, axis=1) > 0.5][:count]
    directions = free / np.linalg.norm(free, axis=1, keepdims=True)
    ligand = np.where(is_bound[:, None], directions * generator.normal(0.28, 0.01, (count, 1)), free)
    frames = np.stack([np.zeros_like(ligand), ligand], axis=1)
    write_gro("ions.gro", frames, [(1, "NA"), (2, "CL")], box=f"{box} {box} {box}", names=["NA", "CL"])
    binding = states("ions.gro", "--atoms", 1, "--ligand", 2)["binding"]
    assert binding["free_energy"] == pytest.approx(-np.log(box**3 / 1.660539), abs=0.1)
    assert len(Path("state-1.pdb").read_text().splitlines()) == 4


def test_atoms_in_another_order_are_noticed_in_a_structure_and_by_a_model():
    structure, trajectory = (ROOT / "examples/python" / f"dipeptide.{ending}" for ending in ("pdb", "xtc"))
    atoms = [line for line in structure.read_text().splitlines(keepends=True) if line.startswith(("ATOM", "HETATM"))]
    side_chain = [line for line in atoms if line[12:16].strip() in ("CB", "HB1", "HB2", "HB3")]
    others = [line for line in atoms if line not in side_chain]
    after_alpha = 1 + next(at for at, line in enumerate(others) if line[12:16].strip() == "HA")
    Path("other.pdb").write_text("".join(others[:after_alpha] + side_chain + others[after_alpha:]))
    assert "with its atoms in the same order" in cli("states", "other.pdb", trajectory, status=None).stderr

    cli("fit", structure, trajectory, "-o", "d.model")
    assert "the model's phi-2 has the atoms C N CA CB here" in cli("project", "d.model", "other.pdb").stderr
    assert "warning" not in cli("project", "d.model", structure).stderr
    assert "gets the first row" in cli("project", "d.model", structure, trajectory).stderr


def test_a_topology_in_place_of_a_structure_is_explained():
    Path("md.tpr").write_bytes(bytes(100))
    assert "give a PDB or GRO file" in cli("states", "md.tpr", "md.xtc", status=None).stderr


def test_the_input_in_a_report_has_the_temperature_of_the_data():
    cli("report", "conf.gro", "md.xtc", "--temp", 550, "-o", "hot.html")
    assert "TEMP=550" in Path("hot.html").read_text()


def test_a_surface_has_no_error_where_only_the_tails_of_kernels_reach():
    cli("fes", "conf.gro", "md.xtc", "--arg", "torsion.1-2-3-4", "--bandwidth", 0.05, "-o", "fes.dat")
    angles, *_, errors = np.loadtxt("fes.dat").T
    to_nearest = abs(np.angle(np.exp(1j * (angles[:, None] - ANGLES)))).min(axis=1)
    assert np.isinf(errors[to_nearest > 0.16]).all() and np.isfinite(errors[to_nearest < 0.001]).any()
