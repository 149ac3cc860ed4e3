"""Numbers as people type them, with either decimal mark and with thousands grouped."""

import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real
from typing import Any

from hhc_compile.documents.scalars import parse_scalar
from hhc_compile.errors import InputError
from hhc_compile.inputs.entry import Entry

_INFINITE = {"inf", ".inf", "infinity", "\N{INFINITY}"}
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_MARK = {
    mark: re.compile(
        rf"[-+]?([0-9]*|[1-9][0-9]{{0,2}}([{group} '][0-9]{{3}})+)"
        rf"([{mark}][0-9]*)?([eE][-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_TYPOGRAPHY = str.maketrans({"\N{MINUS SIGN}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'"})
# Beyond this a solver's tolerances mean nothing, and sums may overflow.
LARGEST = 1e15


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that the texts prove to be in use: `2,5` does, `2,500` does not."""
    marks = set()
    for text in texts:
        if ("," in text and "," not in marks) or ("." in text and "." not in marks):
            readings = [mark for mark in ".," if parse_number(text, mark) is not None]
            if len(readings) == 1:
                marks.add(readings[0])
    return marks


def parse_number(text: str, mark: str | None = None) -> float | None:
    """The number, or None. Without a decimal `mark`, `1,234` and `1.234` have no reading."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    text = text.strip()
    if mark is None and _EITHER_WAY.fullmatch(text):
        return None
    for decimal in mark or ".,":
        if _WITH_MARK[decimal].fullmatch(text):
            group = "," if decimal == "." else "."
            number = parse_scalar(re.sub(f"[{group} ']", "", text).replace(decimal, "."))
            if isinstance(number, int | float):
                return number
    return None


def as_number(value: Any) -> float | None:
    """A number from a number, or from text that has one reading."""
    if isinstance(value, str):
        text = value.strip().lower()
        if text in _INFINITE:
            return math.inf
        if text.endswith("%"):
            return None if (share := parse_number(text[:-1])) is None else share / 100
        return parse_number(text)
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        return None
    return float(max(-1e300, min(value, 1e300))) if isinstance(value, int) else float(value)


def tidy(number: float) -> float:
    """A whole number as an int, so that it is written without `.0`."""
    return int(number) if float(number).is_integer() and abs(number) < LARGEST else float(number)


def read_number(
    entry: Entry,
    subject: str,
    least: float = 0,
    most: float = LARGEST,
    wanted: str = "a number",
) -> float:
    """The entry's number, which must lie in the range. `most=math.inf` allows no limit."""
    number = as_number(entry.value)
    if number is None:
        if isinstance(entry.value, str) and _EITHER_WAY.fullmatch(text := entry.value.strip()):
            whole, rest = re.split("[.,]", text)
            hint = f"Write {whole}{rest} or {whole}.{rest}0."
            raise InputError.at(entry.place, f"{subject} is ambiguous: {entry.shown}", hint)
        raise InputError.at(entry.place, f"{subject} must be {wanted}, not {entry.shown}")
    if not least <= number <= most:
        limit = f"at least {least:g}" if number < least else f"at most {most:g}"
        raise InputError.at(entry.place, f"{subject} must be {limit}, not {entry.shown}")
    return tidy(number)
