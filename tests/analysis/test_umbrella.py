"""Umbrella windows, against pymbar and exact profiles."""

import json
from pathlib import Path

import numpy as np
import pymbar
import pytest
from samplers import difference, draw
from tools import KT_300, cli, fit, read_colvar, write_colvar

from lowlearner import Ensemble, LowLearnerError, LowLearnerWarning

GRID = np.linspace(-np.pi, np.pi, 16_001)[1::2]


class Windows:
    """Exact samples of a surface that is a sum of one profile for each axis, in files with a list."""

    def __init__(self, kind="line", count=1500, spring=None):
        self.is_periodic, self.names = kind == "circle", ["x", "y"] if kind == "plane" else ["x"]
        line = np.linspace(-1.3, 1.3, 14 if kind == "line" else 7)
        self.centers = {
            "line": line[:, None],
            "circle": np.linspace(-np.pi, np.pi, 18, endpoint=False)[:, None],
            "plane": np.array([(x, y) for x in line for y in line[1::2]]),
        }[kind]
        self.springs = np.array(spring or {"line": [60.0], "circle": [30.0], "plane": [22.0, 5.0]}[kind])
        generator = np.random.default_rng(1)
        self.runs = [
            np.column_stack(
                [
                    draw(generator, GRID, self.energy(GRID) + 0.5 * k * self.wrap(GRID - c) ** 2, count)
                    for c, k in zip(center, self.springs, strict=True)
                ]
            )
            for center in self.centers
        ]
        self.points = np.concatenate(self.runs)
        self.biases = 0.5 * self.wrap(self.points[:, None] - self.centers) ** 2 @ self.springs
        self.own = [part[:, index] for index, part in enumerate(np.split(self.biases, len(self.runs)))]

    def wrap(self, offsets):
        return (offsets + np.pi) % (2 * np.pi) - np.pi if self.is_periodic else offsets

    def energy(self, x):
        return 3 * np.cos(2 * x) + np.sin(x) if self.is_periodic else 3 * (x**2 - 1) ** 2 + x

    def write(self, factor=1, with_bias=False, **others):
        """Returns the files. Energies are in kJ/mol."""
        Path("list").write_text(
            "".join(
                f"w{index} {' '.join(map(str, [*center, *factor * KT_300 * self.springs]))}\n"
                for index, center in enumerate(self.centers)
            )
        )
        for index, run in enumerate(self.runs):
            extra = {name: column(index) for name, column in others.items()} | (
                {"u.bias": KT_300 * self.own[index]} if with_bias else {}
            )
            write_colvar(f"w{index}", **dict(zip(self.names, run.T, strict=True)), **extra)
        return [f"w{index}" for index in range(len(self.runs))]


def fes(*arguments, status=0):
    result = cli("fes", *arguments, "--temp", 300, "--region", "x=0:pi", "--json", status=status)
    return json.loads(result.stdout or "{}"), result.stderr


@pytest.mark.parametrize("route", ["list", "own bias", "all biases"])
@pytest.mark.parametrize("kind", ["line", "circle", "plane"])
def test_free_energies_and_errors_match_pymbar(kind, route):
    windows = Windows(kind)
    count, inside = len(windows.runs), windows.points[:, 0] > 0
    parts = np.split(KT_300 * windows.biases, count)
    columns = {f"u{other}": lambda index, other=other: parts[index][:, other] for other in range(count)}
    files = windows.write(with_bias=route == "own bias", **(columns if route == "all biases" else {}))
    arguments = {
        "list": ["--windows", "list"],
        "own bias": [*files, "--bias", "u.bias"],
        "all biases": [*files, "--run-biases", "u*"],
    }
    axes = ["--arg", ",".join(windows.names), "--bins", 4, "--range", "-1:1", "--bandwidth", 0.1, "-o", "fes"]
    found, log = fes(*arguments[route], *axes, *["--periodic", "x"] * windows.is_periodic)
    assert "warning" not in log and "overlap is weakest" in log

    # A region, or the kernel at a point of the surface, is a state without samples to pymbar.
    surface = read_colvar("fes")
    nodes = np.column_stack([surface[name] for name in windows.names])
    kernels = 0.5 * (windows.wrap(windows.points - nodes[:, None]) ** 2).sum(axis=2) / 0.1**2
    states = np.vstack([windows.biases.T, 700.0 * inside, 700.0 * ~inside, kernels])
    peer = pymbar.MBAR(
        states, [len(run) for run in windows.runs] + [0] * (2 + len(nodes))
    ).compute_free_energy_differences()
    lowest = surface["file.free"].argmin()
    others = np.flatnonzero(np.arange(len(nodes)) != lowest)
    pairs = (
        [(0, run) for run in range(1, count)]
        + [(count, count + 1)]
        + [(count + 2 + lowest, count + 2 + node) for node in others]
    )
    values = [run["free_energy"] for run in found["runs"][1:]] + [found["difference"], *surface["file.free"][others]]
    errors = [run["error"] for run in found["runs"][1:]] + [found["error"], *surface["error"][others]]
    miss = abs(np.divide(values, KT_300) - [peer["Delta_f"][pair] for pair in pairs]).max()
    ratios = np.divide(errors, KT_300) / [peer["dDelta_f"][pair] for pair in pairs]
    print(f"{kind}, {route}: {miss:.1e} kT from pymbar; errors {ratios.min():.2f} to {ratios.max():.2f} of its own")
    assert miss < (0.02 if route == "own bias" else 1e-5) and abs(ratios - 1).max() < 0.3


def test_python_gives_what_the_command_does():
    windows = Windows("circle")
    windows.write()
    found, _ = fes("--windows", "list", "--periodic", "x", "--arg", "x", "-o", "fes")
    for known in [{"centers": windows.centers[:, 0], "springs": 30 * KT_300}, {"biases": windows.biases * KT_300}]:
        ensemble = Ensemble(windows.runs, periods={0: 2 * np.pi}, kt=KT_300, **known)
        assert ensemble.difference(ensemble["x0"] > 0) == pytest.approx((found["difference"], found["error"]), abs=1e-5)
        assert ensemble.errors == pytest.approx([run["error"] for run in found["runs"]], abs=1e-5)
        surface, grid = ensemble.surface("x0"), read_colvar("fes")
        assert [*surface.axes, surface.free_energies, surface.errors] == pytest.approx(
            np.array([grid["x"], grid["file.free"], grid["error"]]), abs=1e-5
        )


def test_the_arrays_of_a_surface_have_the_order_of_its_axes():
    points = np.random.default_rng(1).normal([1, -1], 0.3, (4000, 2))
    surface = Ensemble(points).surface("x0", points[:, 1], bins=[4, 8], ranges=(-2, 2))
    lowest = np.unravel_index(surface.free_energies.argmin(), (5, 9))
    assert surface.errors.shape == (5, 9) and [
        axis[index] for axis, index in zip(surface.axes, lowest, strict=True)
    ] == [1, -1]


@pytest.mark.parametrize("shape", ["harmonic", "quartic"])
def test_windows_are_matched_on_what_was_biased_and_not_on_the_features(shape):
    generator, files = np.random.default_rng(1), []
    for center in np.linspace(-1.3, 1.3, 14):
        bias = (
            (lambda x, c=center: 30 * (x - c) ** 2) if shape == "harmonic" else (lambda x, c=center: 300 * (x - c) ** 4)
        )
        x = draw(generator, GRID, 6 * (GRID**2 - 1) ** 2 + bias(GRID), 3000)
        columns = {"wide": generator.normal(60, 12, 3000), "alike": x + generator.normal(0, 0.05, 3000), "x": x}
        files.append(write_colvar(f"w{len(files)}", **columns, u=bias(x), copy=2 * bias(x)))
    result = cli("fit", *files, "--arg", "wide,alike", "--bias", "u", "--kt", 1, "--landmarks", 50, "--weights", "out")
    assert "matched on x" in result.stderr
    assert result.stderr.count("warning") == result.stderr.count("warning: nearly all the variance is in wide") == 1
    x = np.concatenate([read_colvar(file)["x"] for file in files])
    exact = difference(-6 * (GRID**2 - 1) ** 2, abs(GRID) < 0.1, abs(abs(GRID) - 1) < 0.1)
    assert difference(read_colvar("out")["logweight"], abs(x) < 0.1, abs(abs(x) - 1) < 0.1) == pytest.approx(
        exact, abs=0.25
    )


LISTS = {
    "comments and a title": lambda text: "Windows of run 7\n# file centre spring\n\n"
    + text.replace("\n", " # done\r\n"),
    "commas": lambda text: "file,center,k\n" + text.replace(" ", ","),
    "decimal commas": lambda text: text.replace(" ", ";").replace(".", ","),
    "correlation time and temperature": lambda text: text.replace("\n", " 10 300\n").replace(" ", "\t"),
}


@pytest.mark.parametrize("form", LISTS)
def test_each_form_of_the_list_gives_the_same_result(form):
    windows = Windows(count=300)
    windows.write()
    expected, _ = fes("--windows", "list")
    Path("other").mkdir()
    Path("other/list").write_text(LISTS[form](Path("list").read_text()), encoding="utf-16")
    for index, run in enumerate(windows.runs):
        np.savetxt(f"other/w{index}", np.c_[np.arange(300), run], fmt="%.17g")
        Path(f"w{index}").unlink()
    result = cli("fes", "--windows", "other/list", "--temp", 300, "--region", "x0=0:pi", "--json")
    assert json.loads(result.stdout) == expected


def test_a_restraint_that_is_also_named_as_a_bias_counts_once():
    Windows(count=300).write(with_bias=True)
    assert fes("--windows", "list", "--bias", "u.bias")[0] == fes("--windows", "list")[0]


@pytest.mark.parametrize("factor", [0.5, 2, 1 / 4.184, 4.184])
def test_force_constants_in_another_convention_are_noticed(factor):
    windows = Windows()
    windows.write(factor)
    found, log = fes("--windows", "list")
    assert found["error"] is None and float(log.split("are about ")[1].split()[0]) == pytest.approx(factor, rel=0.1)
    assert "warning" not in fes("--windows", "list", "--spring-scale", 1 / factor)[1]
    windows.write(factor, with_bias=True)
    assert f"is {1 / factor:.4f} times the energy" in fes("--windows", "list", status=1)[1]


def test_energies_per_atom_are_noticed():
    windows = Windows()
    with pytest.warns(LowLearnerWarning, match="not per atom"):
        Ensemble(windows.runs, biases=windows.biases / 2048)


def test_a_forgotten_period_and_unsorted_replicas_are_noticed():
    windows = Windows("circle")
    windows.write()
    assert "give a periodic coordinate its period" in fes("--windows", "list")[1]
    windows.runs = list(np.random.default_rng(1).permuted(windows.runs, axis=0))
    windows.write()
    assert "exchanging replicas" in fes("--windows", "list", "--periodic", "x")[1]


def test_a_run_that_drifts_out_of_overlap_never_gets_a_small_error():
    generator, outcomes = np.random.default_rng(1), []
    for center in [0.5, 0.9, 1.1, 1.3, 1.5, 3.0]:
        centers, springs = np.array([center, 0, 0.25]), np.array([1000, 10, 10])
        runs = list(generator.normal(centers, springs**-0.5, (1000, 3)).T[:, :, None])
        try:
            with np.testing.suppress_warnings() as caught:
                caught.filter(LowLearnerWarning, ".*overlaps with")
                ensemble = Ensemble(runs, centers=centers, springs=springs)
            assert abs(ensemble.free_energies[1] + np.log(10)) < 3 * ensemble.errors[1]
            outcomes.append("error" if np.isfinite(ensemble.errors[1]) else "doubt")
        except LowLearnerError as error:
            outcomes.append("refusal" if "no overlap" in str(error) else error)
    assert outcomes[0] == "error" and "doubt" in outcomes and outcomes[-1] == "refusal", outcomes


def test_steep_profiles_huge_offsets_and_crowded_windows_are_solved():
    generator, centers = np.random.default_rng(1), np.repeat(np.linspace(0, 10, 200), 2)
    # On a slope of 30, each window's samples lie 0.3 below its centre, and the profile spans 300 kT.
    runs = generator.normal(centers - 0.3, 0.1, (200, 400)).T
    offsets = generator.uniform(-1e4, 1e4, 400)
    ensemble = Ensemble(
        list(runs[:, :, None]), log_weights=list(50 * (runs - centers[:, None]) ** 2 + offsets[:, None])
    )
    assert abs(ensemble.free_energies - 30 * centers - offsets + offsets[0]).max() < 4 * ensemble.errors.max() < 2


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0.0 1.2 3.4\n1.0 1.3 3.3\n", [], "holds data, and is no list of windows"),
        ("w0 0\nw1 1\n", [], "line 1: write a file, its centres and its force constants"),
        ("w0 0 -5\n", [], "which are not negative"),
        ("w0 0 100 1 300\nw1 1 100 1 310\n", [], "line 2: the temperature is 310"),
        ("w0 0 100\nabsent 1 100\n", [], "cannot read absent"),
        ("w0 -1.3 150\nw13 1.3 150\n", [], "file 2 visits no region"),
        ("w0 -1.3 150\n", ["-o", "w0", "--arg", "x"], "is an input too"),
    ],
)
def test_a_bad_list_is_explained(text, options, message):
    Windows(count=100).write()
    Path("list").write_text(text)
    assert message in fes("--windows", "list", *options, status=None)[1]


def test_fit_and_report_take_windows():
    Windows(count=200).write()
    assert (
        fit("--windows", "list", "--temp", 300, "--arg", "x", "--dim", 1, "--landmarks", 50, "-o", "model")["samples"]
        == 2800
    )
    cli("report", "model", "--windows", "list", "--temp", 300)
    assert '"rows":2800' in Path("report.html").read_text()
