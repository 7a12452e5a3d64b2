"""StKE at the paper's size, 97,000 landmarks out of 1,000,000 samples."""

from pathlib import Path

import numpy as np

SAMPLES, TORSIONS, STATES = 1_000_000, 16, 12
COMMAND = "fit TORSIONS --arg t* --logweights logweight --method stke --landmarks 97000 --json -o model"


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
