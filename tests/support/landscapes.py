"""Model potentials in kT, overdamped runs on them, and their exact relaxation times from a grid."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh
from tools import write_colvar

WELLS = {
    1: [(0, 0)],
    2: [(-1, 0), (1, 0.5)],
    3: [(-1, 0), (1, 0), (0, 1.7)],
    6: [(2 * np.cos(k * np.pi / 3 + 0.3), 2 * np.sin(k * np.pi / 3 + 0.3)) for k in range(6)],
}
MUELLER_BROWN = [
    (-200, -1, 0, -10, 1, 0),
    (-100, -1, 0, -10, 0, 0.5),
    (-170, -6.5, 11, -6.5, -0.5, 1.5),
    (15, 0.7, 0.6, 0.7, -1, 1),
]


def wells(count):
    """Gaussian wells, of which well k has the free energy 0.6 k, behind barriers of about 7."""

    def energy(x, y):
        terms = [-0.6 * k - 8 * ((x - a) ** 2 + (y - b) ** 2) for k, (a, b) in enumerate(WELLS[count])]
        return -np.logaddexp.reduce(terms)

    return energy


def double_well(barrier):
    return lambda x: barrier * (x**2 - 1) ** 2 + 0.5 * x


def mueller_brown(barrier):
    """The way out of the deepest well is 106 high before scaling."""

    def energy(x, y):
        terms = (
            h * np.exp(a * (x - u) ** 2 + b * (x - u) * (y - v) + c * (y - v) ** 2)
            for h, a, b, c, u, v in MUELLER_BROWN
        )
        return barrier / 106 * sum(terms)

    return energy


def diffuse(energy, start, samples, step, flattening=0.0, seed=1, substeps=10, diffusion=1.0):
    """Samples x walkers x dimensions, `step` apart, on the potential less the share `flattening` of it."""
    generator, positions = np.random.default_rng(seed), np.array(start, float)
    shifts, frames, spread = 1e-5 * np.eye(positions.shape[1]), [], diffusion * step / substeps
    probes = np.concatenate([shifts, -shifts])[:, None, :]
    for _ in range(samples):
        for _ in range(substeps):
            above, below = np.split(energy(*np.moveaxis(positions + probes, 2, 0)), 2)
            drift = -(1 - flattening) * spread * (above - below).T / 2e-5
            positions = positions + drift + np.sqrt(2 * spread) * generator.normal(size=positions.shape)
        frames.append(positions)
    return np.array(frames)


def write_run(frames, step=1.0, bias=None, path="COLVAR", **others):
    """The walkers take turns in one file. The coordinates are x and y."""
    samples, walkers, _ = frames.shape
    table = dict(zip("xy", frames.reshape(samples * walkers, -1).T, strict=False))
    table |= {name: values.ravel() for name, values in others.items()} | (
        {} if bias is None else {"bias": bias.ravel()}
    )
    times, names = np.repeat(step * np.arange(samples), walkers), np.tile(np.arange(walkers), samples)
    return write_colvar(path, time=times, walker=names, **table)


def biased_run(energy, start, samples, step, flattening, **options):
    frames = diffuse(energy, start, samples, step, flattening, **options)
    return write_run(frames, step, -flattening * energy(*np.moveaxis(frames, 2, 0))), "--bias", "bias", "--kt", 1


def relaxation_time(energy, ranges, points=200):
    """For the diffusion coefficient 1, from the square-root approximation of the Fokker-Planck operator."""
    axes = [np.linspace(low, high, points) for low, high in ranges]
    energies = energy(*np.meshgrid(*axes, indexing="ij"))
    energies, numbers = np.minimum(energies - energies.min(), 40), np.arange(energies.size).reshape(energies.shape)
    links = sparse.csr_matrix((energies.size, energies.size))
    for axis, values in enumerate(axes):
        first, second = (np.delete(numbers, end, axis).ravel() for end in (-1, 0))
        links += sparse.csr_matrix((np.full(len(first), (values[1] - values[0]) ** -2), (first, second)), links.shape)
    links, roots = links + links.T, np.exp(-energies.ravel() / 2)
    rates = eigsh(sparse.diags(links @ roots / roots) - links, k=2, sigma=-1e-4, return_eigenvectors=False)
    return 1 / rates.max()
