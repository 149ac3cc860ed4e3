"""The sheets of an xlsx workbook, with cells as they are displayed."""

import datetime
import io
import re
import warnings
import zipfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from hhc_compile import limits
from hhc_compile.documents.document import KeyPath
from hhc_compile.documents.scalars import parse_scalar
from hhc_compile.errors import InputError, Location
from hhc_compile.inputs.grid import Grid, key_of, trimmed

_UNPACKED_BYTES = 2 * limits.FILE_BYTES
_SAVE_AS_XLSX = "Save it as an Excel workbook (.xlsx) without a password, or as CSV."


def read_workbook(content: bytes, path: Path) -> dict[str, Grid]:
    """Each sheet that holds anything, by its name as a key."""
    book = _open(content, path, results=False)
    formulas = [
        (sheet.title, position)
        for sheet in book.worksheets
        for position, cell in _cells(sheet).items()
        if cell.data_type == "f"
    ]
    if formulas:
        written, book = book, _open(content, path, results=True)
        for title, position in formulas:
            cell = book[title].cell(*position)
            if cell.value is None and cell.data_type != "str":
                # Never calculated, or else text that was taken for a formula: it is not blank.
                formula = written[title].cell(*position).value
                cell.value = getattr(formula, "text", formula) or "="
    grids = {key_of(sheet.title): _grid(sheet, path) for sheet in book.worksheets}
    return {name: grid for name, grid in grids.items() if grid.rows}


def _open(content: bytes, path: Path, *, results: bool) -> Any:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= _UNPACKED_BYTES:
            with warnings.catch_warnings(action="ignore"):  # about styles that openpyxl drops
                return load_workbook(io.BytesIO(content), data_only=results, keep_links=False)
    except Exception:  # a damaged file makes openpyxl raise errors of every kind
        message = "cannot read this as an xlsx workbook"
        raise InputError.at(Location(str(path)), message, _SAVE_AS_XLSX) from None
    message = f"the workbook unpacks to more than the limit of {_UNPACKED_BYTES // 2**20} MiB"
    raise InputError.at(Location(str(path)), message)


def _cells(sheet: Any) -> dict[tuple[int, int], Any]:
    # iter_rows would create every cell up to the last styled one, which may be a million rows down.
    cells: dict[tuple[int, int], Any] = sheet._cells
    return cells


def _grid(sheet: Any, path: Path) -> Grid:
    filled: dict[int, dict[int, Any]] = defaultdict(dict)
    for (row, column), cell in _cells(sheet).items():
        if (value := _displayed(cell)) is not None:
            filled[row][column] = value
    for merged in sheet.merged_cells.ranges:
        if (value := filled.get(merged.min_row, {}).get(merged.min_col)) is not None:
            for row in [row for row in filled if merged.min_row < row <= merged.max_row]:
                filled[row][merged.min_col] = value
    numbers = sorted(filled)
    name = f"{path}[{sheet.title}]"

    def locate(cell: KeyPath) -> Location:
        return Location(name, numbers[int(cell[0])], int(cell[1]) + 1)

    rows = [[filled[n].get(column + 1) for column in range(max(filled[n]))] for n in numbers]
    return Grid(Location(name), rows, locate, path.parent)


def _displayed(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, str):
        return trimmed(value)
    if isinstance(value, datetime.datetime) and value.year <= 1900:
        # A time with no date, or one past midnight, is stored as days since 1899.
        value = max(
            value - datetime.datetime(1899, 12, 31), value - value.replace(hour=0, minute=0)
        )
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    if isinstance(value, datetime.date):
        return str(value).removesuffix(" 00:00:00")
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return parse_scalar(f"{value:0{len(cell.number_format)}}")
    return value
