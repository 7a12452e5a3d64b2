"""Model potentials of x and y in kT, and their exact times of escape for a particle of mass 1."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from sampling.systems import Array
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve

FRICTION = 8.0
# The product begins at this u.
GOAL = 0.9
# The grid in u and v, on which a higher energy is cut off.
SPACING, HIGHEST = 0.01, 60


@dataclass(frozen=True)
class Valley:
    """Two wells at u = -1 and 1, in a bent valley. The axes u and v are turned against x and y."""

    height: float
    degrees: float = 30
    """From x to u. At 45, x is a poor CV."""
    stiffness: float = 12
    bend: float = 0.3

    def energy(self, u: Array, v: Array) -> Array:
        return self.height * (u**2 - 1) ** 2 + self.stiffness / 2 * (v - self.bend * (1 - u**2)) ** 2

    def turn(self) -> tuple[float, float]:
        return float(np.cos(np.radians(self.degrees))), float(np.sin(np.radians(self.degrees)))

    def start(self) -> list[float]:
        return [-component for component in self.turn()]

    def actions(self) -> str:
        """They define p.x, p.y and u, and apply the potential."""
        cosine, sine = self.turn()
        energy = f"{self.height}*(x^2-1)^2+{self.stiffness / 2}*(y-{self.bend}*(1-x^2))^2"
        return f"""p: DISTANCE ATOMS=1,2 COMPONENTS
u: COMBINE ARG=p.x,p.y COEFFICIENTS={cosine},{sine} PERIODIC=NO
v: COMBINE ARG=p.x,p.y COEFFICIENTS={-sine},{cosine} PERIODIC=NO
energy: CUSTOM ARG=u,v FUNC={energy} PERIODIC=NO
BIASVALUE ARG=energy
"""


def inertial_factor(curvature: float) -> float:
    """Kramers's factor, by which a mass makes the time over a barrier longer than that of diffusion."""
    return float(curvature / FRICTION / (np.sqrt(FRICTION**2 / 4 + curvature) - FRICTION / 2))


@cache
def exact_time(valley: Valley) -> float:
    """Solves Smoluchowski's equation for the mean time of first passage, as a network of cells."""
    u, v = np.meshgrid(np.arange(-1.8, GOAL + SPACING / 2, SPACING), np.arange(-2.5, 2.5, SPACING), indexing="ij")
    weights = np.exp(-np.minimum(valley.energy(u, v), HIGHEST)).ravel()
    cells = np.arange(u.size).reshape(u.shape)
    first = np.concatenate([cells[:-1].ravel(), cells[:, :-1].ravel()])
    second = np.concatenate([cells[1:].ravel(), cells[:, 1:].ravel()])
    links = coo_array((np.sqrt(weights[first] * weights[second]), (first, second)), shape=(u.size, u.size))
    links = (links + links.T) / (FRICTION * SPACING**2)
    # The last cells in u are the product, where the time is 0.
    inner = slice(cells[-1, 0])
    network = (diags_array(links.sum(axis=1)) - links).tocsc()[inner, inner]
    times = spsolve(network, weights[inner])
    return float(times[np.hypot(u + 1, v).argmin()]) * inertial_factor(4 * valley.height)
