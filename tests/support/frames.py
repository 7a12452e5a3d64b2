"""Made-up structures and trajectories, and the ways to see what the product has read from them."""

from pathlib import Path

import numpy as np
from tools import cli, fit, project, write_colvar

IMAGES = np.array(np.meshgrid(*[range(-2, 3)] * 3)).reshape(3, -1).T


def distances(frames, pairs, cell=None):
    """For each frame and pair, to the nearest image. The rows of `cell` are the vectors of the box."""
    vectors = np.stack([frames[:, second] - frames[:, first] for first, second in pairs], axis=1)
    if cell is not None:
        vectors = vectors - (vectors @ np.linalg.inv(cell)).round() @ cell
        return np.linalg.norm(vectors[:, :, None] + IMAGES @ cell, axis=3).min(axis=2)
    return np.linalg.norm(vectors, axis=2)


def assert_reads(path, frames, cell=None, *options, tolerance=2e-3):
    """The CVs of a model on distances between all atoms show whether `path` is read as these frames, in nm."""
    count = frames.shape[1]
    pairs = [(atom, (atom + step) % count) for atom in range(count) for step in (1, count // 2)]
    pairs = sorted({tuple(sorted(pair)) for pair in pairs})
    names = [f"distance.{first + 1}-{second + 1}" for first, second in pairs]
    exact = distances(frames, pairs, cell)
    generator = np.random.default_rng(1)
    around = exact[generator.integers(len(exact), size=200)] + generator.normal(0, 0.1, (200, len(pairs)))
    write_colvar("around", **dict(zip(names, around.T, strict=True)))
    fit("around", "--arg", "*", "--epsilon", 3 * around.var(axis=0).sum(), "-o", "distances.model")
    expected = project("distances.model", write_colvar("exact", **dict(zip(names, exact.T, strict=True))))
    found = np.loadtxt(cli("project", "distances.model", path, *options).stdout.splitlines(), ndmin=2)
    assert found[:, 1:].shape == expected.shape
    assert abs(found[:, 1:] - expected).max() < tolerance
    return found[:, 0]


def write_gro(path, frames, residues=None, times=None, box="30 30 30", names=None):
    """`residues` has a name, or a number and a name, for each atom."""
    text = ""
    for time, positions in zip(range(len(frames)) if times is None else times, frames, strict=True):
        text += f"made up t= {float(time)}\n{len(positions)}\n"
        for index, (x, y, z) in enumerate(positions):
            residue = residues[index] if residues else "LIG"
            number, residue = (1, residue) if isinstance(residue, str) else residue
            name = names[index] if names else "C"
            text += f"{number:5}{residue:<5}{name:>5}{(index + 1) % 100_000:5}{x:8.3f}{y:8.3f}{z:8.3f}\n"
        text += f"{box}\n"
    Path(path).write_text(text)
    return path


def butane(angles, noise=0.002):
    """Its four carbons in nm, for each torsion."""
    start = np.array([[-0.057, 0.142, 0], [0, 0, 0], [0.153, 0, 0]])
    last = np.column_stack([np.full(len(angles), 0.210), 0.142 * np.cos(angles), 0.142 * np.sin(angles)])
    frames = np.concatenate([np.broadcast_to(start, (len(angles), 3, 3)), last[:, None]], axis=1)
    return frames + 1 + np.random.default_rng(1).normal(0, noise, frames.shape)


def hopping_torsion(count=3000, share_of_trans=0.75):
    """Between trans and one gauche, with a visit to each in every 100 frames."""
    is_trans = np.arange(count) % 100 < 100 * share_of_trans
    return np.where(is_trans, np.pi, np.pi / 3) + np.random.default_rng(2).normal(0, 0.15, count)


def atoms_of_pdb(path):
    """The lines of the atoms, and their positions in nm."""
    lines = [line for line in Path(path).read_text().splitlines() if line.startswith(("ATOM", "HETATM"))]
    return lines, np.array([[float(line[start : start + 8]) / 10 for start in (30, 38, 46)] for line in lines])
