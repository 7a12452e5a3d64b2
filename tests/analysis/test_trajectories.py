"""Walkers in one file, lists of trajectories, and stray frames."""

import numpy as np
import pandas as pd
import pytest
from samplers import walk
from tools import cli, fit, project, write_colvar

import lowlearner

WALKERS, FRAMES = 4, 800
SLOW = {"modes": "slow", "dim": 1, "landmarks": 200}


@pytest.fixture
def walkers():
    """Frames x walkers x (a slow coordinate, and a wide and fast one)."""
    generator = np.random.default_rng(1)
    slow = walk(generator, lambda x: 3 * (x**2 - 1) ** 2, np.array([-1.0, 1, -1, 1]), 0.3, FRAMES)
    return np.stack([slow, generator.uniform(-3, 3, slow.shape)], axis=2)


@pytest.mark.parametrize("layout", ["in turn", "named", "end to end"])
def test_walkers_in_one_file_are_thinned_and_lagged_as_separate_files_are(walkers, layout):
    time, number = np.meshgrid(np.arange(FRAMES), np.arange(WALKERS), indexing="ij")
    columns = {"time": time, "a": walkers[..., 0], "b": walkers[..., 1]} | (
        {"walker": number} if layout == "named" else {}
    )
    order = (
        {"in turn": time, "named": time * (1 + 0.3 * number), "end to end": number}[layout]
        .ravel()
        .argsort(kind="stable")
    )
    write_colvar("merged", **{name: column.ravel()[order] for name, column in columns.items()})
    files = [write_colvar(f"own{index}", a=walkers[:, index, 0], b=walkers[:, index, 1]) for index in range(WALKERS)]
    fit("merged", "--arg", "*", "--modes", "slow", "--dim", 1, "--landmarks", 200, "--stride", 4, "-o", "model")
    assert abs(np.corrcoef(project("model", "own0")[:, 0], walkers[:, 0, 0])[0, 1]) > 0.9
    merged, apart = (cli("fes", *names, "--region", "a=0:", "--stride", 4) for names in (["merged"], files))
    assert merged.stdout == apart.stdout and "+-" in merged.stdout and "warning" not in merged.stderr


def test_python_takes_a_list_of_trajectories_or_walker_ids(walkers):
    def follows_slow(data, **arguments):
        cvs = lowlearner.DiffusionMap(**SLOW).fit(data, **arguments).transform(walkers.reshape(-1, 2))
        return abs(np.corrcoef(cvs[:, 0], walkers[..., 0].ravel())[0, 1]) > 0.9

    merged, each = walkers.reshape(-1, 2), list(walkers.transpose(1, 0, 2))
    write_colvar("merged", time=np.arange(FRAMES).repeat(WALKERS), a=merged[:, 0], b=merged[:, 1])
    assert follows_slow(each, log_weights=[np.zeros(FRAMES)] * WALKERS) and follows_slow(
        [pd.DataFrame(own) for own in each]
    )
    assert follows_slow(merged, walkers=list("pqrs") * FRAMES) and follows_slow(lowlearner.read_colvar("merged"))
    with pytest.raises(lowlearner.LowLearnerError, match="trajectory 1 has other columns"):
        follows_slow([merged, merged[:, :1]])


@pytest.mark.parametrize("strays", [[], [0], [0, 1, 700]])
def test_stray_frames_use_up_no_cv(strays):
    generator = np.random.default_rng(1)
    points = generator.normal(0, 0.03, (1000, 60)) + 0.1 * (np.arange(1000)[:, None] // 50 % 2)
    points[strays] += generator.normal(0, 0.16, 60)
    write_colvar("COLVAR", **{f"d{index}": column for index, column in enumerate(points.T)})
    log = cli("fit", "COLVAR", "--arg", "d*", "-o", "model").stderr
    assert (f"outlying samples {strays}" in log) if strays else ("warning" not in log)
    assert np.ptp(np.delete(project("model", "COLVAR"), strays, axis=0), axis=0) == pytest.approx([2, 2])
