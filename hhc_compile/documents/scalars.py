"""Plain YAML 1.2 scalars. A number remembers its spelling, so the id `007` survives."""

import math
import re
import unicodedata

_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_WORDS: dict[str, bool | float | None] = {
    **dict.fromkeys(["", "~", "null", "Null", "NULL"]),
    **dict.fromkeys(["true", "True", "TRUE"], True),
    **dict.fromkeys(["false", "False", "FALSE"], False),
    **dict.fromkeys([".inf", ".Inf", ".INF", "+.inf"], math.inf),
    **dict.fromkeys(["-.inf", "-.Inf", "-.INF"], -math.inf),
    **dict.fromkeys([".nan", ".NaN", ".NAN"], math.nan),
}
_TICKS = {
    **dict.fromkeys(["yes", "y", "true", "1", "x", "✓", "✔", "☑", "☒", "✅"], True),
    **dict.fromkeys(["no", "n", "false", "0", "", "☐", "off"], False),
}


class SpelledInt(int):
    spelling: str


class SpelledFloat(float):
    spelling: str


def parse_scalar(text: str) -> str | bool | int | float | None:
    """What unquoted `text` means in YAML 1.2, where `no` and `8:30` are text."""
    if text in _WORDS:
        return _WORDS[text]
    number: int | float
    if _INTEGER.fullmatch(text):
        number = int(text)
    elif _FLOAT.fullmatch(text):
        number = float(text)
    else:
        return text
    if str(number) == text:
        return number
    spelled = SpelledInt(number) if isinstance(number, int) else SpelledFloat(number)
    spelled.spelling = text
    return spelled


def as_text(value: object) -> str:
    """A scalar as it was written, for use as an id."""
    if isinstance(value, SpelledInt | SpelledFloat):
        return value.spelling
    return str(value).lower() if isinstance(value, bool) else str(value)


def loose_spelling(value: object) -> str:
    """A word whatever its letter case, width and spacing, and a full stop after it."""
    text = unicodedata.normalize("NFKC", as_text(value)).casefold().strip().removesuffix(".")
    return re.sub(r"(?<=\w)[\s_-]+(?=\w)", "_", text)


def as_tick(value: object) -> bool | None:
    """Whether a cell is ticked, or None if it holds something else."""
    if isinstance(value, list) and len(value) < 2:  # typed as [x] or [ ]
        value = value[0] if value else None
    if isinstance(value, int | float):
        return bool(value) if value in (0, 1) else None
    return _TICKS.get("" if value is None else str(value).strip(" \ufe0f").lower())


def as_list(value: object) -> list[object]:
    """The members of a list, or of text such as `wound, iv` or `[wound, iv]`."""
    if isinstance(value, str):
        text = value.strip()
        text = text[1:-1] if text[:1] + text[-1:] == "[]" else text
        return [part.strip() for part in re.split("[,;|\n]", text) if part.strip()]
    members = value if isinstance(value, list | tuple) else [value]
    return [member for member in members if member is not None]


def names_a_table(value: object) -> bool:
    """Whether a value is the name of a CSV file or a workbook."""
    return isinstance(value, str) and value.lower().endswith((".csv", ".tsv", ".xlsx"))
