"""The paper's Figures 3 to 9, from the study's tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from hhc_compile.homecare.study.findings import Line
from hhc_compile.simulation.files import figure_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FIGURES = range(3, 10)
_LABELS = {
    "objective": "planned cost",
    "change_percent": "% above the deterministic cost",
    "cost_mean": "mean realized cost",
    "cost_std": "standard deviation of realized cost",
    "violation": "violation, minutes",
    "lateness": "lateness if drivers carry on, minutes",
}


def draw_figures(tables: Mapping[str, Sequence[Line]], folder: Path) -> None:
    robust = [line for line in tables["table3"] if line["psi"] is not None]
    panels = [
        ("The price of protection", _curve, robust, ("objective", "change_percent")),
        ("Realized cost and its spread", _curve, tables["table4"], ("cost_mean", "cost_std")),
        ("Violation and lateness", _curve, tables["table5"], ("violation", "lateness")),
    ]
    for first in range(0, len(tables["table6"]), 2):
        pair = tables["table6"][first : first + 2]
        title = f"Deterministic and robust plans for {pair[0]['patients']} patients"
        panels.append((title, _bars, pair, ("cost_mean", "cost_std")))
    for number, (title, draw, lines, columns) in enumerate(panels, FIGURES[0]):
        with figure_file(folder / f"figure{number}.png", 8, 3.6) as figure:
            figure.suptitle(f"Figure {number}. {title}, with 95% intervals")
            for axes, column in zip(figure.subplots(1, 2), columns, strict=True):
                draw(axes, lines, column)
                axes.set_ylabel(_LABELS[column])


def _curve(axes: Axes, lines: Sequence[Line], column: str) -> None:
    levels, found = [line["psi"] for line in lines], [line[column] for line in lines]
    axes.plot(levels, [each.value for each in found], "o-")
    axes.fill_between(levels, [e.low for e in found], [e.high for e in found], alpha=0.2)
    axes.set_xlabel("psi of the plan")
    axes.set_ylim(bottom=0)


def _bars(axes: Axes, lines: Sequence[Line], column: str) -> None:
    for place, line in enumerate(lines):
        found = line[column]
        name = "deterministic" if line["psi"] is None else f"robust, psi = {line['psi']:g}"
        axes.bar(name, found.value, width=0.6)
        axes.vlines(place, found.low, found.high, "black")
