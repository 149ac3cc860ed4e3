"""Rows of cells, from a CSV file or a sheet."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hhc_compile.documents.document import KeyPath
from hhc_compile.errors import Diagnostic, Location
from hhc_compile.inputs.entry import Entry
from hhc_compile.inputs.numerals import decimal_marks, parse_number

# What a spreadsheet writes to CSV for a formula that failed.
ERROR_VALUES = frozenset(
    {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
)
_MOST_ROWS_NAMED = 20


class NoValue(str):
    """What a workbook has in place of a cell's value: an error, or a formula with no result."""


@dataclass(frozen=True)
class Oddity:
    """Rows that a person sees otherwise than they are read."""

    rows: Sequence[int]
    column: int
    # Completes "rows 3, 4 are ...".
    what: str
    hint: str


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. A cell is trimmed text, a number, or None if blank."""

    origin: Location
    rows: Sequence[Sequence[Any]]
    locate: Callable[[KeyPath], Location]
    folder: Path
    # Where semicolons part the cells, `1.234` may well be a thousand and more.
    point_is_usual: bool = True
    # Whether the cells have no types, as in CSV.
    is_text: bool = False
    oddities: Sequence[Oddity] = ()

    def warnings_about(self, rows: Iterable[int]) -> list[Diagnostic]:
        """The oddities of these rows."""
        wanted, found = set(rows), []
        for oddity in self.oddities:
            if places := [self.locate((r, oddity.column)) for r in oddity.rows if r in wanted]:
                lines = ", ".join(str(place.line) for place in places[:_MOST_ROWS_NAMED])
                if len(places) > _MOST_ROWS_NAMED:
                    lines += f" and {len(places) - _MOST_ROWS_NAMED} more"
                subject = f"rows {lines} are" if len(places) > 1 else f"row {lines} is"
                found.append(
                    Diagnostic(f"{subject} {oddity.what}", places[0], oddity.hint, "warning")
                )
        return found

    def cell(self, row: int, column: int) -> Any:
        return self.rows[row][column] if column < len(self.rows[row]) else None

    def entry(self, value: Any, row: int, column: int) -> Entry:
        return Entry(value, self.locate, (row, column), self.folder)

    def number_reader(self, samples: Iterable[Any]) -> Callable[[Any], Any]:
        """Turns a cell into a number if it is one, with the decimal mark that `samples` use."""
        marks = decimal_marks(cell for cell in samples if isinstance(cell, str))
        mark = next(iter(marks)) if len(marks) == 1 else None
        assume_point = not marks and self.point_is_usual
        known: dict[str, Any] = {}

        def read(cell: Any) -> Any:
            if not isinstance(cell, str):
                return cell
            if cell not in known:
                number = parse_number(cell, "." if assume_point and "," not in cell else mark)
                known[cell] = cell if number is None else number
            return known[cell]

        return read


def trimmed(text: str) -> str | None:
    """A cell without the spaces and invisible marks that come with pasted text."""
    text = unicodedata.normalize("NFC", text)
    return text.strip().strip("\u200b\u200e\u200f\u2060\ufeff").strip() or None


def key_of(label: Any) -> str:
    """A header as a key: `Max tour-time` is `max_tour_time`."""
    text = unicodedata.normalize("NFKC", str(label)).lower().strip(" :*#")
    return re.sub(r"[\s_-]+", "_", text)
