"""Replica exchange, in the calls that a patched GROMACS makes. PLUMED's driver makes the same ones."""

from pathlib import Path

import numpy as np
import pytest
from parallel import launcher
from tools import events, run, write_input

STEPS, PERIOD = 400, 10


@pytest.mark.parametrize("keywords", ["", "BARRIER=20 TEMP=300", "BARRIER=20 TEMP=300 WALKERS_MPI"])
def test_accepted_swaps_and_only_those_break_the_trajectory(keywords):
    generator = np.random.default_rng(1)
    walks = generator.random((2, 1, 4, 3)) + np.cumsum(generator.normal(0, 0.005, (2, STEPS, 4, 3)), axis=1)
    # The driver pairs two replicas at every other attempt, and each with itself at the rest.
    swaps = [step for step in range(3 * PERIOD, STEPS - PERIOD, 2 * PERIOD) if generator.random() < 0.5]
    for step in swaps:
        walks[:, step + 1 :] = walks[::-1, step + 1 :].copy()
    for replica, walk in enumerate(walks):
        frames = ("4\n50 50 50\n" + "".join(f"X {x} {y} {z}\n" for x, y, z in frame) for frame in walk)
        Path(f"walk.{replica}.xyz").write_text("".join(frames))
    write_input(f"ll: LOWLEARNER ATOMS=1-4 STRIDE=3 REFIT=150 {keywords}")
    run(*launcher(2), "plumed", "driver", "--ixyz", "walk.xyz", "--multi", 2, "--debug-grex", PERIOD, timeout=120)

    for replica in range(2):
        rows = [row for event in events(f"ll.state.{replica}", "taken") for row in event["rows"]]
        after_gaps = [step for step, _, _, after_gap, *_ in rows if after_gap]
        expected = [step + 3 - step % 3 for step in swaps for _ in range(1 + ("WALKERS" in keywords))]
        assert len(swaps) > 5 and after_gaps == expected
