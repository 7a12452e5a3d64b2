"""The report, in a real browser."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from browser import page_data, report, sections
from frames import butane, hopping_torsion, write_gro
from scipy.spatial.transform import Rotation
from tools import PLUGIN, TRAJECTORY, driver, fit, read_colvar, run, write_colvar, write_input

WEIGHTS = ["--bias", "metad.rbias", "--temp", 300]


def test_a_diffusion_map_can_be_explored_and_its_figures_saved(ala2):
    fit(ala2, "--arg", "d*", *WEIGHTS, "-o", "model")
    with report("model", ala2, *WEIGHTS) as page:
        assert sections(page) == [
            "barriers",
            "history",
            "discovery",
            "spectrum",
            "surface",
            "embedding",
            "drivers",
            "weights",
        ]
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
            "barriers",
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


def test_structures_are_aligned_named_and_marked_and_turn_with_the_mouse():
    frames = butane(hopping_torsion())
    tumbling = np.einsum("fij,faj->fai", Rotation.random(len(frames), rng=1).as_matrix(), frames)
    write_gro("md.gro", tumbling)
    write_gro("conf.gro", frames[:1], ["<b>"] * 4, names=["C1", "<i>", "C3", "C4"])
    write_input("ll: LOWLEARNER ATOMS=1-4 FEATURES=auto STRIDE=1 DIM=1")
    run("plumed", "driver", "--igro", "md.gro")
    with report("ll.state", "--trajectory", "md.gro", "--structure", "conf.gro") as page:
        assert "First seen (ps)" in page.inner_text("#states") and "time (ps)" in page.text_content("#history svg")
        assert "bond:<b>1.<i>-<b>1.C3 trans" in page.inner_text("#structures")
        assert page.locator("i, b").count() == 0 and "X2" not in page.inner_text("body")
        trans, gauche = page_data(page)["molecules"]["views"]
        assert [mark["atoms"] for mark in gauche["marks"]] == [[0, 1, 2, 3]] and len(gauche["bonds"]) == 3
        best_turn, _ = Rotation.align_vectors(trans["positions"], gauche["positions"])
        assert best_turn.magnitude() < 0.02

        def pictures():
            page.evaluate("new Promise(requestAnimationFrame)")
            return page.eval_on_selector_all("canvas", "all => all.map(canvas => canvas.toDataURL())")

        before = pictures()
        page.locator("canvas").first.hover()
        page.mouse.down()
        page.mouse.move(300, 300, steps=3)
        page.mouse.up()
        assert len({*before, *pictures()}) == 4
        page.click("text=Reset the view")
        assert pictures() == before
        page.check("input[name=overlay]")
        assert [new == old for new, old in zip(pictures(), before, strict=True)] == [True, False]


def test_a_trajectory_alone_has_a_report():
    with report(write_gro("md.gro", butane(hopping_torsion()))) as page:
        assert page.locator("canvas").count() == 2 and page.is_visible("#unsaved")
