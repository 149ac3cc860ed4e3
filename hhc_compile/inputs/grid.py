"""Rows of cells, from a CSV file or a sheet."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hhc_compile.documents.document import KeyPath
from hhc_compile.errors import Location
from hhc_compile.inputs.entry import Entry
from hhc_compile.inputs.numerals import decimal_marks, parse_number


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. A cell is trimmed text, a number, or None if blank."""

    origin: Location
    rows: Sequence[Sequence[Any]]
    locate: Callable[[KeyPath], Location]
    folder: Path
    # Where semicolons part the cells, `1.234` may well be a thousand and more.
    point_is_usual: bool = True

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
