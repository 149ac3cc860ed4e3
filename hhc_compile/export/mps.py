"""The free MPS format. Short names keep to the fixed format's columns, as some readers guess."""

import math
from collections.abc import Iterator

from hhc_compile.export.model import Column, ExportModel, numeral

_ROW_TYPES = {"<=": "L", ">=": "G", "=": "E"}


def mps_lines(model: ExportModel) -> Iterator[str]:
    yield from (f"* {comment}" for comment in model.comments)
    yield f"NAME          {model.name}"
    if model.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield "ROWS"
    yield f" N  {model.objective}"
    yield from (f" {_ROW_TYPES[row.sense]}  {row.name}" for row in model.rows)
    yield "COLUMNS"
    yield from _entries(model)
    yield "RHS"
    yield from (_card("", "RHS", row.name, row.limit) for row in model.rows if row.limit)
    yield "BOUNDS"
    for column in model.columns:
        yield from (_card(kind, "BOUND", column.name, value) for kind, value in _bounds(column))
    yield "ENDATA"


def _card(kind: str, owner: str, name: str, value: float | None) -> str:
    number = "" if value is None else numeral(value)
    return f" {kind:2} {owner:8}  {name:8}  {number}".rstrip()


def _marker(kind: str) -> str:
    return f"    MARKER    'MARKER'                 '{kind}'"


def _entries(model: ExportModel) -> Iterator[str]:
    matrix, among_integers = model.matrix.tocsc(), False
    starts, costs = matrix.indptr.tolist(), model.cost.tolist()
    for column, cost, first, last in zip(model.columns, costs, starts, starts[1:], strict=False):
        if column.integer != among_integers:
            among_integers = column.integer
            yield _marker("INTORG" if among_integers else "INTEND")
        if cost or first == last:
            yield _card("", column.name, model.objective, cost)
        rows, values = matrix.indices[first:last].tolist(), matrix.data[first:last].tolist()
        for row, value in zip(rows, values, strict=True):
            yield _card("", column.name, model.rows[row].name, value)
    if among_integers:
        yield _marker("INTEND")


def _bounds(column: Column) -> list[tuple[str, float | None]]:
    """Both bounds or neither: readers take an integer column that lacks one for binary."""
    lower, upper = column.lower, column.upper
    if column.binary:
        return [("BV", None)]
    if (lower, upper) == (-math.inf, math.inf):
        return [("FR", None)]
    if (lower, upper) == (0, math.inf) and not column.integer:
        return []
    return [
        ("MI", None) if lower == -math.inf else ("LO", lower),
        ("PL", None) if upper == math.inf else ("UP", upper),
    ]
