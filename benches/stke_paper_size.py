"""Trains StKE at the paper's size, 97,000 landmarks out of 1,000,000 samples, and reports time and memory."""

import json
import resource
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

SAMPLES, TORSIONS, STATES = 1_000_000, 16, 12


def write_samples(path: Path) -> None:
    """Sixteen torsions, so 32 sines and cosines, scattered around a few conformations."""
    generator = np.random.default_rng(1)
    centres = generator.uniform(-np.pi, np.pi, (STATES, TORSIONS))
    names = [f"t{index}" for index in range(TORSIONS)]
    with path.open("w") as file:
        file.write(f"#! FIELDS time {' '.join(names)} logweight\n")
        file.writelines(f"#! SET min_{name} -pi\n#! SET max_{name} pi\n" for name in names)
        for times in np.split(np.arange(SAMPLES), 20):
            offsets = generator.normal(0, 0.4, (len(times), TORSIONS))
            angles = (centres[generator.integers(STATES, size=len(times))] + offsets + np.pi) % (2 * np.pi) - np.pi
            np.savetxt(file, np.column_stack([times, angles, -2 * (offsets**2).sum(1)]), fmt="%.4f")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_samples(Path(folder) / "COLVAR")
        command = (
            "lowlearner fit COLVAR --arg t* --logweights logweight --method stke --landmarks 97000 --json -o model"
        )
        started = time.perf_counter()
        result = json.loads(subprocess.check_output(command.split(), cwd=folder))
        seconds = time.perf_counter() - started
    gigabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
    losses = result["loss"]["validation"]
    print(f"{result['landmarks']} landmarks of {result['samples']} samples: {seconds:.0f} s, {gigabytes:.2f} GB")
    print(f"{len(losses) - 1} epochs took the held-out loss from {losses[0]:.3f} to {min(losses):.3f}")


if __name__ == "__main__":
    main()
