"""Writing rows to a sheet, in which text stays text."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

# XML, and so xlsx and SVG, cannot hold these even as escapes.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A reader takes `_x000D_` for an escape, unless its first character is escaped too.
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_WIDEST_COLUMN = 110


@dataclass(frozen=True)
class TimeOfDay:
    """Minutes after midnight, for a time cell."""

    minutes: float


Cell = str | float | TimeOfDay | None


def storable(text: str) -> str:
    return _FORBIDDEN.sub("\N{REPLACEMENT CHARACTER}", text)


def new_workbook() -> Any:
    """A workbook with no sheets."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    return book


def add_sheet(book: Any, title: str, rows: Sequence[Sequence[Cell]]) -> Any:
    """A sheet whose first row is its header, fit to read and to print."""
    from openpyxl.styles import Font, PatternFill

    sheet = book.create_sheet(title)
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if value is not None:
                _put(sheet.cell(number, column), value)
    for heading, cells in zip(sheet[1], zip_longest(*rows), strict=True):
        heading.font, heading.fill = Font(bold=True), PatternFill("solid", fgColor="D9E4EE")
        longest = max(len(cell) if isinstance(cell, str) else 6 for cell in cells)
        sheet.column_dimensions[heading.column_letter].width = min(longest + 4, _WIDEST_COLUMN)
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    return sheet


def _put(cell: Any, value: Cell) -> None:
    if isinstance(value, str):
        cell.value = _LOOKS_ESCAPED.sub("_x005F_", storable(value))
        # Neither now nor when the cell is edited is `=1+1` a formula, or `007` a number.
        cell.data_type, cell.quotePrefix = "s", True
    elif isinstance(value, TimeOfDay):
        cell.value = datetime.timedelta(minutes=value.minutes)
        hours = "hh" if value.minutes < 24 * 60 else "[h]"
        cell.number_format = f"{hours}:mm:ss" if value.minutes % 1 else f"{hours}:mm"
    else:
        cell.value = value
