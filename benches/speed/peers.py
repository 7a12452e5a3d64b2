"""The peers' side of `make bench`. Each command prints one JSON object. Imports are late, so that they do not
count towards another peer's memory."""

import json
import subprocess
import sys
import sysconfig
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

EPSILON = 0.078


def best_time(runs: int, work: Callable[[], Any]) -> tuple[float, Any]:
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def read_samples(path: str) -> tuple[Any, Any]:
    rows = np.fromfile(path).reshape(-1, 46)
    return rows[:, :45].copy(), np.exp(rows[:, 45] - rows[:, 45].max())


def dense(path: str, epsilon: str = str(EPSILON)) -> dict[str, Any]:
    """One GEMM gives the exponent, the matrix is never copied or rescaled, and ARPACK stops at 1e-7."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    points, weights = read_samples(path)

    def solve() -> Any:
        centred = (points - points.mean(0)) * np.sqrt(2 / float(epsilon))
        halves, ones = -(centred**2).sum(1, keepdims=True) / 2, np.ones((len(points), 1))
        kernel = np.hstack([centred, halves, ones]) @ np.hstack([centred, ones, halves]).T
        np.exp(kernel, out=kernel)
        factors = weights / np.sqrt(kernel @ weights)
        scales = np.sqrt(factors / (kernel @ factors))
        operator = LinearOperator(kernel.shape, lambda vector: scales * (kernel @ (scales * vector)), dtype=float)
        return eigsh(operator, 8, tol=1e-7)[0][::-1]

    seconds, eigenvalues = best_time(2, solve)
    return {"seconds": seconds, "eigenvalues": eigenvalues.tolist()}


def pydiffmap(path: str, epsilon: str = str(EPSILON)) -> dict[str, Any]:
    """With its default of 64 neighbours and no weights, so it solves an easier problem than the others."""
    from pydiffmap.diffusion_map import DiffusionMap

    points, _ = read_samples(path)
    diffusion_map = DiffusionMap.from_sklearn(n_evecs=7, epsilon=float(epsilon) / 4)
    return {"seconds": best_time(1, lambda: diffusion_map.fit(points))[0]}


def network(hidden: str) -> Any:
    from torch import nn

    layers = [[nn.Linear(*pair), nn.Tanh()] for pair in pairwise([45, *map(int, hidden.split(",")), 2])]
    return nn.Sequential(*[module for layer in layers for module in layer][:-1])


def build_libtorch() -> dict[str, Any]:
    """Compiles libtorch.cpp against the library in the wheel, once."""
    source, program = Path(__file__).with_name("libtorch.cpp"), Path(sys.prefix, "libtorch-peer")
    if not program.exists() or program.stat().st_mtime < source.stat().st_mtime:
        torch = Path(sysconfig.get_path("platlib"), "torch")
        flags = ["-std=c++20", "-O2", "-Wall", "-Wextra", "-Werror", "-isystem", f"{torch}/include"]
        libraries = [f"-L{torch}/lib", f"-Wl,-rpath,{torch}/lib", "-ltorch_cpu", "-lc10"]
        subprocess.run(["c++", *flags, str(source), *libraries, "-o", str(program)], check=True)
    return {"program": str(program)}


def torch_epoch(path: str, hidden: str) -> dict[str, Any]:
    """Fixed batches whose targets are computed beforehand, and no validation: less work than we do."""
    import torch

    batches = torch.tensor(read_samples(path)[0][:5000], dtype=torch.float32).split(1000)
    others = 1 - torch.eye(1000)
    targets = [torch.softmax(-(torch.cdist(batch, batch) ** 2) / 0.01 + others.log(), 1) for batch in batches]
    model = network(hidden)
    optimiser = torch.optim.Adam(model.parameters(), weight_decay=1e-3)

    def epoch() -> None:
        for batch, target in zip(batches, targets, strict=True):
            cvs = model(batch)
            norms = (cvs**2).sum(1)
            inverse_kernel = torch.addmm(1 + norms[:, None] + norms, cvs, cvs.T, alpha=-2)
            loss = (target * inverse_kernel.log()).sum(1) + (others / inverse_kernel).sum(1).log()
            optimiser.zero_grad()
            loss.mean().backward()
            optimiser.step()

    return {"seconds": best_time(10, epoch)[0]}


def read_csv(path: str) -> dict[str, Any]:
    """Told the separator and the types, and to pass over the empty field before the first space."""
    import polars

    with Path(path).open() as file:
        types = {name: polars.Float64 for name in ["empty", *file.readline().split()[2:]]}

    def read() -> Any:
        columns = list(range(1, len(types)))
        return polars.read_csv(
            path, separator=" ", skip_lines=5, has_header=False, schema=types, columns=columns, quote_char=None
        )

    seconds, frame = best_time(15, read)
    return {"seconds": seconds, "numbers": frame.height * frame.width}


if __name__ == "__main__":
    commands: list[Callable[..., dict[str, Any]]] = [dense, pydiffmap, build_libtorch, torch_epoch, read_csv]
    print(json.dumps({command.__name__: command for command in commands}[sys.argv[1]](*sys.argv[2:])))
