"""What a grid holds: records under a header, or settings."""

import math
import re
from collections.abc import Collection
from typing import Any

from hhc_compile.documents.scalars import as_text, parse_scalar
from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.headers import column_names, count_known
from hhc_compile.homecare.instances.stops import (
    COLUMNS,
    DEMANDS,
    DESCRIPTIONS,
    MOST_PATIENTS,
    SITES,
)
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.grid import Grid, key_of
from hhc_compile.inputs.numerals import as_number

_TITLE_ROWS = 50
_TEXT_COLUMNS = ("id", *DESCRIPTIONS)
_TOTALS = {"total", "totals", "subtotal", "grand_total", "sum", "summe", "gesamt", "totale"}
_DASHES = ("-", "\N{EN DASH}", "\N{EM DASH}")


def find_header(grid: Grid) -> int | None:
    """The row, below any title, that has an `id` and the most known columns."""
    rows = [at for at, row in enumerate(grid.rows[:_TITLE_ROWS]) if "id" in column_names(row)]
    return max(rows, key=lambda at: count_known(grid.rows[at]), default=None)


def read_rows(grid: Grid, draft: Draft) -> list[Entry]:
    """One record for each row under the header."""
    top = find_header(grid)
    if top is None:
        hint = "The header names the columns, as in `id,x,y,d1,earliest,latest`."
        raise InputError.at(grid.origin, "found no header row with an `id` column", hint)
    if (count := len(grid.rows) - top - 1) > MOST_PATIENTS + len(SITES):
        message = f"{count:,} rows are more than the limit of {MOST_PATIENTS:,} patients"
        raise InputError.at(grid.origin, message)
    columns = _columns(grid, top, draft)
    body = [row for row in range(top + 1, len(grid.rows)) if grid.rows[row] != grid.rows[top]]
    numeric = [at for name, at in columns.items() if name in COLUMNS and name != "id"]
    read_number = grid.number_reader(grid.cell(row, at) for row in body for at in numeric)

    def value(name: str, cell: Any) -> Any:
        if cell is None or name in _TEXT_COLUMNS:
            return None if cell is None else as_text(cell)
        if cell in _DASHES:
            return None
        return _truth(read_number(cell))

    records: list[Entry] = []
    for row in body:
        cells = {
            name: grid.entry(value(name, grid.cell(row, at)), row, at)
            for name, at in columns.items()
        }
        record = grid.entry(cells, row, columns["id"])
        if not (row == top + 1 and _holds_units(cells)) and not _is_total(record, records, draft):
            records.append(record)
    _check_unnamed_cells(grid, body, columns.values(), draft)
    return records


def _holds_units(cells: Record) -> bool:
    """Whether this is a second header row, such as `kg, kg, min`."""
    values = [cell.value for cell in cells.values() if cell.value is not None]
    is_words = all(isinstance(value, str) and not re.search(r"\d", value) for value in values)
    return (
        is_words
        and cells["id"].value is None
        and not any(cells[n].value for n in DESCRIPTIONS if n in cells)
    )


def _is_total(record: Entry, above: list[Entry], draft: Draft) -> bool:
    """A row of sums would otherwise be one more patient, with everyone's demand."""
    id_ = record.value["id"]
    if key_of(id_.value) not in _TOTALS:
        return False

    def amount(row: Entry, demand: str) -> float:
        return as_number(row.value[demand].value) or 0

    demands = [name for name in DEMANDS if name in record.value and amount(record, name)]
    if all(math.isclose(amount(record, d), sum(amount(row, d) for row in above)) for d in demands):
        draft.warn(record.place, f"the row {id_.shown} holds sums, and is left out")
        return True
    hint = "Delete the row or, if this is a patient, change the id."
    draft.faults.add(record.place, f"the row {id_.shown} may be a patient or a row of sums", hint)
    return True


def _truth(cell: Any) -> Any:
    is_truth = isinstance(cell, str) and cell.lower() in ("true", "false")
    return parse_scalar(cell.lower()) if is_truth else cell


def _columns(grid: Grid, top: int, draft: Draft) -> dict[str, int]:
    columns: dict[str, int] = {}
    for at, name in enumerate(column_names(grid.rows[top])):
        if name and columns.setdefault(name, at) != at:
            draft.faults.add(grid.locate((top, at)), f"a second column is called `{name}`")
    return columns


def _check_unnamed_cells(grid: Grid, body: list[int], named: Collection[int], draft: Draft) -> None:
    last, skipped = max(named), set(named)
    for row in body:
        for at, cell in enumerate(grid.rows[row]):
            if cell is None or at in skipped:
                continue
            message = f"`{as_text(cell)[:60]}` stands in column {at + 1}, which has no header"
            if at > last:
                hint = "Name the column, or quote a cell that holds the delimiter."
                draft.faults.add(grid.locate((row, at)), message, hint)
                break
            draft.warn(grid.locate((row, at)), message, "The column is left out.")
            skipped.add(at)


def read_settings(grid: Grid, draft: Draft) -> dict[str, Entry]:
    """Rows of a key and its value. Further cells are remarks."""
    left = min(next(at for at, cell in enumerate(row) if cell is not None) for row in grid.rows)
    read_number = grid.number_reader(grid.cell(row, left + 1) for row in range(len(grid.rows)))
    settings: dict[str, Entry] = {}
    for row in range(len(grid.rows)):
        label, cell = grid.cell(row, left), grid.cell(row, left + 1)
        if label is None or cell is None or key_of(cell) == "value":
            continue
        if (key := key_of(label)) in settings:
            draft.faults.add(grid.locate((row, left)), f"`{key}` is set twice", "Keep one.")
        value = cell if key == "name" else _truth(read_number(cell))
        settings[key] = grid.entry(value, row, left + 1)
    return settings
