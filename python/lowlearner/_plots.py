"""Draws results with Matplotlib, which is imported only then."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._library import Array, LowLearnerError

if TYPE_CHECKING:
    from .ensemble import Surface

_COLOURS = 10
_CONTOUR_LEVELS = 20
_OPACITY_OF_ERRORS = 0.25


def axes_for(given: Any) -> Any:
    """The user's axes, or else new ones."""
    if given is not None:
        return given
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("plot() needs Matplotlib; install it, or lowlearner[plot]") from None
    return pyplot.subplots(layout="constrained")[1]


def literal(name: str) -> str:
    """A name that Matplotlib will not take for a formula."""
    return name.replace("$", r"\$")


def with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label


def draw_bars(axes: Any, names: list[str], lengths: list[float], errors: list[float | None] | None = None) -> None:
    """A bar for each name, with the first on top. An unknown error shows as a question mark."""
    places = range(len(names))
    axes.barh(places, lengths, color=[f"C{place % _COLOURS}" if errors else "C0" for place in places])
    for place, error in enumerate(errors or []):
        if error is None:
            axes.annotate(" ?", (lengths[place], place), va="center")
        else:
            axes.errorbar(lengths[place], place, xerr=error, color="black", marker="o", capsize=3)
    axes.set_yticks(places, [literal(name) for name in names])
    axes.invert_yaxis()


def draw_surface(axes: Any, surface: "Surface") -> None:
    dim = len(surface.axes)
    if dim > 2:
        raise LowLearnerError(f"a surface on {dim} axes cannot be drawn; ask for one or two")
    names = [literal(name) for name in surface.names] or [f"axis {index}" for index in range(dim)]
    is_known = np.isfinite(surface.errors)
    # Where no sample lies, the free energy is huge, and would flatten the rest.
    top = surface.free_energies[is_known].max() if is_known.sum() > 1 else np.median(surface.free_energies)
    energies: Array = np.where(surface.free_energies <= top, surface.free_energies, np.nan)
    axes.set_xlabel(names[0])
    if dim == 1:
        errors = np.where(is_known, surface.errors, np.nan)
        axes.plot(surface.axes[0], energies)
        axes.fill_between(surface.axes[0], energies - errors, energies + errors, alpha=_OPACITY_OF_ERRORS)
        axes.set_ylabel("free energy")
    else:
        axes.figure.colorbar(axes.contourf(*surface.axes, energies.T, _CONTOUR_LEVELS), ax=axes, label="free energy")
        axes.set_ylabel(names[1])
