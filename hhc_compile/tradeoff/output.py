"""A front as CSV, JSON or a plot, by a file's extension."""

from __future__ import annotations

import json
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from hhc_compile.data import Instance
from hhc_compile.documents.files import write_text
from hhc_compile.inputs.sheet_writing import storable
from hhc_compile.simulation.files import PICTURES, csv_text, figure_file, require_format
from hhc_compile.tradeoff.result import Front

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = (".csv", ".json", *PICTURES)
_MOST_NUMBERED = 20
_COLOUR = "C0"


def check_output(path: Path, instance: Instance) -> None:
    require_format(path, instance, "a front", _FORMATS)


def write_front(front: Front, path: Path) -> None:
    if path.suffix.lower() == ".csv":
        write_text(path, csv_text(*front.table()))
    elif path.suffix.lower() == ".json":
        write_text(path, json.dumps(front.to_dict(), indent=2) + "\n")
    else:
        with figure_file(path) as figure:
            _plot(front, figure.subplots())


def _plot(front: Front, axes: Axes) -> None:
    for a, b in pairwise(front.points):
        if a.joined_to_next:
            axes.plot([a.term, b.term], [a.rest, b.rest], color=_COLOUR)
        else:
            axes.plot([a.term, b.term, b.term], [a.rest, a.rest, b.rest], ":", color="grey", lw=1)
    for status, label, fill in (
        ("optimal", "proven", _COLOUR),
        ("feasible", "not proven", "white"),
    ):
        if own := [(point.term, point.rest) for point in front.points if point.status == status]:
            axes.plot(*zip(*own, strict=True), "o", color=_COLOUR, mfc=fill, ms=5, label=label)
    for number, point in enumerate(front.points if len(front.points) <= _MOST_NUMBERED else (), 1):
        axes.annotate(str(number), (point.term, point.rest), (4, 4), textcoords="offset points")
    if front.points:
        axes.legend()
    title = storable(f"{front.instance}, spec {front.spec}")
    axes.set(xlabel=storable(front.against), ylabel="rest of the objective", title=title)
