"""The report, in a real browser."""

import shutil
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from playwright.sync_api import sync_playwright
from tools import PLUGIN, TRAJECTORY, cli, driver, fit, read_colvar, require, run, write_colvar

WEIGHTS = ["--bias", "metad.rbias", "--temp", 300]


@contextmanager
def report(*arguments):
    """Opens a report, and checks that it raises no error and loads nothing else."""
    require("chromium")
    cli("report", *arguments)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        errors, requests = [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: errors.append(message.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(Path("report.html").resolve().as_uri())
        yield page
        assert errors == [] and len(requests) == 1


def sections(page):
    return [section.get_attribute("id") for section in page.locator("section:has(svg)").all()]


def test_a_diffusion_map_can_be_explored_and_its_figures_saved(ala2):
    fit(ala2, "--arg", "d*", *WEIGHTS, "-o", "model")
    with report("model", ala2, *WEIGHTS) as page:
        assert sections(page) == ["history", "discovery", "spectrum", "surface", "embedding", "drivers", "weights"]
        assert "suggests 1 CV;" in page.inner_text("#spectrum")
        before = page.inner_html("#embedding svg")
        page.select_option("#embedding select[name=colour]", "phi")
        assert page.inner_html("#embedding svg") != before
        with page.expect_download() as download:
            page.click("#embedding button")
        figure = ElementTree.parse(download.value.path())
        assert len(figure.findall(".//{*}circle")) == 2001
        assert "phi" in [text.text for text in figure.findall(".//{*}text")]


def test_a_refitted_network_shows_its_loss_its_changes_and_an_input_that_runs():
    features = "d: DISTANCE ATOMS=1,6\nt: TORSION ATOMS=1,2,3,4\n"
    action = "ll: LOWLEARNER ARG=d,t STRIDE=1 REFIT=60 METHOD=STKE DIM=1 BARRIER=20 TEMP=300"
    driver(f"{features}{action}\nPRINT ARG=d,t,ll.logweight FILE=COLVAR")
    with report("ll.model", "COLVAR") as page:
        assert sections(page) == [
            "history",
            "discovery",
            "loss",
            "surface",
            "embedding",
            "drivers",
            "weights",
            "changes",
        ]
        assert "fitted with weights, but this page has none" in page.inner_text("#verdict")
        load, rest = page.inner_text("#plumed").split("\n", 1)
    # PLUMED 2.9 refuses a LOAD that follows a feature.
    Path("plumed.dat").write_text(f"{load}\n{features}{rest}")
    Path("LowLearner.so").symlink_to(PLUGIN)
    run("plumed", "driver", "--ixyz", TRAJECTORY, "--trajectory-stride", 500)
    assert np.ptp(read_colvar("COLVAR.biased")["ll.cv-0"]) > 1


def test_names_stay_text_and_the_driving_feature_comes_first():
    x, y = np.random.default_rng(1).normal(size=(2, 300))
    name, other = "</script><img/src=x/onerror=alert(1)>", "{{script}}<!--&amp;"
    write_colvar("COLVAR", **{"small": y / 3, name: x, other: np.where(x > 0, np.nan, y)})
    fit("COLVAR", "--arg", f"small,{name}", "-o", "model")
    with report("model", "COLVAR") as page:
        assert page.locator("img").count() == 0
        assert page.locator("#drivers text").first.text_content() == name
        page.select_option("#embedding select[name=colour]", other)
        assert page.locator("#embedding circle[fill='#bbb']").count() == (x > 0).sum()
        assert name in page.inner_text("#plumed")
