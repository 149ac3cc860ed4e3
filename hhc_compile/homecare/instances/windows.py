"""A visit's time windows, written in one cell."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.short_forms import WINDOWS
from hhc_compile.homecare.instances.stops import WINDOW
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.times import parse_clock

_BETWEEN_WINDOWS = re.compile(r"[,;|/\n]|\b(?:or|and)\b", re.IGNORECASE)
_WITHIN_A_WINDOW = re.compile("[-\N{EN DASH}\N{EM DASH}]|\\bto\\b", re.IGNORECASE)
_WITHOUT_A_COLON = re.compile(r"^(?:(\d\d)|(\d\d?)\.)(\d\d)$")


def split_windows(patients: Mapping[str, Record], draft: Draft) -> None:
    """`windows: 8:00-10:00; 14:00-16:00` fills `earliest`, `latest`, `earliest2` and so on."""
    for id_, record in patients.items():
        for column in WINDOWS.columns:
            # A word such as `any` stays, and draws the warning of a column that is not read.
            if column in record and re.search(r"\d", _text(record[column].value)):
                with draft.faults.catching():
                    _take_windows(id_, record, record.pop(column))


def _text(value: Any) -> str:
    if not isinstance(value, list | tuple):
        return as_text(value).lower()
    is_one = len(value) == 2 and all(parse_clock(part) is not None for part in value)
    return ("-" if is_one else ";").join(map(_text, value))


def _as_clocks(ends: list[str]) -> list[str]:
    """Within a window, `0900`, `9.30` and the `2` of `2-3pm` can only be times of day."""
    first, *rest = (_WITHOUT_A_COLON.sub(r"\1\2:\3", end) for end in ends)
    if len(rest) == 1 and rest[0].endswith("pm") and (closes := parse_clock(rest[0])) is not None:
        afternoon = parse_clock(f"{first}pm")
        if afternoon is not None:
            first += "pm" if afternoon <= closes else "am"
    elif rest and rest[0].endswith("am") and first.isdigit():
        first += "am"
    return [first, *rest]


def _take_windows(id_: str, record: Record, cell: Entry) -> None:
    parts = [part for part in _BETWEEN_WINDOWS.split(_text(cell.value)) if part.strip()]
    for number, part in enumerate(parts, 1):
        ends = _as_clocks([end.strip() for end in _WITHIN_A_WINDOW.split(part)])
        if len(ends) != 2 or any(parse_clock(end) is None for end in ends):
            message = f"`{part.strip()}` of `{id_}` is no window between two clock times"
            raise InputError.at(cell.place, message, "Write them as `8:00-10:00; 14:00-16:00`.")
        for name, end in zip(WINDOW, ends, strict=True):
            if (column := name if number == 1 else f"{name}{number}") in record:
                message = f"`{id_}` has both its windows in one cell and `{column}`"
                raise InputError.at(cell.place, message, "Keep one.")
            record[column] = replace(cell, value=end)
