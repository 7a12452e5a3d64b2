"""Escapes give the times that a grid does, and the example of the guide runs. SEED picks other runs."""

import json
import os
import sys
from pathlib import Path

import pytest
from tools import PLUGIN, ROOT, cli, code_blocks, require, run

sys.path.append(str(ROOT / "benches"))
from rates import models
from rates.landscapes import Valley, exact_time

GUIDE = "docs/guides/rates.md"
SEED = int(os.environ.get("SEED", 1))


@pytest.fixture(autouse=True)
def with_plugin(monkeypatch):
    require("plumed")
    monkeypatch.setenv("LOWLEARNER_PLUGIN", str(PLUGIN))


def test_escapes_over_16_kt_take_the_exact_time():
    valley = Valley(16)
    found = models.escapes(Path("set"), valley, "p.x,p.y", SEED)
    print(found, exact_time(valley))
    # With 30 runs, this factor is over three standard deviations.
    assert 1 / 2 < found["time"] / exact_time(valley) < 2
    assert found["arrivals"] == 30 and found["groups"][0]["acceleration"] > 1e4
    assert all("not exponential" in reason for reason in found["reasons"])


def test_two_exits_get_their_shares_of_the_rate():
    heights = {"p.x": 11, "p.y": 12}
    surface = "+".join(f"{height}*({name[-1]}^2-1)^2" for name, height in heights.items())
    line = f"""p: DISTANCE ATOMS=1,2 COMPONENTS\nu: CUSTOM ARG=p.x,p.y FUNC={surface} PERIODIC=NO\nBIASVALUE ARG=u
        ll: LOWLEARNER ARG=p.x,p.y TEMP=1"""
    models.pesmd(Path("first"), f"{line} STRIDE=100 BARRIER=20", [-1, -1], 600_000, SEED)
    for number in range(40):
        escape = f"{line} ESCAPE=../first/ll.state"
        models.pesmd(Path(str(number)), escape, [-1, -1], models.LONGEST, 1000 * SEED + number)
    found = models.rates(Path.cwd(), *(f"{number}/ll.state" for number in range(40)))
    print(found)
    rates = [1 / exact_time(Valley(height, bend=0)) for height in heights.values()]
    products = {product["name"]: product for product in found["products"]}
    assert found["start"] == ["p.x low, p.y low"] and 1 / 1.8 < found["time"] * sum(rates) < 1.8
    assert products.keys() == {"p.x high, p.y low", "p.x low, p.y high"}
    assert products["p.x high, p.y low"]["share"] == pytest.approx(rates[0] / sum(rates), abs=0.22)


def test_the_example_of_the_guide_leaves_c7eq_in_microseconds(monkeypatch):
    require("gmx")
    monkeypatch.setenv("FOLDER", str(Path.cwd()))
    example, script, *_ = code_blocks(GUIDE, "sh")
    printed = run("bash", "-ec", f"{example.strip()} 12", cwd=ROOT).stdout
    assert script == (ROOT / "examples/escapes/escape.sh").read_text()
    assert code_blocks(GUIDE, "plumed")[0].strip() in Path("escape.dat").read_text()
    assert "Mean time of escape" in printed and Path("survival.svg").exists()

    def rates():
        return json.loads(cli("rates", *Path().glob("escape-*/ll.state"), "--json").stdout)

    found = rates()
    print(found)
    # Published times with these constraints and with all bonds constrained are 1.3 and 3.5 microseconds.
    assert found["arrivals"] == 12 and 0.3e6 < found["time"] < 10e6
    assert "positive" in found["products"][0]["name"]
    # A job that is run again stops at once, and changes nothing.
    run(ROOT / "examples/escapes/escape.sh", 1, timeout=60)
    assert rates() == found and "reached its product already" in Path("escape-1/PLUMED.OUT").read_text()
