"""The CPLEX LP format."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from hhc_compile.export.model import Column, ExportModel, numeral

_LINE_WIDTH = 100


def lp_lines(model: ExportModel) -> Iterator[str]:
    names = [column.name for column in model.columns]

    def terms(columns: list[int], values: list[float]) -> list[str]:
        pairs = zip(columns or [0], values or [0.0], strict=True)
        return [f"{_coefficient(value)}{names[column]}" for column, value in pairs]

    yield from (f"\\ {comment}" for comment in model.comments)
    yield "Maximize" if model.maximize else "Minimize"
    # A reader may drop a column that it meets only under Bounds.
    in_no_row = np.bincount(model.matrix.indices, minlength=len(names)) == 0
    listed = np.flatnonzero((model.cost != 0) | in_no_row)
    costs = terms(listed.tolist(), model.cost[listed].tolist())
    yield from _wrapped([f"{model.objective}:", *costs])
    yield "Subject To"
    matrix, starts = model.matrix, model.matrix.indptr.tolist()
    for row, first, last in zip(model.rows, starts, starts[1:], strict=False):
        total = terms(matrix.indices[first:last].tolist(), matrix.data[first:last].tolist())
        yield from _wrapped([f"{row.name}:", *total, f"{row.sense} {numeral(row.limit)}"])
    sections = {
        "Bounds": [_bounds(c) for c in model.columns if not (c.binary or _is_default(c))],
        "Binaries": [c.name for c in model.columns if c.binary],
        "Generals": [c.name for c in model.columns if c.integer and not c.binary],
    }
    for heading, lines in sections.items():
        if lines:
            yield heading
            yield from (f" {line}" for line in lines)
    yield "End"


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {numeral(abs(value))}"


def _coefficient(value: float) -> str:
    return "+ " if value == 1 else "- " if value == -1 else f"{_signed(value)} "


def _is_default(column: Column) -> bool:
    return not column.integer and (column.lower, column.upper) == (0, math.inf)


def _bounds(column: Column) -> str:
    if (column.lower, column.upper) == (-math.inf, math.inf):
        return f"{column.name} free"
    upper = "+inf" if column.upper == math.inf else numeral(column.upper)
    return f"{numeral(column.lower)} <= {column.name} <= {upper}"


def _wrapped(parts: Iterable[str]) -> Iterator[str]:
    line = ""
    for part in parts:
        if line and len(line) + len(part) >= _LINE_WIDTH:
            yield line
            line = "  "
        line += f" {part}"
    yield line
