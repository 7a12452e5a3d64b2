"""Starts programs under MPI, and kills them as a batch queue would."""

import os
import signal
import subprocess
import time
from pathlib import Path

from tools import require


def launcher(ranks):
    require("mpirun")
    options = [
        "--oversubscribe",
        "--bind-to",
        "none",
        "--mca",
        "btl",
        "self,vader",
        "--mca",
        "mpi_yield_when_idle",
        "1",
    ]
    return ["mpirun", *options, *["--allow-run-as-root"] * (os.geteuid() == 0), "-np", str(ranks)]


def kill_when(is_time, *command):
    """Runs on two ranks until `is_time()`, and then kills both. Fails if they end or hang before that."""
    with (
        Path("killed.log").open("w") as log,
        subprocess.Popen([*launcher(2), *map(str, command)], stdout=log, stderr=log) as job,
    ):
        deadline = time.monotonic() + 200
        while not (is_ready := is_time()) and job.poll() is None and time.monotonic() < deadline:
            time.sleep(0.05)
        for children in Path(f"/proc/{job.pid}/task").glob("*/children"):
            for rank in children.read_text().split():
                os.kill(int(rank), signal.SIGKILL)
    assert is_ready, Path("killed.log").read_text()[-3000:]
