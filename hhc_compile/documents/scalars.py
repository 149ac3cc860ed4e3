"""Plain YAML 1.2 scalars. A number remembers its spelling, so the id `007` survives."""

import math
import re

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
