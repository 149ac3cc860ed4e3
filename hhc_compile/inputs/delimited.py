"""CSV and its relatives, as spreadsheets of any locale save them."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from hhc_compile.documents.document import KeyPath
from hhc_compile.errors import InputError, Location
from hhc_compile.inputs.columns import ANY_COLUMNS, Columns
from hhc_compile.inputs.grid import Grid, trimmed

# In order of preference: a comma may be a decimal mark, the others hardly.
_DELIMITERS = "\t;|,"
_SAMPLE_LINES = 60
_FORCED_TEXT = re.compile(r'="([^"]*)"')


def read_delimited(text: str, path: Path, columns: Columns = ANY_COLUMNS) -> Grid:
    lines = text.split("\n")
    sample = [line[:2000] for line in lines if line.strip()][:_SAMPLE_LINES]
    delimiter = _choose_delimiter(sample, columns)
    try:
        numbered = list(_rows(text, delimiter, path))
    except InputError:
        # Spaces after a closing quote are harmless, unlike a quote left open.
        padding = re.compile(f'(?<=") +(?=[{delimiter}]|$)', re.MULTILINE)
        numbered = list(_rows(padding.sub("", text), delimiter, path))

    def locate(cell: KeyPath) -> Location:
        number, column = numbered[int(cell[0])][0], int(cell[1])
        line = lines[number - 1]
        # Quoted text is blanked out, so that only the true delimiters are counted.
        bare = re.sub('"[^"]*"?', lambda quoted: "_" * len(quoted[0]), line)
        offset = sum(len(before) + 1 for before in bare.split(delimiter, column)[:column])
        return Location(str(path), number, min(offset, len(line)) + 1, line)

    rows = [row for _, row in numbered]
    return Grid(Location(str(path)), rows, locate, path.parent, delimiter != ";", is_text=True)


def _choose_delimiter(lines: list[str], columns: Columns) -> str:
    """The one that yields the most known headers, then splits the most lines."""
    if lines and (declared := re.fullmatch(f'"?sep=([{_DELIMITERS}])"?', lines[0].strip(" "))):
        return declared[1]

    def score(delimiter: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=delimiter)) for line in lines]
        split = [[cell.strip(' "') for cell in row] for row in rows if len(row) > 1]
        return max(map(columns.count_known, split), default=0), len(split)

    return max(_DELIMITERS, key=score)


def _rows(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, list[str | None]]]:
    """Each row that holds anything, with the number of its first line."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for row in reader:
            cells = [trimmed(_unforced(cell) if cell[:1] == "=" else cell) for cell in row]
            is_remark = row and row[0].startswith(("# ", "sep=", "```")) and not any(cells[1:])
            if any(cells) and not is_remark:
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        place = Location(str(path), number, 1, text.split("\n")[number - 1])
        hint = 'Close each quote, and write a quote within quoted text as "".'
        raise InputError.at(place, f"cannot read this row: {error}", hint) from None


def _unforced(cell: str) -> str:
    """Exports write `="007"` to keep a spreadsheet from dropping the zeros."""
    return match[1] if (match := _FORCED_TEXT.fullmatch(cell)) else cell
