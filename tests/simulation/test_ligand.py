"""LIGAND and SOLVENT in real PLUMED, on frames in which a guest goes in and out of a barrel."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from molecules import write_xyz
from tools import KT_300, cli, driver, events, info, read_colvar, states

BOX = np.array([[5.0, 0, 0], [0.6, 5.0, 0], [-0.4, 0.5, 5.2]])
PARTNERS = "ATOMS=1-18 LIGAND=19-22 SOLVENT=23-142 BONDS=bonds"
LINE = f"ll: LOWLEARNER {PARTNERS} REACH=1.9 BARRIER=40 TEMP=300 STRIDE=1"
PRINT = "PRINT ARG=ll.* FILE=COLVAR FMT=%.17g"
FRAMES = 150


def barrel():
    """Three rings of beads, of which the last is closed."""
    angles = np.arange(6) * np.pi / 3
    rings = [(0.42, 0.35), (0.45, 0), (0.24, -0.35)]
    return np.array([[radius * np.cos(a), radius * np.sin(a), height] for radius, height in rings for a in angles])


def frames():
    """The guest starts inside, and goes as far as 2.0 nm. The solvent gathers around it."""
    Path("bonds").write_text("1 7\n1 2\n19 20\n20 21\n21 22\n")
    generator = np.random.default_rng(1)
    guest = np.array([[0, 0, -0.3], [0.2, 0, -0.1], [0, 0.05, 0.1], [0.1, 0.25, 0.3]])
    lattice = np.stack(np.meshgrid(range(5), range(4), range(6)), axis=-1).reshape(-1, 3) * 0.55 - [1.1, 0.8, 0.5]
    for frame in range(FRAMES):
        height = 2.0 * np.sin(frame / 9) ** 2
        parts = [barrel(), guest + np.array([0.1 * np.sin(frame), 0, 1]) * height, lattice]
        spreads = [0.005, 0.03 * min(frame, 1), 0.1]
        yield np.concatenate(
            [part + generator.normal(0, s, part.shape) for part, s in zip(parts, spreads, strict=True)]
        )


def write_frames(all_frames, boxes=None):
    """With every other atom in another image."""
    with open("frames.xyz", "w") as file:
        for number, positions in enumerate(all_frames):
            box = BOX if boxes is None else boxes[number]
            images = positions + np.outer(np.arange(len(positions)) % 2, box[0] - box[2])
            file.write(Path(write_xyz([images], box=" ".join(map(str, box.flat)), path="one.xyz")).read_text())
    return "frames.xyz"


def replay(text, first=0, last=FRAMES, status=0):
    Path("COLVAR").unlink(missing_ok=True)
    trajectory = write_frames(list(frames())[first:last])
    return driver(f"{text}\n{PRINT}", "--initial-step", first, trajectory=trajectory, status=status)


@pytest.mark.parametrize("frame", [3, 8, 14])
def test_forces_and_virial_are_the_derivatives_of_the_bias_with_the_wall(frame):
    step = 1e-6
    learning = list(frames())
    start = learning[frame]
    direction = np.random.default_rng(2).normal(size=start.shape)
    strain = np.random.default_rng(3).normal(size=(3, 3))
    stretches = [np.eye(3) + sign * step * strain for sign in (1, -1)]
    moved = [start, start + step * direction, start - step * direction, *(start @ stretch for stretch in stretches)]
    boxes = [BOX] * (FRAMES + 3) + [BOX @ stretch for stretch in stretches]
    # The restraint pushes on every feature, through the CV.
    text = (
        f"{LINE} UPDATE_UNTIL={FRAMES - 2}\nr: RESTRAINT ARG=ll.cv-0 AT=0 SLOPE=5\n{PRINT.replace('.*', '.*,r.bias')}"
    )
    dump = ["--dump-forces", "forces", "--dump-forces-fmt", "%.17g", "--dump-full-virial"]
    driver(text, *dump, trajectory=write_frames(learning + moved, boxes))
    kinds = {name.split(".")[0] for name in info("ll.model")["features"]}
    assert kinds == {"separation", "height", "offset", "tilt", "packing", "torsion", "solvation"}

    columns = read_colvar("COLVAR")
    assert (columns["ll.wall"][FRAMES] > 0) == (frame == 14)
    _, ahead, behind, wider, narrower = (columns["ll.bias"] + columns["r.bias"])[FRAMES:]
    lines = Path("forces").read_text().splitlines()[FRAMES * (len(start) + 2) :][1 : len(start) + 2]
    virial, forces = np.loadtxt(lines[:1]).reshape(3, 3), np.loadtxt(lines[1:], usecols=(1, 2, 3))
    assert abs(forces[22:]).max() > 1e-3
    assert -(forces * direction).sum() == pytest.approx((ahead - behind) / (2 * step), rel=1e-5)
    assert abs((virial * strain).sum()) == pytest.approx(abs(wider - narrower) / (2 * step), rel=1e-5)


def test_the_wall_is_harmonic_is_stored_with_each_sample_and_stays_in_the_weights():
    replay(LINE)
    columns = read_colvar("COLVAR")
    assert "separation.1-18/19-22@1.9@" in info("ll.model")["features"][0]
    distances = np.array([np.linalg.norm(x[18:22].mean(axis=0) - x[:18].mean(axis=0)) for x in frames()])
    expected = 0.5 * (np.maximum(distances - 1.9, 0) / (1.9 / 40)) ** 2
    assert expected.max() > 1 and columns["ll.wall"] / KT_300 == pytest.approx(expected, abs=1e-6)
    assert columns["ll.separation"][distances < 1.9] == pytest.approx(distances[distances < 1.9])
    energies = [[*row[6], 0] for event in events("ll.state", "taken") for row in event["rows"]]
    assert [of_row[2] for of_row in energies] == pytest.approx(expected, abs=1e-6)
    before_any_bias = (columns["ll.epoch"] == 0) & (expected > 0)
    assert before_any_bias.any() and (columns["ll.logweight"][before_any_bias] == 0).all()
    assert (columns["ll.bias"] == columns["ll.wall"])[before_any_bias].all()


def test_a_restart_agrees_with_the_unbroken_run():
    replay(LINE)
    unbroken = np.loadtxt("COLVAR")
    os.remove("ll.state")
    replay(LINE, last=70)
    replay(f"RESTART\n{LINE}", first=69)
    assert (np.ptp(unbroken, axis=0) > 0).all() and (np.loadtxt("COLVAR") == unbroken[69:]).all()
    for old, new in [
        ("LIGAND=19-22", "LIGAND=19-21"),
        ("SOLVENT=23-142", "SOLVENT=23-140"),
        ("REACH=1.9", "REACH=1.8"),
    ]:
        assert re.search(f"another {old.split('=')[0]}", replay(f"RESTART\n{LINE.replace(old, new)}", 149, status=None))


def test_a_fixed_model_keeps_its_wall_and_is_refused_without_its_ligand():
    replay(LINE)
    learned = read_colvar("COLVAR")
    fit = cli("report", "ll.state", "-o", "report.html")
    keywords = re.search(
        r"LOWLEARNER (ATOMS=\S+ LIGAND=19-22 SOLVENT=23-142 FEATURES=auto)", Path("report.html").read_text()
    )
    assert keywords, fit.output
    replay(f"ll: LOWLEARNER {keywords[1]} MODEL=ll.model TEMP=300")
    assert (read_colvar("COLVAR")["ll.bias"] == learned["ll.wall"]).all()
    assert "another LIGAND" in replay("ll: LOWLEARNER ATOMS=1-142 MODEL=ll.model", status=None)
    far = next(frames()) + np.outer(np.isin(np.arange(142), range(18, 22)), [2.5, 2.5, 2.5])
    action = f"ll: LOWLEARNER {PARTNERS} MODEL=ll.model TEMP=300".replace(" BONDS=bonds", "")
    assert "box is too small" in driver(action, trajectory=write_frames([far], [0.8 * BOX]), status=None)
    assert "far beyond its wall" in driver(action, trajectory=write_frames([far], [2 * BOX]), status=None)


def test_walkers_in_a_folder_share_the_site_and_the_wall():
    for walker, first in enumerate([0, 1]):
        replay(f"{LINE} WALKERS_DIR=pool WALKERS_ID={walker}", first)
    found = states("pool")
    assert found["samples"] == 2 * FRAMES - 1 and "binding" in found
    assert "binding" in states("pool", "--arg=tilt")


def test_solvent_is_counted_without_a_ligand():
    replay("ll: LOWLEARNER ATOMS=19 SOLVENT=23-142 BONDS=none BARRIER=10 TEMP=300 STRIDE=1")
    assert info("ll.model")["features"] == ["solvation.19/23-142@0.52"]
    counts = [np.frombuffer(row[5])[0] for event in events("ll.state", "taken") for row in event["rows"]]
    squares = np.array([((x[22:] - x[18]) ** 2).sum(axis=1) for x in frames()])
    assert counts == pytest.approx((np.maximum(1 - squares / 0.52**2, 0) ** 2).sum(axis=1))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ("ATOMS=1-22 LIGAND=19-22", "atom 19 is in both LIGAND and ATOMS"),
        ("ATOMS=1-18 LIGAND=19-22 SOLVENT=22-142", "atom 22 is in both SOLVENT and LIGAND"),
        ("LIGAND=19-22", "add ATOMS"),
        ("ATOMS=1-18 REACH=1", "add LIGAND"),
        ("ATOMS=1-18 LIGAND=19-22 SITE=18-19", "atom 19 of SITE is not in ATOMS"),
        ("ATOMS=1-18 LIGAND=19-22 FEATURES=distances", "FEATURES=auto"),
        ("ATOMS=1-18 LIGAND=142 BONDS=none", "at no site"),
        ("ATOMS=1-18 LIGAND=142 SITE=1-18 BONDS=none", "beyond the wall"),
        ("ATOMS=1-18 LIGAND=19-22 BONDS=bonds REACH=2.4", "box is too small"),
        ("ATOMS=1-18 LIGAND=19-22 BONDS=bonds REACH=0.7", "raise REACH"),
    ],
)
def test_bad_input_is_refused_before_any_file_is_written(keywords, message):
    log = replay(f"ll: LOWLEARNER {keywords} BARRIER=40 TEMP=300", last=1, status=None)
    assert message in " ".join(log.split())
    assert not Path("ll.state").exists()
