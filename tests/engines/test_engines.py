"""LOWLEARNER in real GROMACS and real LAMMPS."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from engines import EXAMPLES, Gromacs, Lammps
from tools import PLUGIN, cli, columns, fit, info, project, read_colvar, require, run

METAD = "HEIGHT=1.5 PACE=50 BIASFACTOR=8 TEMP=300 CALC_RCT"


@pytest.fixture(params=[Gromacs, Lammps])
def engine(request):
    return request.param()


def read_once(path):
    """Without the rows of repeated steps."""
    data = read_colvar(path)
    _, first = np.unique(data["time"], return_index=True)
    return {name: values[first] for name, values in data.items()}


def learn(engine, keywords=""):
    return engine.run(
        f"""ll: LOWLEARNER ARG=s,t,d STRIDE=20 REFIT=8000 BIAS=m.rbias {engine.temperature} {keywords}
        m: METAD ARG=s SIGMA=0.3 GRID_MIN=-pi GRID_MAX=pi {METAD}
        PRINT ARG=s,t,d,m.rbias STRIDE=20 FILE=COLVAR FMT=%.17g""",
        8000,
    )


def test_learning_under_metadynamics_and_then_biasing_the_model(engine):
    assert "fit 1 at step 8000: samples 401" in learn(engine, "WEIGHT_POWER=0.2")
    header = [line for line in Path("COLVAR").read_text().splitlines() if line.startswith("#")]
    np.savetxt("ONCE", np.column_stack([*read_once("COLVAR").values()]), header="\n".join(header), comments="")
    flags = ["--arg", "s,t,d", "--bias", "m.rbias", "--temp", 300, "--weight-power", 0.2]
    assert fit("ONCE", *flags, "-o", "cli.model")["effective_samples"] < 300
    assert project("ll.model", "ONCE") == pytest.approx(project("cli.model", "ONCE"), abs=1e-5)

    # Without the restraint, thermal motion alone may span the CV, and leave the hills nothing to widen.
    spreads = []
    for height in [0, 3]:
        engine.run(
            f"""ll: LOWLEARNER ARG=s,t,d MODEL=ll.model
            RESTRAINT ARG=ll.cv-0 AT=0 KAPPA=300
            METAD ARG=ll.cv-0 SIGMA=0.1 GRID_MIN=-1.5 GRID_MAX=1.5 HEIGHT={height} PACE=50
            PRINT ARG=s,t,d,ll.cv-0 STRIDE=20 FILE=COLVAR FMT=%.17g""",
            6000,
        )
        cv = read_colvar("COLVAR")["ll.cv-0"]
        assert (cv == project("ll.model", "COLVAR")[:, 0]).all()
        spreads.append(np.std(cv[len(cv) // 3 :]))
    assert spreads[1] > 2 * spreads[0]


def test_the_built_in_bias_continues_from_the_engines_checkpoint(engine):
    text = f"""ll: LOWLEARNER ARG=s,t,d STRIDE=20 REFIT=1000 BARRIER=40 {engine.temperature}
        PRINT ARG=ll.* STRIDE=20 FILE=COLVAR FMT=%.17g
        DUMPFORCES ARG=s,t,d STRIDE=20 FILE=FORCES FMT=%.17g"""
    engine.run(text, 4000)
    before = {name: read_once(name) for name in ["COLVAR", "FORCES"]}
    assert np.ptp(before["COLVAR"]["ll.bias"]) > 10

    # The second time, the state is ahead of the checkpoint.
    for rolls_back in [False, True]:
        for name in before:
            os.remove(name)
        assert ("rolled back from step 6000" in engine.resume(text, 2000)) == rolls_back
        assert (info("ll.model")["samples"], len(info("ll.model")["changes"])) == (301, 5)
        for name, table in before.items():
            after = columns(read_colvar(name), table)
            assert np.isfinite(after).all()
            assert after[0] == pytest.approx(columns(table, table)[-1], rel=1e-3, abs=1e-3)


def test_an_escape_goes_on_from_a_checkpoint_and_stops_the_engine(engine):
    line = f"ll: LOWLEARNER ARG=s,t {engine.temperature}"
    engine.run(f"{line} STRIDE=50 BARRIER=50 STATE=first.state", 200_000)
    text = f"{line} ESCAPE=first.state\nPRINT ARG=ll.bias FILE=COLVAR"
    assert "counts as censored" in engine.run(text, 20)
    # These steps would take hours.
    assert "the escape has arrived" in engine.resume(text, 10**9)
    (figures,) = json.loads(cli("rates", "ll.state", "--json").stdout)["groups"]
    rows = np.loadtxt("COLVAR")
    # GROMACS goes on for some hundred steps.
    assert figures["arrivals"] == 1 and -1e-3 < rows[-1, 0] - figures["simulated_time"] < 1.3


# A narrow kernel can leave the CVs flat in the starting basin, and then the restraint does no work.
@pytest.mark.parametrize("method", ["DMAP EPSILON=8", "STKE ACTIVATION=silu"])
def test_a_restraint_on_a_learned_cv_conserves_energy(engine, method):
    learn(engine, f"METHOD={method} WEIGHT_POWER=0")

    def fluctuation(restraint):
        energies = engine.energies(f"{restraint}\nPRINT ARG=r.bias STRIDE=10 FILE=BIAS FMT=%.9f", 8000)
        bias = read_colvar("BIAS")["r.bias"][-len(energies) :]
        # A wrong force would let the energy follow the bias.
        assert np.std(energies + bias) < 0.1 * np.std(bias)
        return np.std(energies + bias)

    distance = fluctuation("r: RESTRAINT ARG=d AT=0.5 KAPPA=1500")
    learned = fluctuation(
        "ll: LOWLEARNER ARG=s,t,d MODEL=ll.model\nr: RESTRAINT ARG=ll.cv-0,ll.cv-1 AT=0,0 KAPPA=30,30"
    )
    print(
        f"{type(engine).__name__}, {method}: energy fluctuates by {learned:.4f} kJ/mol; {distance:.4f} with a distance"
    )
    assert learned < 2 * distance


def test_lammps_needs_a_temperature():
    assert "add TEMP" in Lammps().run("ll: LOWLEARNER ARG=s,t BARRIER=30", 10, status=None)


def test_lammps_may_reset_its_step_counter():
    engine = Lammps()
    text = "ll: LOWLEARNER ARG=s,t STRIDE=10 REFIT=400"
    engine.lmp(text, engine.start, "run 300", "reset_timestep 0", "run 100")
    assert info("ll.model")["samples"] == 41


def test_gromacs_cannot_show_its_replicas_and_the_log_says_so():
    assert "WALKERS_MPI sees only one replica" in Gromacs().run("ll: LOWLEARNER ARG=s,t WALKERS_MPI", 10)


@pytest.mark.needs("an energy of 0 by default")
def test_the_energy_that_gromacs_does_not_pass_is_called_constant():
    log = Gromacs().run("e: ENERGY\nll: LOWLEARNER ARG=s,t,e STRIDE=10 REFIT=200 BIAS=e", 200)
    assert "the model ignores them: e" in log and "the bias was constant on all samples" in log


def test_the_lammps_example():
    require("lmp")
    shutil.copytree(EXAMPLES / "lammps", ".", dirs_exist_ok=True)
    os.symlink(PLUGIN, "LowLearner.so")
    run("lmp", "-in", "chain.in")
    assert read_colvar("COLVAR")["ll.epoch"][-1] >= 3


@pytest.mark.parametrize(
    ("script", "nanoseconds", "result"),
    [
        ("alanine_dipeptide/run.sh", 0.03, "ll.model"),
        ("alanine_tetrapeptide/run.sh", 0.02, "ll.model"),
        ("alanine_dipeptide/paper.sh", 0.1, "alanine_dipeptide.png"),
        ("chignolin/run.sh", 0.002, "chignolin.png"),
        ("chignolin/from_atoms.sh", 0.004, "folding.png"),
    ],
)
def test_the_gromacs_examples_run_through_every_stage(script, nanoseconds, result):
    require("gmx")
    run(EXAMPLES / script, "output", nanoseconds, env=os.environ | {"SETTLE": "1", "BOX": "5", "HOURS": "0.001"})
    assert Path("output", result).stat().st_size > 1000
