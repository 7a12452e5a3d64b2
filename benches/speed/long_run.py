"""Replays a microsecond of samples through the C interface, and measures the state, the fits and a restart."""

import argparse
import ctypes
import math
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common.checkout import ROOT

from .reporting import report

sys.path.append(str(ROOT / "python"))
from lowlearner._library import Array, Handle, call

FEATURES, STRIDE, CHUNK = 100, 250, 10_000


def trajectory(samples: int) -> Iterator[Array]:
    """Angles that each hop between two states, some every few samples and some every few thousand."""
    generator, rates = np.random.default_rng(1), np.geomspace(0.3, 3e-4, FEATURES)
    states = np.zeros((1, FEATURES))
    for _ in range(samples // CHUNK):
        states = (states[-1] + np.cumsum(generator.random((CHUNK, FEATURES)) < rates, axis=0)) % 2
        yield from 2 * states - 1 + generator.normal(0, 0.25, states.shape)


def new_learner(label: Path, keywords: list[str], restarts: bool) -> Handle:
    options, features, host = Handle("options", "new"), Handle("features", "new"), Handle("host", "new", str(label), "")
    for keyword in keywords:
        call("options_set", options, *keyword.split("="))
    for feature in range(FEATURES):
        call("features_add", features, f"t{feature}", 2 * math.pi)
    call("host_set_restart", host, ctypes.c_bool(restarts))
    return Handle("learner", "new", options, features, host)


def measure(label: Path, samples: int, keywords: list[str]) -> dict[str, str]:
    messages: list[bytes] = []
    callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int32, ctypes.c_char_p)(
        lambda _context, _level, message: messages.append(message)
    )
    call("log_set_callback", callback, None)
    learner = new_learner(label, keywords, restarts=False)
    (count,) = call("learner_component_count", learner, outputs=(ctypes.c_size_t,))
    outputs, jacobian, state = np.zeros(count), np.zeros((count, FEATURES)), label.with_suffix(".state")
    is_biased = any(keyword.startswith("BARRIER") for keyword in keywords)
    start, largest = time.process_time(), 0
    for sample, values in enumerate(trajectory(samples)):
        call("learner_prepare", learner, sample * STRIDE)
        if is_biased:
            call("learner_evaluate", learner, values, outputs, jacobian)
        # The trajectory does not feel the built-in bias, so its weight is cancelled.
        call("learner_update", learner, sample * STRIDE, values, -float(outputs[-1]) if is_biased else 0.0)
        if sample % 100 == 0:
            largest = max(largest, state.stat().st_size)
    call("learner_finish", learner, samples * STRIDE)
    whole = time.process_time() - start
    del learner

    start = time.perf_counter()
    call("learner_prepare", new_learner(label, keywords, restarts=True), samples * STRIDE)
    restart = time.perf_counter() - start
    call("log_set_callback", None, None)
    fits = [float(seconds) for seconds in re.findall(rb"; time (\S+) s", b"\n".join(messages))]
    return {
        "state at the end": f"{state.stat().st_size / 1e6:.0f} MB",
        "state at most": f"{largest / 1e6:.0f} MB",
        "fits": str(len(fits)),
        "time in fits": f"{sum(fits):.0f} s",
        "processor time": f"{whole:.0f} s",
        "restart": f"{restart:.2f} s",
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m speed.long_run", description=__doc__)
    parser.add_argument("--samples", type=int, nargs="+", default=[2_000_000], help=f"multiples of {CHUNK}")
    parser.add_argument("keywords", nargs="*", help="of the action, such as BARRIER=50 TEMP=300")
    arguments = parser.parse_args()
    for samples in arguments.samples:
        with tempfile.TemporaryDirectory() as folder:
            work = " ".join([f"A run of {samples:,} samples", *arguments.keywords])
            report(work, measure(Path(folder, "ll"), samples, arguments.keywords))


if __name__ == "__main__":
    main()
