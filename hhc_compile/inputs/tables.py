"""What a grid holds: records under a header, settings, or a labelled matrix."""

from collections.abc import Collection
from typing import Any

from hhc_compile.documents.scalars import SpelledFloat, as_text, parse_scalar
from hhc_compile.errors import InputError, Location
from hhc_compile.inputs.entry import Draft, Entry
from hhc_compile.inputs.grid import Grid, key_of
from hhc_compile.inputs.headers import column_names, count_known
from hhc_compile.inputs.matrices import LabelledCells, spelling
from hhc_compile.inputs.stops import COLUMNS, DESCRIPTIONS, MOST_PATIENTS, SITES

_TITLE_ROWS = 50
_TEXT_COLUMNS = ("id", *DESCRIPTIONS)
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

    records = []
    for row in body:
        cells = {
            name: grid.entry(value(name, grid.cell(row, at)), row, at)
            for name, at in columns.items()
        }
        records.append(grid.entry(cells, row, columns["id"]))
    _check_unnamed_cells(grid, body, columns.values(), draft)
    return records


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


def read_labelled_cells(grid: Grid, ids: Collection[str]) -> LabelledCells:
    """Origins down the first column, destinations along the header."""
    known = {spelling(id_) for id_ in ids}

    def labels(row: int) -> list[int]:
        cells = enumerate(grid.rows[row])
        return [at for at, cell in cells if cell is not None and spelling(as_text(cell)) in known]

    # Every matrix has the depot, and unlike a numeric id it cannot be mistaken for an entry.
    depots = [
        (row, at)
        for row, cells in enumerate(grid.rows)
        for at, cell in enumerate(cells)
        if isinstance(cell, str) and cell.lower() == "depot"
    ]
    if len(depots) < 2 or depots[0][0] == depots[-1][0]:
        hint = "Put the ids, `depot` among them, along the first row and down the first column."
        raise InputError.at(grid.origin, "found no row and column labelled `depot`", hint)
    top, left = depots[0][0], depots[-1][1]
    body = range(top + 1, len(grid.rows))
    width = len(grid.rows[top]) - left - 1
    # R writes no corner cell, which leaves the header one cell short.
    has_corner = left not in labels(top) or max(len(grid.rows[row]) for row in body) <= width + 1
    header = list(grid.rows[top][left + has_corner :])
    while header[-1] is None:
        header.pop()
    width = len(header)
    for row in body:
        if any(cell is not None for cell in grid.rows[row][left + 1 + width :]):
            message = f"this row has more entries than the {width} labels above it"
            raise InputError.at(grid.locate((row, left + 1 + width)), message)
    read_number = grid.number_reader(cell for row in body for cell in grid.rows[row][left + 1 :])

    def entries(row: int) -> list[Any]:
        cells = map(read_number, grid.rows[row][left + 1 : left + 1 + width])
        plain = [float(cell) if isinstance(cell, SpelledFloat) else cell for cell in cells]
        return plain + [None] * (width - len(plain))

    def locate(row: int | None, column: int | None) -> Location:
        if row is None:
            return grid.locate((top, left if column is None else left + has_corner + column))
        return grid.locate((body[row], left if column is None else left + 1 + column))

    origins = [as_text(grid.cell(row, left)) for row in body]
    return LabelledCells(origins, [*map(as_text, header)], [*map(entries, body)], locate)
