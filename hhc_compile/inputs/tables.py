"""What a grid holds: records under a header, or settings."""

import math
import re
import statistics
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import Any

from hhc_compile.documents.document import Document
from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import InputError
from hhc_compile.inputs.columns import ANY_COLUMNS, Columns
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.grid import ERROR_VALUES, Grid, NoValue, key_of
from hhc_compile.inputs.numerals import as_number

_TITLE_ROWS = 50
_TOTALS = {"total", "totals", "subtotal", "grand_total", "sum", "summe", "gesamt", "totale"}
_DASHES = ("-", "\N{EN DASH}", "\N{EM DASH}")
_WORDS = {"true": True, "false": False, "inf": math.inf, ".inf": math.inf, "-inf": -math.inf}
# The name of a first column that has no header, as in the corner of a matrix.
_CORNER = "row"


def find_header(grid: Grid, columns: Columns) -> int | None:
    """The row, below any title, that has an `id` and the most known columns."""
    rows = [at for at, row in enumerate(grid.rows[:_TITLE_ROWS]) if "id" in columns.names(row)]
    return max(rows, key=lambda at: columns.count_known(grid.rows[at]), default=None)


def read_rows(grid: Grid, columns: Columns, draft: Draft) -> list[Entry]:
    """One record for each row of a table that has an `id` column."""
    if (top := find_header(grid, columns)) is None:
        hint = "The header names the columns, as in `id,x,y`."
        raise InputError.at(grid.origin, "found no header row with an `id` column", hint)
    return _records(grid, top, columns.names(grid.rows[top]), columns, draft)


def read_any_rows(grid: Grid, draft: Draft) -> list[Entry]:
    """One record for each row of a table of which nothing is known, not even that it has ids."""
    if not grid.rows:
        raise InputError.at(grid.origin, "the file is empty")
    top = find_header(grid, ANY_COLUMNS)
    top = _first_full_row(grid) if top is None else top
    names = ANY_COLUMNS.names(grid.rows[top])
    first = next(at for at, name in enumerate(names) if name is not None)
    below = range(top + 1, len(grid.rows))
    if first and all(grid.cell(row, first - 1) is not None for row in below):
        names[first - 1] = _CORNER
    if "id" in names:
        ids = [grid.cell(row, names.index("id")) for row in below]
        if len(set(ids)) < len(ids) and len(names) > 2:  # one of several indices
            names[names.index("id")] = _CORNER
    return _records(grid, top, names, ANY_COLUMNS, draft)


def _first_full_row(grid: Grid) -> int:
    """A title fills fewer cells than most rows do; a header lacks at most its corner."""
    counts = [sum(cell is not None for cell in row) for row in grid.rows]
    usual = statistics.median_high(counts)
    return next(
        at
        for at, count in enumerate(counts)
        if count >= usual or (count == usual - 1 > 1 and grid.rows[at][0] is None)
    )


def _records(
    grid: Grid, top: int, names: Sequence[str | None], columns: Columns, draft: Draft
) -> list[Entry]:
    places = _places(grid, top, names, draft)
    body = [row for row in range(top + 1, len(grid.rows)) if grid.rows[row] != grid.rows[top]]
    numeric = [at for name, at in places.items() if name in columns.numbers]
    numeric = numeric or [at for name, at in places.items() if name not in columns.texts]
    read_number = grid.number_reader(grid.cell(row, at) for row in body for at in numeric)
    label = "id" if "id" in places else next(iter(places))

    def read(name: str, row: int) -> Entry:
        cell = grid.cell(row, places[name])
        if isinstance(cell, NoValue) or (grid.is_text and cell in ERROR_VALUES):
            _report(grid.entry(cell, row, places[name]), name, columns, draft)
            cell = None if name in columns.numbers else cell
        if name in columns.texts:
            value = None if cell is None else as_text(cell)
        else:
            value = _value(cell, read_number)
        return grid.entry(value, row, places[name])

    records: list[Entry] = []
    for row in body:
        cells = {name: read(name, row) for name in places}
        record = grid.entry(cells, row, places[label])
        is_units = row == top + 1 and _holds_units(cells, label, columns)
        if not is_units and not _is_total(record, label, records, columns, draft):
            records.append(record)
    _check_unnamed_cells(grid, body, places.values(), draft)
    draft.warnings += grid.warnings_about(body)
    return records


def _value(cell: Any, read_number: Callable[[Any], Any]) -> Any:
    if not isinstance(cell, str):
        return cell
    if cell in _DASHES:
        return None
    if cell.lower() in _WORDS:
        return _WORDS[cell.lower()]
    return structured(cell) if cell[0] in "[{" else read_number(cell)


def structured(cell: str) -> Any:
    """The list or mapping that a cell such as `[wound, iv]` spells, or else the cell."""
    with suppress(InputError):
        if cell[:1] + cell[-1:] in ("[]", "{}"):
            return Document(cell, "").value
    return cell


def _report(cell: Entry, name: str, columns: Columns, draft: Draft) -> None:
    """A cell that holds a spreadsheet's error, or a formula with no result."""
    if cell.value.startswith(("=", "{=")):
        message = f"`{name}` is the formula {cell.shown}, which was never calculated"
        hint = "Open the workbook in a spreadsheet program, recalculate it and save it."
    else:
        message, hint = f"`{name}` is the error {cell.shown}", "Correct the cell's formula."
    if name == "id" or name in columns.numbers or columns is ANY_COLUMNS:
        draft.faults.add(cell.place, message, hint)
    elif name in columns.texts:
        draft.warn(cell.place, message, hint)
    else:
        draft.faults_if_read[name].add(cell.place, message, hint)


def _holds_units(cells: Record, label: str, columns: Columns) -> bool:
    """Whether this is a second header row, such as `kg, kg, min`."""
    values = [cell.value for cell in cells.values() if cell.value is not None]
    is_words = all(isinstance(value, str) and not re.search(r"\d", value) for value in values)
    texts = (cells[name].value for name in (label, *columns.texts) if name in cells)
    return is_words and not any(texts)


def _is_total(
    record: Entry, label: str, above: list[Entry], columns: Columns, draft: Draft
) -> bool:
    """A row of sums would otherwise be one more record, with everyone's amounts."""
    id_ = record.value[label]
    if key_of(id_.value) not in _TOTALS:
        return False

    def amount(row: Entry, name: str) -> float:
        return as_number(row.value[name].value) or 0

    filled = [name for name in record.value if amount(record, name)]
    summed = [name for name in filled if name in columns.amounts or not columns.amounts]
    if all(math.isclose(amount(record, n), sum(amount(row, n) for row in above)) for n in summed):
        draft.warn(record.place, f"the row {id_.shown} holds sums, and is left out")
        return True
    hint = "Delete the row or, if it holds no sums, change the id."
    draft.faults.add(record.place, f"the row {id_.shown} may be a record or a row of sums", hint)
    return True


def _places(grid: Grid, top: int, names: Sequence[str | None], draft: Draft) -> dict[str, int]:
    places: dict[str, int] = {}
    for at, name in enumerate(names):
        if name and places.setdefault(name, at) != at:
            draft.faults.add(grid.locate((top, at)), f"a second column is called `{name}`")
    if not places:
        raise InputError.at(grid.locate((top, 0)), "this header names no column")
    return places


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


def read_settings(grid: Grid, draft: Draft) -> Record:
    """Rows of a key and its value. Further cells are remarks."""
    left = min(next(at for at, cell in enumerate(row) if cell is not None) for row in grid.rows)
    rows = range(len(grid.rows))
    read_number = grid.number_reader(grid.cell(row, left + 1) for row in rows)
    settings: dict[str, Entry] = {}
    for row in rows:
        label, cell = grid.cell(row, left), grid.cell(row, left + 1)
        if label is None or cell is None or key_of(cell) == "value":
            continue
        if (key := key_of(label)) in settings:
            draft.faults.add(grid.locate((row, left)), f"`{key}` is set twice", "Keep one.")
        if isinstance(cell, NoValue):
            known = Columns(texts=("name",)) if key == "name" else Columns(numbers=(key,))
            _report(grid.entry(cell, row, left + 1), key, known, draft)
        value = cell if key == "name" else _value(cell, read_number)
        settings[key] = grid.entry(value, row, left + 1)
    draft.warnings += grid.warnings_about(rows)
    return settings
