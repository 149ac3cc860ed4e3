"""A matrix in a grid: origins down a column and destinations along the header, or a row a trip."""

import re
from collections.abc import Sequence
from typing import Any

from hhc_compile.documents.scalars import SpelledFloat, as_text
from hhc_compile.errors import InputError, Location
from hhc_compile.inputs.entry import Entry
from hhc_compile.inputs.grid import Grid
from hhc_compile.inputs.matrices import LabelledCells, cells_of_trips


def read_labelled_cells(grid: Grid, key: str) -> LabelledCells:
    if trips := _trips(grid):
        return cells_of_trips(trips, key)
    top, side = _label_lines(grid)
    body = range(top + 1, len(grid.rows))
    header = list(grid.rows[top])
    # R writes no corner cell, so a label stands where the corner would, and the last is missing.
    origins = [as_text(grid.cell(row, side)) for row in body]
    is_short = any(_filled_width(grid.rows[row]) > _filled_width(header) for row in body)
    shift = int(is_short and as_text(grid.cell(top, side)) in origins)
    header = [None] * shift + header
    columns = [at for at, label in enumerate(header) if label is not None and at != side]
    width = max([side, *columns]) + 1
    for row in body:
        if _filled_width(grid.rows[row]) > width:
            message = f"this row has more entries than the {len(columns)} labels above it"
            raise InputError.at(grid.locate((row, width)), message)
    read_number = grid.number_reader(grid.cell(row, at) for row in body for at in columns)

    def entries(row: int) -> list[Any]:
        cells = (read_number(grid.cell(row, at)) for at in columns)
        return [float(cell) if isinstance(cell, SpelledFloat) else cell for cell in cells]

    def locate(row: int | None, column: int | None) -> Location:
        at = side if column is None else columns[column]
        return grid.locate((top, max(at - shift, 0)) if row is None else (body[row], at))

    destinations = [as_text(header[at]) for at in columns]
    return LabelledCells(origins, destinations, [*map(entries, body)], locate)


def _trips(grid: Grid) -> list[Entry]:
    """The rows, if they are `from,to,value`: then the depot is in both columns, in no header."""
    rows = [at for at, row in enumerate(grid.rows) if _filled_width(row) > 1]
    if not rows or any(_filled_width(grid.rows[at]) > 3 for at in rows):
        return []
    is_depot = [[str(grid.cell(at, side)).lower() == "depot" for side in (0, 1)] for at in rows]
    if not any(second for _, second in is_depot[1:]) or not any(first for first, _ in is_depot):
        return []
    read_number = grid.number_reader(grid.cell(at, 2) for at in rows)
    has_header = not any(is_depot[0]) and not re.search(r"\d", str(grid.cell(rows[0], 2)))
    return [
        grid.entry([grid.cell(at, 0), grid.cell(at, 1), read_number(grid.cell(at, 2))], at, 2)
        for at in rows[has_header:]
    ]


def _label_lines(grid: Grid) -> tuple[int, int]:
    """The row and the column of labels.

    Every matrix has the depot, and unlike a numeric id it cannot be mistaken for an entry.
    """
    depots = [
        (row, at)
        for row, cells in enumerate(grid.rows)
        for at, cell in enumerate(cells)
        if isinstance(cell, str) and cell.lower() == "depot"
    ]
    if len(depots) < 2 or depots[0][0] == depots[-1][0]:
        hint = "Put the ids, `depot` among them, along the first row and down the first column."
        raise InputError.at(grid.origin, "found no row and column labelled `depot`", hint)
    return depots[0][0], depots[-1][1]


def _filled_width(row: Sequence[Any]) -> int:
    return next((at + 1 for at in reversed(range(len(row))) if row[at] is not None), 0)
