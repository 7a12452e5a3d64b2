"""Every command from Python: the shell's figures, from paths and from arrays, as tables and as plots."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import matplotlib
import nbclient
import nbformat
import numpy as np
import pandas
import pytest
from frames import butane, hopping_torsion, write_gro
from tools import KT_300, PLUGIN, ROOT, cli, read_colvar, require, run, write_colvar

import lowlearner

matplotlib.use("agg")
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT / "python")}
FLAGS = ["--arg", "phi,psi", "--bias", "metad.rbias", "--temp", 300, "--from", 5000]
OPTIONS = {"arg": ["phi", "psi"], "bias": "metad.rbias", "temp": 300, "start": 5000}


def escapes():
    times = np.random.default_rng(1).exponential(100, 20)
    return [write_colvar(f"run-{run}", time=[0, end / 2, end], q=[1, 1, 0]) for run, end in enumerate(times)]


def test_every_command_answers_python_as_it_answers_the_shell(ala2):
    asked = set()

    def shell(command, *arguments):
        asked.add(command)
        return cli(command, *arguments).stdout

    def shells_json(*arguments):
        return json.loads(shell(*arguments, "--json"))

    write_gro("md.gro", butane(hopping_torsion()))
    assert lowlearner.features("md.gro", atoms=range(1, 5)) == shells_json("features", "md.gro", "--atoms", "1-4")
    model = lowlearner.fit(ala2, **OPTIONS, weight_power=0.2, standardize=True)
    assert model.info_ == shells_json("fit", ala2, *FLAGS, "--weight-power", 0.2, "--standardize", "-o", "ll.model")
    assert lowlearner.info("ll.model") == shells_json("info", "ll.model")
    cvs = lowlearner.project("ll.model", ala2, stride=3)
    table = np.loadtxt(shell("project", "ll.model", ala2, "--stride", 3).splitlines())
    assert (np.column_stack([cvs.times, cvs.values]) == table).all()

    surface = lowlearner.fes(ala2, **OPTIONS, bins=[20, 30])
    grid = np.loadtxt(shell("fes", ala2, *FLAGS, "--bins", "20,30").splitlines())
    assert surface.names == ("phi", "psi") and (surface.axes[0] == grid[:20, 0]).all()
    assert (surface.free_energies.T.ravel() == grid[:, 2]).all() and (surface.errors.T.ravel() == grid[:, -1]).all()
    assert lowlearner.fes(ala2, **OPTIONS, region="phi=0:2") == shells_json("fes", ala2, *FLAGS, "--region", "phi=0:2")

    assert lowlearner.states(ala2, **OPTIONS) == shells_json("states", ala2, *FLAGS)
    assert lowlearner.states("md.gro", output="python") == shells_json("states", "md.gro", "-o", "python")
    own = lowlearner.states(ala2, **OPTIONS, state={"a": "phi=0:2", "b": "phi=-3:-1,psi=0:3"})
    assert own == shells_json("states", ala2, *FLAGS, "--state", "a:phi=0:2", "--state", "b:phi=-3:-1,psi=0:3")
    assert lowlearner.rank(ala2, **OPTIONS) == shells_json("rank", ala2, *FLAGS)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert lowlearner.timescales(ala2, **OPTIONS) == shells_json("timescales", ala2, *FLAGS)
    assert len(caught) == cli("timescales", ala2, *FLAGS).stderr.count("warning: ") > 0
    assert caught[0].filename == __file__
    runs = escapes()
    assert lowlearner.rates(runs, product="q=-1:0.5") == shells_json("rates", *runs, "--product", "q=-1:0.5")
    groups = shells_json("rates", "--group", *runs[:10], "--group", *runs[10:])
    assert lowlearner.rates(group=[runs[:10], runs[10:]]) == groups

    page = lowlearner.report("ll.model", ala2, bias="metad.rbias", temp=300, output="python.html")
    shell("report", "ll.model", ala2, "--bias", "metad.rbias", "--temp", 300)
    assert page.html == Path("report.html").read_text()
    # The plugin is compiled, which is no question.
    assert asked | {"plugin", "help"} == set(re.findall(r"^  ([a-z]+) ", cli("--help").stdout, re.MULTILINE))


def test_arrays_frames_and_colvars_give_what_their_file_does(ala2):
    expected = lowlearner.states(ala2, **OPTIONS)
    table = read_colvar(ala2)
    periods = dict.fromkeys(["phi", "psi"], 2 * np.pi)
    values = np.column_stack([table["phi"], table["psi"]])
    bare = {
        "log_weights": table["metad.rbias"] / KT_300,
        "times": table["time"],
        "periods": {0: 2 * np.pi, 1: 2 * np.pi},
    }
    for found in [
        lowlearner.states(lowlearner.read_colvar(ala2), **OPTIONS),
        lowlearner.states(pandas.DataFrame(table), **OPTIONS, periods=periods),
        lowlearner.states(values, **bare, temp=300, start=5000),
    ]:
        assert [state.free_energy for state in found.states] == pytest.approx(
            [state.free_energy for state in expected.states]
        )
        assert found.states[1].representative.time == expected.states[1].representative.time
        assert (found.labels == expected.labels).all()
    assert (abs(table["phi"][table["time"] >= 5000][expected.labels == 1] - 1) < 1.5).all()
    assert lowlearner.fit([values[:500], values[500:1000]], dim=1).info_["samples"] == 1000
    runs = [pandas.DataFrame(read_colvar(path)) for path in sorted(escapes())]
    assert lowlearner.rates(runs) == lowlearner.rates(sorted(Path().glob("run-*")))


def test_data_may_come_in_the_forms_that_a_notebook_has_it_in():
    angles = hopping_torsion()
    write_gro("md.gro", butane(angles), names=["C1", "C2", "C3", "C4"])
    model = lowlearner.fit("md.gro", dim=1, output="saved.model")
    assert (lowlearner.project(model, "md.gro").values == lowlearner.project("saved.model", "md.gro").values).all()

    frame = pandas.DataFrame({"time": 50.0 * np.arange(len(angles)), "phi": angles, "note": "text"}).set_index("time")
    ranges = {"gauche": {"phi": (0, 2.1)}, "trans": {"phi": (2.1, 4)}}
    found = lowlearner.states(frame, arg="phi", periods=[0, 2 * np.pi], state=ranges)
    assert list(found.times[:3]) == [0, 50, 100]
    assert max(np.bincount(found.labels[found.labels >= 0])) == (angles > 2.1).sum()

    weights = pandas.DataFrame({"time": np.arange(len(angles)), "w": np.where(angles < 2.1, np.log(9), 0)})
    weighted = lowlearner.states(["md.gro", weights], logweights="w")
    assert weighted.labels[np.argmax(angles < 2.1)] == lowlearner.states("md.gro").labels[np.argmax(angles > 2.1)]


def test_results_show_as_tables_and_plots_and_names_stay_text():
    name = "<b>$x_"
    data = pandas.DataFrame({name: hopping_torsion(), "noise": np.random.default_rng(1).normal(size=3000)})
    found = lowlearner.states(data)
    with warnings.catch_warnings(action="ignore", category=lowlearner.LowLearnerWarning):
        results = [found, lowlearner.rank(data), lowlearner.timescales(data), lowlearner.rates(escapes())]
        surfaces = [lowlearner.fes(data, arg=name), lowlearner.fes(data, arg="*")]
    for result in results:
        assert "<table>" in result._repr_html_() and "<b>" not in result._repr_html_() and "\n" in repr(result)
    assert "&lt;b&gt;$x_ high" in found._repr_html_()
    for axes in [result.plot() for result in results + surfaces] + [found.plot_visits()]:
        axes.figure.canvas.draw()
        assert axes.has_data() and axes.get_xlabel()
    assert [bar.get_width() for bar in found.plot().patches] == pytest.approx([0, np.log(3)], abs=0.01)


def test_mistakes_are_explained_in_pythons_words(ala2):
    with pytest.raises(TypeError, match=r"no argument temperature|did you mean temp"):
        lowlearner.states(ala2, tempp=300)
    with pytest.raises(lowlearner.LowLearnerError, match="bias= needs a temperature; give temp= or kt="):
        lowlearner.states(ala2, bias="metad.rbias")
    with pytest.raises(lowlearner.LowLearnerError, match="must be a positive number"):
        lowlearner.states(ala2, temp=-1)
    with pytest.raises(lowlearner.LowLearnerError, match=r"<array 0>.*row 3"):
        lowlearner.states(np.array([1.0, 2, 3, np.nan, 5]))
    with pytest.raises(OSError, match="absent"):
        lowlearner.rank("absent")
    assert "energy_unit: " in lowlearner.states.__doc__


LONG_CALLS = {
    "training": "lowlearner.MRSE(epochs=10**6).fit(points)",
    "training in a command": "lowlearner.fit(points, method='MRSE', epochs=10**6)",
}


@pytest.mark.parametrize("call", LONG_CALLS.values(), ids=LONG_CALLS)
def test_a_long_call_shows_its_progress_and_stops_at_ctrl_c(call):
    script = f"""
import signal, threading, numpy, lowlearner
# A job in the background of a shell starts with Ctrl-C ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
points = numpy.random.default_rng(1).normal(size=(2000, 5))
try:
    {call.replace("epochs=", "patience=10**6, epochs=")}
except KeyboardInterrupt:
    for thread in threading.enumerate()[1:]:
        thread.join()
    print("stopped", lowlearner.DiffusionMap().fit(points[:100]).n_features_in_)
"""
    screen, terminal = pty.openpty()
    process = subprocess.Popen([sys.executable, "-c", script], env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=terminal)
    os.close(terminal)
    try:
        shown = b""
        while b"training [" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=120)[0] == b"stopped 5\n"
    finally:
        process.kill()


def test_the_prototypes_are_those_of_the_header():
    generated = run(sys.executable, ROOT / "scripts/python_prototypes.py").stdout
    assert generated == (ROOT / "python/lowlearner/_prototypes.py").read_text(), "run `make generated`"
    declared = re.findall(r"^\w[\w *]*lowlearner_(\w+)\(", (ROOT / "include/lowlearner.h").read_text(), re.MULTILINE)
    assert list(lowlearner._prototypes.PROTOTYPES) == declared


def test_the_notebook_goes_from_a_trajectory_to_an_input_that_runs(monkeypatch):
    require("plumed")
    monkeypatch.setenv("PYTHONPATH", ENVIRONMENT["PYTHONPATH"])
    for name in ["dipeptide.pdb", "dipeptide.xtc"]:
        Path(name).symlink_to(ROOT / "examples/python" / name)
    notebook = nbclient.execute(nbformat.read(ROOT / "examples/python/from_trajectory.ipynb", 4))
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output for output in shown) >= 3
    assert any("phi-2 positive" in output.get("text/html", "") for output in shown)
    Path("LowLearner.so").symlink_to(PLUGIN)
    run("plumed", "driver", "--ixtc", "dipeptide.xtc", "--trajectory-stride", 500)
    assert np.ptp(read_colvar("COLVAR.biased")["ll.cv-0"]) > 1
