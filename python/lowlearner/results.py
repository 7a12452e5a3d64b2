"""The answers of the commands. Each has the keys of the command's JSON as attributes, and shows as a table."""

import html
import math
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import Array
from ._plots import axes_for, draw_bars, with_unit

_SHOWN_ROWS = 30
_PLOTTED_BARS = 15
_POINTS_OF_CURVE = 200
_REPORT_HEIGHT = 800

Table = tuple[list[str], list[list[Any]]]
"""The titles of the columns, and the rows."""


class Record(dict[str, Any]):
    """An object of the JSON. Its keys are attributes too."""

    def __getattr__(self, key: str) -> Any:
        try:
            return self[key]
        except KeyError:
            raise AttributeError(f"there is no {key}; there are {', '.join(self)}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


def _with_records(value: Any) -> Any:
    if isinstance(value, dict):
        return Record({key: _with_records(part) for key, part in value.items()})
    return [_with_records(part) for part in value] if isinstance(value, list) else value


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, list):
        return ", ".join(map(_cell, value[:_SHOWN_ROWS])) + ", ..." * (len(value) > _SHOWN_ROWS)
    return "?" if value is None else str(value)


def _html_table(titles: list[str], rows: list[list[Any]]) -> str:
    def line(tag: str, cells: list[Any]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(_cell(cell))}</{tag}>" for cell in cells) + "</tr>"

    return "<table>" + line("th", titles) + "".join(line("td", row) for row in rows) + "</table>"


def _text_table(titles: list[str], rows: list[list[Any]]) -> str:
    lines = [[_cell(cell) for cell in row] for row in [titles, *rows]]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


class Result(Record):
    """What a command has answered. It is equal to that command's JSON."""

    def __init__(self, answer: dict[str, Any]) -> None:
        super().__init__(_with_records(answer))

    def _remarks(self) -> list[str]:
        """The sentences that stand above the tables."""
        return []

    def _tables(self) -> list[Table]:
        return [(["", "value"], [[key, value] for key, value in self.items()])]

    def _shown(self, format_sentence: Any, format_table: Any) -> str:
        parts = [format_sentence(remark) for remark in self._remarks()]
        for titles, rows in self._tables():
            parts += [format_table(titles, rows[:_SHOWN_ROWS])] * bool(rows)
            parts += [format_sentence(f"... and {len(rows) - _SHOWN_ROWS} more")] * (len(rows) > _SHOWN_ROWS)
        return "\n".join(parts)

    def __repr__(self) -> str:
        return self._shown(str, _text_table)

    def _repr_html_(self) -> str:
        return self._shown(lambda sentence: f"<p>{html.escape(sentence)}</p>", _html_table)


class States(Result):
    """The states, lowest first, with the verdict on the run."""

    labels: NDArray[np.intp]
    """For each row of the data, the place of its state in `states`, or -1 if it is in none."""
    times: Array
    log_weights: Array

    def _remarks(self) -> list[str]:
        remarks = ["Converged." if self.converged else "NOT CONVERGED.", *self.reasons, *self.remarks]
        if "binding" in self:
            remarks.append(
                f"Binding at 1 mol/L: {_cell(self.binding.free_energy)} +- {_cell(self.binding.error)} {self.unit}."
            )
        return remarks

    def _tables(self) -> list[Table]:
        # As in the command's text and in the sentences, states are counted from 1 here.
        states = [
            [number, state.name, state.free_energy, state.error, state.visits, f"{state.representative.time:.7g}"]
            for number, state in enumerate(self.states, 1)
        ]
        barriers = [[way["from"] + 1, way.to + 1, way.height, way.error, way.passages] for way in self.barriers]
        time = with_unit("typical at", self.time_unit)
        return [
            (["state", "name", with_unit("free energy", self.unit), "error", "visits", time], states),
            (["from", "to", with_unit("barrier", self.unit), "error", "passages"], barriers),
        ]

    def plot(self, axes: Any = None) -> Any:
        """The free energies of the lowest states, with their errors."""
        axes = axes_for(axes)
        shown = self.states[:_PLOTTED_BARS]
        names = [f"{number}. {state.name}" for number, state in enumerate(shown, 1)]
        draw_bars(axes, names, [state.free_energy for state in shown], [state.error for state in shown])
        axes.set(xlabel=with_unit("free energy", self.unit), title=self._remarks()[0])
        return axes

    def plot_visits(self, axes: Any = None) -> Any:
        """The state of each row against its time."""
        axes = axes_for(axes)
        for place in range(len(self.states)):
            times = self.times[self.labels == place]
            axes.plot(times, np.full(len(times), place + 1), "|")
        axes.set(xlabel=with_unit("time", self.time_unit), ylabel="state", ylim=(len(self.states) + 0.5, 0.5))
        axes.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
        return axes


class Ranking(Result):
    """The features, most important first, and the few that keep the slow motions."""

    def _tables(self) -> list[Table]:
        rows = [[feature.label, feature.score, "yes" * (feature.name in self.selected)] for feature in self.features]
        return [(["feature", "score", "selected"], rows)]

    def plot(self, axes: Any = None) -> Any:
        """The scores of the leading features."""
        axes = axes_for(axes)
        shown = self.features[:_PLOTTED_BARS]
        draw_bars(axes, [feature.label for feature in shown], [feature.score for feature in shown])
        axes.set_xlabel("share of the slow motions")
        return axes


class Timescales(Result):
    """The slowest relaxation times without the bias. One that is not to be trusted has no error."""

    def _remarks(self) -> list[str]:
        return list(self.doubts)

    def _tables(self) -> list[Table]:
        rows = [list(pair) for pair in zip(self.timescales, self.errors, strict=True)]
        return [([with_unit("relaxation time", self.time_unit), "error"], rows)]

    def plot(self, axes: Any = None) -> Any:
        axes = axes_for(axes)
        draw_bars(axes, [f"mode {mode + 1}" for mode in range(len(self.timescales))], self.timescales, self.errors)
        axes.set(xlabel=with_unit("relaxation time", self.time_unit), xscale="log")
        return axes


class Rates(Result):
    """The mean time of escape, with its 95% interval."""

    def _remarks(self) -> list[str]:
        interval = f"{_cell(self.low)} to {_cell(self.high)}"
        time = f"{with_unit('Mean time of escape', self.unit)}: {_cell(self.time)}, with a 95% interval of {interval}."
        return [time, "Trusted." if self.trusted else "Not to be trusted.", *self.reasons]

    def _tables(self) -> list[Table]:
        rows = [[product.name, product.arrivals, product.share, product.rate] for product in self.products]
        return [(["product", "arrivals", "share", "rate"], rows)]

    def plot(self, axes: Any = None) -> Any:
        """The survival curve, with the fit and its interval."""
        axes = axes_for(axes)
        times = np.linspace(0, self.survival.times[-1], _POINTS_OF_CURVE)
        fit, low, high = (np.exp(-times / (mean or math.inf)) for mean in (self.time, self.low, self.high))
        axes.fill_between(times, low, high, alpha=0.2)
        axes.plot(times, fit, label="fit, with its 95% interval")
        axes.step([0, *self.survival.times], [1, *self.survival.shares], "k", where="post", label="runs")
        axes.set(xlabel=with_unit("time without the bias", self.unit), ylabel="share that has not escaped")
        axes.set_title(self._remarks()[1])
        axes.legend()
        return axes


class Features(Result):
    """The features that the action would choose."""

    def _remarks(self) -> list[str]:
        return [f"ATOMS={self.atoms}", *self.notes]

    def _tables(self) -> list[Table]:
        return [(["label", "definition"], [[feature.label, feature.name] for feature in self.features])]


class Report(os.PathLike[str]):
    """The page that was written. A notebook shows it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.html = self.path.read_text(encoding="utf-8")

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    def __repr__(self) -> str:
        return f"Report({os.fspath(self)!r})"

    def _repr_html_(self) -> str:
        # The page's script may run, but cannot reach the notebook's.
        style = f"width: 100%; height: {_REPORT_HEIGHT}px; border: none"
        page = html.escape(self.html)
        return f'<iframe sandbox="allow-scripts allow-downloads" style="{style}" srcdoc="{page}"></iframe>'
