"""A matrix in a grid: origins down one column, destinations along the header."""

from collections.abc import Sequence
from typing import Any

from hhc_compile.documents.scalars import SpelledFloat, as_text
from hhc_compile.errors import InputError, Location
from hhc_compile.inputs.grid import Grid
from hhc_compile.inputs.matrices import LabelledCells


def read_labelled_cells(grid: Grid) -> LabelledCells:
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
