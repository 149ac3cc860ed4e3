"""A sweep as CSV, JSON or a plot, by a file's extension."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hhc_compile.data import Instance
from hhc_compile.documents.files import write_text
from hhc_compile.documents.scalars import as_text
from hhc_compile.inputs.sheet_writing import storable
from hhc_compile.simulation.files import PICTURES, csv_text, figure_file, require_format
from hhc_compile.simulation.sweep import Row, Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = (".csv", ".json", *PICTURES)
_MOST_IN_LEGEND = 20


def check_output(path: Path, instance: Instance) -> None:
    require_format(path, instance, "a sweep", _FORMATS)


def sweep_document(result: Sweep) -> dict[str, Any]:
    """Strict JSON values: infinity, as in closing_time=inf, is the text that `--over` takes."""
    document: dict[str, Any] = json.loads(
        json.dumps(result.to_dict()), parse_constant=lambda name: str(float(name))
    )
    return document


def write_sweep(result: Sweep, path: Path) -> None:
    if path.suffix.lower() == ".csv":
        write_text(path, csv_text(*result.table()))
    elif path.suffix.lower() == ".json":
        write_text(path, json.dumps(sweep_document(result), indent=2) + "\n")
    else:
        with figure_file(path) as figure:
            _plot(result, figure.subplots())


def _plot(result: Sweep, axes: Axes) -> None:
    """The objective against the first key, with a line for each combination of the others."""
    (across, levels), *others = result.over.items()
    places = levels
    if not all(
        type(x) is not bool and isinstance(x, int | float) and math.isfinite(x) for x in levels
    ):
        places = list(range(len(levels)))
        axes.set_xticks(places, [storable(as_text(level)) for level in levels])
    elif all(isinstance(level, int) for level in levels):
        axes.locator_params("x", integer=True)
    legend = []
    for number, first in enumerate(range(0, len(result.rows), len(levels))):
        rows = result.rows[first : first + len(levels)]
        line = _series(axes, sorted(zip(places, rows, strict=True), key=lambda p: p[0]), number)
        if others and number < _MOST_IN_LEGEND:
            label = ", ".join(f"{key} = {as_text(rows[0].values[key])}" for key, _ in others)
            legend.append((line, storable(label)))
    if any(row.status == "feasible" for row in result.rows):
        legend.append((axes.plot([], [], "ko", mfc="white")[0], "not proven optimal"))
    if any(row.objective is None for row in result.rows):
        legend.append((axes.plot([], [], "kx")[0], "no plan"))
    if legend:
        axes.figure.legend(*zip(*legend, strict=True), loc="outside right upper")
    title = storable(f"{result.instance}, spec {result.spec}")
    axes.set(xlabel=storable(across), ylabel="objective", title=title)


def _series(axes: Axes, points: list[tuple[float, Row]], number: int) -> Any:
    heights = [math.nan if row.objective is None else row.objective for _, row in points]
    style = ("-", "--", ":")[number // 10 % 3]
    [line] = axes.plot([x for x, _ in points], heights, "o", linestyle=style)
    colour = line.get_color()
    for x, row in points:
        if row.objective is None:
            # On the axis itself, where it cannot be taken for a cost.
            on_axis = axes.get_xaxis_transform()
            axes.plot(x, 0, "x", color=colour, transform=on_axis, clip_on=False, ms=9, mew=2)
        elif row.status != "optimal":
            axes.plot(x, row.objective, "o", color=colour, mfc="white")
    return line
