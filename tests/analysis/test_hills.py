"""c(t) from the HILLS files of real PLUMED, against its own."""

from pathlib import Path

import numpy as np
import pytest
from tools import KT_300, cli, driver, pesmd, read_colvar, write_colvar, write_frames

TORSIONS = "x: TORSION ATOMS=1,2,3,4\ny: TORSION ATOMS=3,4,5,6\n"
METAD = "m: METAD ARG=x,y SIGMA=0.3,0.4 PACE=2 TEMP=300 GRID_MIN=-pi,-pi GRID_MAX=pi,pi CALC_RCT"
TEMPERED = "HEIGHT=2 BIASFACTOR=8"


def replay(first=0, last=199, step=None, keywords=TEMPERED, restart=False, output="COLVAR"):
    text = f"{'RESTART' * restart}\n{TORSIONS}{METAD} {keywords}\nPRINT ARG=x,y,m.bias,m.rbias,m.rct FILE={output}"
    driver(text, "--initial-step", first if step is None else step, trajectory=write_frames(first, last))


def weigh(*arguments, kt=KT_300, status=0):
    options = ["--arg", "x", "--bias", "m.bias", "--kt", kt, "--dim", 1, "--match", "never", "--overlap", "keep"]
    return cli("fit", *arguments, *options, "--weights", "weights", status=status).stderr


def offset_error(files=("COLVAR",), hills=("HILLS",), *options, kt=KT_300, warning=None):
    """The largest difference in kT between the log-weights from the hills and those from PLUMED's own c(t)."""
    log = weigh(*files, *(word for name in hills for word in ("--hills", name)), *options, kt=kt)
    assert (warning in log) if warning else ("hills" not in log), log
    rbias, rct = (np.concatenate([read_colvar(name)[column] for name in files]) for column in ("m.rbias", "m.rct"))
    assert rct.max() > 5 * kt
    return abs(read_colvar("weights")["logweight"] - rbias / kt).max()


@pytest.mark.parametrize("keywords", [TEMPERED, "HEIGHT=2"])
def test_offsets_on_torsions_match_plumed(keywords):
    replay(keywords=keywords)
    assert offset_error() < 0.05


def test_offsets_on_a_line_match_plumed():
    pesmd(
        """UNITS NATURAL
        p: DISTANCE ATOMS=1,2 COMPONENTS NOPBC
        x: COMBINE ARG=p.x PERIODIC=NO
        u: CUSTOM ARG=x FUNC=10*(x^2-1)^2 PERIODIC=NO
        BIASVALUE ARG=u
        m: METAD ARG=x SIGMA=0.1 HEIGHT=1 PACE=20 BIASFACTOR=10 TEMP=1 GRID_MIN=-3 GRID_MAX=3 CALC_RCT
        PRINT ARG=x,m.bias,m.rbias,m.rct STRIDE=10 FILE=COLVAR""",
        steps=20_000,
        start=[1],
    )
    assert offset_error(["COLVAR"], ["HILLS"], "--hills-range", "-3:3", kt=1) < 0.05


@pytest.mark.parametrize("output", ["COLVAR", "second"])
@pytest.mark.parametrize("step", [60, 0, 120], ids=["from a checkpoint", "with a new clock", "from the end"])
def test_a_restart_feels_all_hills_that_were_in_the_file(step, output):
    replay(0, 120)
    replay(60, 199, step, restart=True, output=output)
    assert offset_error(sorted({"COLVAR", output})) < 0.05


def test_walkers_feel_the_hills_of_all():
    replay()
    lines = Path("HILLS").read_text().splitlines(keepends=True)
    header, hills = [line for line in lines if line[0] == "#"], [line for line in lines if line[0] != "#"]
    for walker in range(3):
        Path(f"HILLS.{walker}").write_text("".join(header + hills[walker::3]))
    each = [f"HILLS.{walker}" for walker in range(3)]
    Path("joined").write_text("".join(Path(name).read_text() for name in each))
    assert max(offset_error(["COLVAR"] * 3, each), offset_error(hills=each), offset_error(hills=["joined"])) < 0.05
    assert "do not add up to the bias" in weigh("COLVAR", "--hills", "HILLS.0", status=1)


@pytest.mark.parametrize(("file", "factor"), [("COLVAR", 500), ("COLVAR", 0), ("HILLS", 0)])
def test_another_clock_is_bridged_by_the_bias(file, factor):
    replay()
    lines = [line.split(maxsplit=1) for line in Path(file).read_text().splitlines()]
    Path(file).write_text(
        "".join(f"{time if time[0] == '#' else float(time) * factor} {rest}\n" for time, rest in lines)
    )
    assert offset_error(warning="different clocks") < 0.1


def test_hills_are_checked_although_the_file_lacks_a_cv():
    replay()
    write_colvar("COLVAR", **{name: column for name, column in read_colvar("COLVAR").items() if name != "y"})
    assert offset_error() < 0.05
    replay(keywords="HEIGHT=0.5 BIASFACTOR=8", output="other")
    assert "do not add up to the bias" in weigh("COLVAR", "--hills", "HILLS", status=1)


def test_a_restart_that_lost_its_hills_or_changed_its_bias_factor_is_refused():
    replay(0, 100)
    replay(100, 199, keywords="HEIGHT=2 BIASFACTOR=4", restart=True, output="second")
    assert "the bias factor changes" in weigh("second", "--hills", "HILLS", status=1)
    replay(0, 100)
    Path("HILLS").write_text("")
    replay(100, 199, restart=True)
    assert "do not add up to the bias" in weigh("COLVAR", "--hills", "HILLS", status=1)


def test_adaptive_hills_match_a_dense_sum():
    widths = "ADAPTIVE=DIFF SIGMA=10 SIGMA_MIN=0.2,0.2 SIGMA_MAX=0.5,0.5"
    driver(f"{TORSIONS}m: METAD ARG=x,y {widths} PACE=2 TEMP=300 {TEMPERED}\nPRINT ARG=x,y,m.bias FILE=COLVAR")
    assert "hills" not in weigh("COLVAR", "--hills", "HILLS")
    data, hills = read_colvar("COLVAR"), read_colvar("HILLS")
    assert abs(hills["sigma_y_x"]).max() > 0.05
    grid = np.reshape(np.meshgrid(*[np.arange(120) * np.pi / 60] * 2), (2, -1))
    bias, offsets = np.zeros(grid.shape[1]), np.zeros(200)
    for hill in (dict(zip(hills, row, strict=True)) for row in zip(*hills.values(), strict=True)):
        apart = (grid - [[hill["x"]], [hill["y"]]] + np.pi) % (2 * np.pi) - np.pi
        scaled = np.linalg.solve([[hill["sigma_x_x"], 0], [hill["sigma_y_x"], hill["sigma_y_y"]]], apart)
        bias += (
            hill["height"]
            / KT_300
            / 8
            * (np.exp(-0.5 * (scaled**2).sum(0)) - np.exp(-6.25)).clip(0)
            / (1 - np.exp(-6.25))
        )
        offsets[data["time"] > hill["time"]] = np.log(np.exp(8 * bias).sum() / np.exp(bias).sum())
    assert read_colvar("weights")["logweight"] == pytest.approx(data["m.bias"] / KT_300 - offsets, abs=0.05)


@pytest.mark.parametrize("left_out", [["m.rbias"], ["m.rct"], ["m.rbias", "m.rct"]])
def test_a_printed_offset_is_used_and_a_missing_one_is_asked_for(left_out):
    replay()
    data = read_colvar("COLVAR")
    write_colvar("COLVAR", **{name: column for name, column in data.items() if name not in left_out})
    assert ("grows with time" in weigh("COLVAR")) == (len(left_out) == 2)
    # PLUMED prints rct after a step's hill, and rbias before it.
    expected = {"m.rbias": data["m.bias"] - data["m.rct"], "m.rct": data["m.rbias"]}.get(
        "".join(left_out), data["m.bias"]
    ) / KT_300
    assert read_colvar("weights")["logweight"] == pytest.approx(expected, abs=1e-5)


@pytest.mark.needs("opes")
def test_the_rct_of_opes_is_not_taken_off():
    opes = "m: OPES_METAD ARG=x,y PACE=2 BARRIER=20 SIGMA=0.3,0.3 TEMP=300"
    driver(f"{TORSIONS}{opes}\nPRINT ARG=x,m.bias,m.rct FILE=COLVAR")
    weigh("COLVAR")
    assert read_colvar("weights")["logweight"] == pytest.approx(read_colvar("COLVAR")["m.bias"] / KT_300)
