"""The sheets of an xlsx workbook, with cells as they are displayed."""

import datetime
import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hhc_compile import limits
from hhc_compile.documents.document import KeyPath
from hhc_compile.documents.scalars import parse_scalar
from hhc_compile.errors import InputError, Location
from hhc_compile.inputs.grid import Grid, NoValue, Oddity, key_of, trimmed

_UNPACKED_BYTES = 2 * limits.FILE_BYTES
_SAVE_AS_XLSX = "Save it as an Excel workbook (.xlsx) without a password, or as CSV."
# How a program that cannot calculate, such as XlsxWriter, says that its results are stand-ins.
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)""")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_EPOCH_1904 = datetime.datetime(1904, 1, 1)


def read_workbook(content: bytes, path: Path) -> dict[str, Grid]:
    """Each sheet that holds anything, by its name as a key."""
    book, _ = _open(content, path, results=False)
    formulas = [
        (sheet.title, position)
        for sheet in book.worksheets
        for position, cell in _cells(sheet).items()
        if cell.data_type == "f"
    ]
    if formulas:
        written, (book, is_calculated) = book, _open(content, path, results=True)
        for title, position in formulas:
            cell = book[title].cell(*position)
            is_missing = cell.value is None and cell.data_type != "str"
            if is_missing or (not is_calculated and _is_zero(cell.value, book.epoch)):
                formula = written[title].cell(*position).value
                cell.value = getattr(formula, "text", formula) or "="
                cell.data_type = "e"
    grids: dict[str, Grid] = {}
    for sheet in book.worksheets:
        if (grid := _grid(sheet, path)).rows and grids.setdefault(
            key_of(sheet.title), grid
        ) != grid:
            message = f"a second sheet is called `{key_of(sheet.title)}`"
            raise InputError.at(grid.origin, message, "Rename or delete one.")
    return grids


def _open(content: bytes, path: Path, *, results: bool) -> tuple[Any, bool]:
    """The workbook, and whether its formulas have been calculated."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= _UNPACKED_BYTES:
            with warnings.catch_warnings(action="ignore"):  # about styles that openpyxl drops
                return _read(content, results=results)
    except Exception:  # a damaged file makes openpyxl raise errors of every kind
        message = "cannot read this as an xlsx workbook"
        raise InputError.at(Location(str(path)), message, _SAVE_AS_XLSX) from None
    message = f"the workbook unpacks to more than the limit of {_UNPACKED_BYTES // 2**20} MiB"
    raise InputError.at(Location(str(path)), message)


def _read(content: bytes, *, results: bool) -> tuple[Any, bool]:
    from openpyxl.cell.text import Text
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS
    from openpyxl.xml.functions import fromstring

    reader: Any = ExcelReader(io.BytesIO(content), data_only=results, keep_links=False)

    def read_strings() -> None:
        # openpyxl's own drops the mark that tells the text `_x000D_` from a carriage return.
        if (part := reader.package.find(SHARED_STRINGS)) is not None:
            nodes = fromstring(reader.archive.read(part.PartName[1:])).findall("{*}si")
            texts: list[Any] = [Text.from_tree(node) for node in nodes]
            reader.shared_strings = [text.content for text in texts]

    reader.read_strings = read_strings
    reader.read()
    # openpyxl reports `fullCalcOnLoad` as set where the file does not mention it.
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        settings = archive.read(reader.parser.workbook_part_name)
    return reader.wb, not _NOT_CALCULATED.search(settings)


def _is_zero(value: Any, epoch: datetime.datetime) -> bool:
    return value in (0, None, "", "0", datetime.time(), datetime.timedelta(), epoch)


def _cells(sheet: Any) -> dict[tuple[int, int], Any]:
    # iter_rows would create every cell up to the last styled one, which may be a million rows down.
    cells: dict[tuple[int, int], Any] = sheet._cells
    return cells


def _grid(sheet: Any, path: Path) -> Grid:
    filled: dict[int, dict[int, Any]] = defaultdict(dict)
    for (row, column), cell in _cells(sheet).items():
        if (value := _displayed(cell, sheet.parent.epoch)) is not None:
            filled[row][column] = value
    numbers = sorted(filled)
    oddities = tuple(_oddities(sheet, filled, numbers))
    for merged in sheet.merged_cells.ranges:
        if (value := filled.get(merged.min_row, {}).get(merged.min_col)) is not None:
            for row in [row for row in filled if merged.min_row < row <= merged.max_row]:
                filled[row][merged.min_col] = value
    name = f"{path}[{sheet.title}]"

    def locate(cell: KeyPath) -> Location:
        return Location(name, numbers[int(cell[0])], int(cell[1]) + 1)

    rows = [[filled[n].get(column + 1) for column in range(max(filled[n]))] for n in numbers]
    return Grid(Location(name), rows, locate, path.parent, oddities=oddities)


def _oddities(
    sheet: Any, filled: dict[int, dict[int, Any]], numbers: list[int]
) -> Iterator[Oddity]:
    """What looks different on the screen from how it is read."""

    def is_hidden(row: int) -> bool:
        return row in sheet.row_dimensions and bool(sheet.row_dimensions[row].hidden)

    def is_struck(row: int) -> bool:
        return bool(_cells(sheet)[row, min(filled[row])].font.strike)

    for test, look in ((is_hidden, "hidden"), (is_struck, "struck through")):
        if rows := [at for at, number in enumerate(numbers) if test(number)]:
            yield Oddity(rows, 0, f"{look}, but read", "Delete a row to leave it out.")
    for merged in sheet.merged_cells.ranges:
        if merged.min_col in filled.get(merged.min_row, {}):
            rows = [at for at, n in enumerate(numbers) if merged.min_row <= n <= merged.max_row]
            how = "each row gets the whole value"
            how = how if len(rows) > 1 else "only the first column gets the value"
            hint = "Unmerge the cells, and give each its own value."
            yield Oddity(rows, merged.min_col - 1, f"merged in {merged.coord}, so {how}", hint)


def _displayed(cell: Any, epoch: datetime.datetime) -> Any:
    value = cell.value
    if isinstance(value, str):
        return NoValue(value) if cell.data_type == "e" else trimmed(_unescaped(value))
    # A time with no date, or one past midnight, is stored as days since the workbook's epoch.
    if isinstance(value, datetime.datetime) and value.year <= 1900:
        value = max(
            value - datetime.datetime(1899, 12, 31), value - value.replace(hour=0, minute=0)
        )
    if isinstance(value, datetime.datetime) and epoch == _EPOCH_1904 and value.year == 1904:
        value -= epoch
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    if isinstance(value, datetime.date):
        return str(value).removesuffix(" 00:00:00")
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return parse_scalar(f"{value:0{len(cell.number_format)}}")
    if type(value) is int and re.fullmatch(r'0?0(\\:|":"|:)00', cell.number_format):
        return f"{value // 100}:{value % 100:02}"  # 900, shown as 9:00
    return value


def _unescaped(text: str) -> str:
    """xlsx writes a character that XML cannot hold as `_x000D_`, in UTF-16."""
    if "_x" in text:
        units = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
        text = units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return re.sub("\r\n?", "\n", text)
