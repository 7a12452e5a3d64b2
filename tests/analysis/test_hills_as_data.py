"""HILLS files of real PLUMED as the only data, against `plumed sum_hills` and exact free energies; and PBMETAD."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from samplers import difference
from tools import KT_300, cli, driver, pesmd, read_colvar, run, write_frames

# x is on a line, and y on a circle of length 10. Energies are in kT.
PLANE = """UNITS NATURAL
p: DISTANCE ATOMS=1,2 COMPONENTS NOPBC
x: COMBINE ARG=p.x PERIODIC=NO
y: COMBINE ARG=p.y PERIODIC=-5,5
u: CUSTOM ARG=x,y FUNC=5*(x^2-1)^2+x+(2+0.5*x)*cos(0.4*pi*y)+cos(0.2*pi*y) PERIODIC=NO
BIASVALUE ARG=u
"""
TEMPERED = "HEIGHT=0.4 PACE=50 BIASFACTOR=6 TEMP=1"
ON_LINE = "m: METAD ARG=x SIGMA=0.12 GRID_MIN=-3 GRID_MAX=3"
TORSIONS = "x: TORSION ATOMS=1,2,3,4\ny: TORSION ATOMS=3,4,5,6\nd: DISTANCE ATOMS=1,6\n"
REPLAYED = "HEIGHT=2 PACE=1 BIASFACTOR=8 TEMP=300"
X, Y = np.meshgrid(np.linspace(-2, 2, 401), np.arange(200) / 20 - 5, indexing="ij")
ENERGY = 5 * (X**2 - 1) ** 2 + X + (2 + 0.5 * X) * np.cos(0.4 * np.pi * Y) + np.cos(0.2 * np.pi * Y)
RIGHT_WELL = difference(-ENERGY, X > 0)
MISSING = "the run felt other hills"


def simulate(text, steps=60_000, seed=1):
    pesmd(PLANE + text, steps, start=[-1, 2.5], seed=seed, friction=1)


def surface(*arguments):
    result = cli("fes", *arguments, "-o", "ours")
    return read_colvar("ours"), result.stderr


def region(*arguments, bounds="x=0:"):
    result = cli("fes", *arguments, "--region", bounds, "--json")
    return json.loads(result.stdout), result.stderr


def sum_hills(*arguments, hills="HILLS"):
    run("plumed", "sum_hills", "--hills", hills, "--mintozero", "--outfile", "theirs", *arguments)
    return read_colvar("theirs")


def split(name):
    lines = Path(name).read_text().splitlines(keepends=True)
    return [line for line in lines if line[0] == "#"], [line for line in lines if line[0] != "#"]


@pytest.mark.parametrize(
    ("cvs", "low", "high", "bins"),
    [
        ("ARG=x SIGMA=0.3", "-pi", "pi", "50"),
        ("ARG=d SIGMA=0.03", "0", "1", "50"),
        ("ARG=d ADAPTIVE=DIFF SIGMA=10 SIGMA_MIN=0.02", "0", "1", "50"),
        ("ARG=x,y SIGMA=0.3,0.4", "-pi,-pi", "pi,pi", "30,20"),
        ("ARG=d,x SIGMA=0.03,0.3", "0,-pi", "1,pi", "30,20"),
    ],
)
@pytest.mark.parametrize("heights", [REPLAYED, "HEIGHT=2 PACE=1"], ids=["tempered", "plain"])
def test_the_surface_is_that_of_sum_hills(cvs, low, high, bins, heights):
    driver(f"{TORSIONS}METAD {cvs} {heights}")
    ours, log = surface("HILLS", "--range", "0:1", "--bins", bins)
    theirs = sum_hills("--min", low, "--max", high, "--bin", bins)
    assert theirs["file.free"].max() > 20
    for name, column in theirs.items():
        assert ours[name] == pytest.approx(column, abs=1e-6), name
    assert ("error" in ours) == ("kT = 2.4943" in log) == ("give --temp" not in log) == (heights == REPLAYED)


@pytest.mark.parametrize("arguments", ["x", "d", "x,d"])
def test_cvs_are_integrated_out_or_put_in_another_order(arguments):
    driver(f"{TORSIONS}METAD ARG=d,x SIGMA=0.03,0.3 {REPLAYED}")
    ours, _ = surface("HILLS", "--arg", arguments, "--range", "0:1", "--bins", 100)
    grid = ["--min", "0,-pi", "--max", "1,pi", "--bin", "100,100"]
    if arguments == "x,d":
        expected = sum_hills(*grid)["file.free"].reshape(100, 101).T.ravel()
    else:
        expected = sum_hills(*grid, "--idw", arguments, "--kt", KT_300)["projection"]
    # Where no hill lies, the integral depends on the range of the other CV.
    is_filled = expected < expected.max() - 10
    assert is_filled.sum() > 10 and ours["file.free"][is_filled] == pytest.approx(expected[is_filled], abs=0.1)
    if arguments == "x":
        slopes = np.gradient(ours["file.free"], ours["x"])
        assert ours["der_x"][1:-1] == pytest.approx(slopes[1:-1], abs=0.03 * abs(slopes).max())


def test_tilted_hills_have_the_derivatives_of_their_sum():
    # A tilted hill that reached half way round would have a step there.
    driver(f"{TORSIONS}METAD ARG=x,y ADAPTIVE=DIFF SIGMA=10 SIGMA_MIN=0.3,0.3 SIGMA_MAX=0.6,0.6 {REPLAYED}")
    # The first hills are needles, which no grid resolves.
    header, hills = split("HILLS")
    Path("HILLS").write_text("".join(header + hills[10:]))
    ours, _ = surface("HILLS", "--bins", 200)
    theirs = sum_hills("--min", "-pi,-pi", "--max", "pi,pi", "--bin", "200,200")
    assert ours["file.free"] == pytest.approx(theirs["file.free"], abs=0.1)
    along_y, along_x = np.gradient(ours["file.free"].reshape(200, 200), np.pi / 100)
    for name, slopes in [("der_x", along_x), ("der_y", along_y)]:
        assert abs(ours[name].reshape(200, 200) - slopes)[1:-1, 1:-1].max() < 0.02 * abs(slopes).max()


def test_the_centres_have_the_weights_that_plumed_prints():
    metad = f"m: METAD ARG=x,y SIGMA=0.3,0.4 {REPLAYED} GRID_MIN=-pi,-pi GRID_MAX=pi,pi CALC_RCT"
    driver(f"{TORSIONS}{metad}\nPRINT ARG=m.rbias FILE=COLVAR")
    cli("fit", "HILLS", "--dim", 1, "--weights", "weights")
    assert read_colvar("weights")["logweight"] == pytest.approx(read_colvar("COLVAR")["m.rbias"][1:] / KT_300, abs=0.02)


def test_hills_alone_give_the_free_energy_with_its_error_and_a_verdict():
    simulate(f"{ON_LINE} {TEMPERED}", steps=200_000)
    result, log = region("HILLS")
    assert "warning" not in log and "kT = 1.000" in log
    assert abs(result["difference"] - RIGHT_WELL) < 3 * result["error"] < 1
    states = json.loads(cli("states", "HILLS", "--json").stdout)
    assert states["converged"]
    assert [state["free_energy"] for state in states["states"]] == pytest.approx([0, RIGHT_WELL], abs=0.5)

    ours, _ = surface("HILLS", "--range", "-1.3:1.3", "--bins", 26)
    exact = -np.logaddexp.reduce(-ENERGY, axis=1)[70:331:10]
    misses = ours["file.free"] - exact + exact[ours["file.free"].argmin()]
    assert (abs(misses) <= 3 * ours["error"] + 0.05).all() and ours["error"].max() < 1


def test_the_files_of_jobs_are_summed_and_missing_or_repeated_hills_are_noticed():
    simulate(f"{ON_LINE} {TEMPERED}")
    header, hills = split("HILLS")
    for name, part in {"early": hills[:300], "late": hills[300:], "even": hills[::2], "odd": hills[1::2]}.items():
        Path(name).write_text("".join(header + part))
    whole, _ = surface("HILLS", "--range", "-2:2")
    for files in [("early", "late"), ("late", "early"), ("even", "odd")]:
        parts, log = surface(*files, "--range", "-2:2")
        assert parts["file.free"] == pytest.approx(whole["file.free"], abs=1e-6) and MISSING not in log
    for name in ["late", "even"]:
        result, log = region(name, "--kt", 1)
        assert MISSING in log and result["error"] is None and MISSING in surface(name)[1]
    assert "would count twice" in cli("fes", "HILLS", "early", status=1).stderr


def test_separate_runs_are_averaged():
    for seed in (1, 2):
        simulate(f"{ON_LINE} {TEMPERED} FILE=HILLS.{seed}", steps=20_000, seed=seed)
    ours, log = surface("HILLS.1", "HILLS.2", "--range", "-2:2")
    summed = sum_hills("--min", -2, "--max", 2, "--bin", 100, hills="HILLS.1,HILLS.2")
    assert "separate runs" in log and ours["file.free"] == pytest.approx(summed["file.free"] / 2, abs=1e-6)


@pytest.mark.parametrize("heights", [TEMPERED, "HEIGHT=0.05 PACE=50"], ids=["tempered", "plain"])
def test_walkers_that_write_a_file_each_are_all_needed(heights):
    for walker in (0, 1):
        walkers = f"WALKERS_N=2 WALKERS_ID={walker} WALKERS_DIR=. WALKERS_RSTRIDE=10"
        simulate(f"{ON_LINE} {heights} {walkers}", steps=20_000, seed=walker + 1)
    assert "hills" not in region("HILLS.0", "HILLS.1", "--kt", 1)[1]
    assert "give the files of all walkers" in region("HILLS.1", "--kt", 1)[1]


def test_a_restart_from_a_checkpoint_with_another_height_is_no_fault():
    metad = f"{TORSIONS}METAD ARG=x SIGMA=0.3 PACE=1 BIASFACTOR=8 TEMP=300"
    driver(f"{metad} HEIGHT=2", trajectory=write_frames(0, 120))
    driver(f"RESTART\n{metad} HEIGHT=1", "--initial-step", 100, trajectory=write_frames(100, 199))
    result, log = region("HILLS", bounds="x=0:3")
    assert result["samples"] == 199 and "kT = 2.4943" in log and MISSING not in log


@pytest.mark.parametrize("data", [["HILLS"], ["COLVAR", "--bias", "m.bias", "--hills", "HILLS"]], ids=["alone", "rows"])
def test_heights_that_contradict_the_temperature_are_a_doubt(data):
    driver(f"UNITS ENERGY=kcal/mol\n{TORSIONS}m: METAD ARG=x SIGMA=0.3 {REPLAYED}\nPRINT ARG=x,m.bias FILE=COLVAR")
    for options, is_wrong in [
        ([300], True),
        ([320, "--energy-unit", "kcal/mol"], True),
        ([298, "--energy-unit", "kcal/mol"], False),
    ]:
        states = json.loads(cli("states", *data, "--temp", *options, "--json").stdout)
        assert any("the run had kT = 0.5962" in reason for reason in states["reasons"]) == is_wrong


def test_a_parallel_bias_is_undone_by_its_files_together_or_by_each_alone():
    grids = "GRID_MIN=-3,-5 GRID_MAX=3,5 FILE=HILLS.x,HILLS.y"
    simulate(
        f"m: PBMETAD ARG=x,y SIGMA=0.12,0.3 {TEMPERED} {grids}\nPRINT ARG=x,y,m.bias STRIDE=25 FILE=COLVAR", 200_000
    )
    rows, files = ["COLVAR", "--bias", "m.bias"], ["--hills", "HILLS.x", "--hills", "HILLS.y"]
    assert "once for each CV if it is PBMETAD" in region(*rows, "--kt", 1)[1]
    for data, bounds, exact in [
        (rows + files, "x=0:", RIGHT_WELL),
        (rows + files, "y=0:2.5", difference(-ENERGY, (Y > 0) & (Y < 2.5))),
        (["HILLS.x"], "x=0:", RIGHT_WELL),
        (["HILLS.y"], "y=0:2.5", difference(-ENERGY, (Y > 0) & (Y < 2.5))),
    ]:
        result, log = region(*data, "--kt", 1, bounds=bounds)
        assert "warning" not in log and abs(result["difference"] - exact) < 3 * result["error"] < 1

    assert "for each CV of a PBMETAD" in cli("fes", *rows, *files[:2], "--kt", 1, "--arg", "x", status=1).stderr
    told = re.search(r"the run had kT = ([\d.]+)", region(*rows, *files, "--kt", 1.1)[1])
    assert float(told[1]) == pytest.approx(1, abs=0.005)
    assert "a --hills for each" in cli("fes", "HILLS.x", "HILLS.y", status=1).stderr
    assert "give --temp" in cli("states", "HILLS.x", status=2).stderr


@pytest.mark.parametrize("change", ["nothing", "constant", "columns"])
def test_the_offset_of_a_parallel_bias_matches_a_dense_sum(change):
    files = "FILE=HILLS.x,HILLS.y"
    driver(f"{TORSIONS}m: PBMETAD ARG=x,y SIGMA=0.3,0.3 {REPLAYED} {files}\nPRINT ARG=x,y,d,m.bias FILE=COLVAR")
    angles, means = np.arange(400) * np.pi / 200, []
    for cv in "xy":
        hills = read_colvar(f"HILLS.{cv}")
        apart = (angles - hills[cv][:, None] + np.pi) % (2 * np.pi) - np.pi
        kernels = (np.exp(-0.5 * (apart / 0.3) ** 2) - np.exp(-6.25)).clip(0) / (1 - np.exp(-6.25))
        sums = np.cumsum(hills["height"][:, None] * kernels, axis=0) / KT_300
        # The mean of exp(-V) over the density exp(sums), where V is 7/8 of the sums.
        means.append(np.exp(sums / 8).sum(1) / np.exp(sums).sum(1))
    offsets = np.concatenate([[0, 0], -np.log(np.mean(means, axis=0))[:-1]])

    header, _ = split("COLVAR")
    table = np.loadtxt("COLVAR")
    table[:, 4] -= KT_300 * np.log(2) * (change == "constant")
    np.savetxt(
        "COLVAR", table, header="".join(header).replace(" y", " z" if change == "columns" else " y"), comments=""
    )
    options = ["--bias", "m.bias", "--hills", "HILLS.x", "--hills", "HILLS.y", "--temp", 300]
    assert "hills" not in cli("fit", "COLVAR", "--arg", "d", "--dim", 1, *options, "--weights", "weights").stderr
    assert read_colvar("weights")["logweight"] == pytest.approx(table[:, 4] / KT_300 - offsets, abs=0.01)


def test_hills_are_never_taken_for_an_unbiased_run():
    driver(f"{TORSIONS}METAD ARG=x SIGMA=0.3 {REPLAYED}\nPRINT ARG=x FILE=COLVAR")
    assert "by its name" in cli("states", "-", input=Path("HILLS").read_text(), status=2).stderr
    assert "give the hills alone" in cli("states", "COLVAR", "HILLS", status=2).stderr
    Path("narrow").write_text("#! FIELDS time x sigma_x height biasf\n1 0 1e-9 1 -1\n2 1 1e-9 1 -1\n")
    assert "past the limit" in cli("fes", "narrow", "--kt", 1, status=1).stderr


def test_a_file_that_holds_its_hills_twice_is_refused():
    driver(f"{TORSIONS}METAD ARG=x SIGMA=0.3 {REPLAYED}")
    Path("HILLS").write_text(2 * Path("HILLS").read_text())
    assert "hills twice" in cli("states", "HILLS", status=1).stderr
