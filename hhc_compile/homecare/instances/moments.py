"""Times of day that could be taken for minutes: `0900`, `9.30`, and `9` among clock times."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from hhc_compile.documents.scalars import as_text
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.numerals import as_number
from hhc_compile.inputs.times import parse_clock

_OPENING = re.compile(r"earliest\d*|shift_start|break_earliest")
_DEADLINE = re.compile(r"latest\d*|shift_end|break_latest|closing_time|pinned_start")
_HHMM = re.compile(r"([0-2]?[0-9])([0-5][0-9])")
# In any other column, a clock time with no `day_start` counts from midnight.
_NEED_DAY_START = ("earliest", "latest", "closing_time")
_USE_A_COLON = "For a clock time, use a colon: 9:00."
# How long before `day_start` a window may open, for its number to look like a clock time.
_EARLY_MINUTES = 120
# As minutes, a larger `day_start` is too late in the day to be likely.
_LATEST_USUAL_START = 700
_EARLIEST_USUAL_CLOCK = 5 * 60
# Windows that, as minutes, all open after this time of day were hardly meant as minutes.
_NIGHT = 21 * 60

# A record, and one of its columns.
_Cell = tuple[Record, str]


def is_moment(column: str) -> bool:
    return bool(_OPENING.fullmatch(column)) or is_deadline(column)


def is_deadline(column: str) -> bool:
    return bool(_DEADLINE.fullmatch(column))


def settle_moments(records: Iterable[Record], draft: Draft) -> None:
    """Give the times in these records and the settings a colon where they are certain to lack it.

    Those that are in doubt draw a fault or a warning. `day_start` is set if the shifts imply it.
    """
    cells = [(row, name) for row in (*records, draft.entries) for name in row if is_moment(name)]
    _settle_day_start(draft)
    _read_four_digits(cells, draft)
    _start_with_first_shift(cells, draft)
    for kind in (("earliest", "latest"), ("shift", "break")):
        _warn_of_mixed_times([row[name] for row, name in cells if name.startswith(kind)], draft)
    if "day_start" in draft.entries:
        for column in ("latest", "shift_end"):
            _question_tiny_deadlines(column, [r[n] for r, n in cells if n == column], draft)


def _as_clock(cell: Entry) -> str | None:
    """`900` as `9:00`."""
    match = _HHMM.fullmatch(as_text(cell.value).strip())
    return f"{int(match[1])}:{match[2]}" if match else None


def has_leading_zero(cell: Entry) -> bool:
    return bool(re.fullmatch(r"0[1-9][0-9]{2}", as_text(cell.value).strip()))


def _settle_day_start(draft: Draft) -> None:
    start = draft.entries.get("day_start")
    if start is None or (clock := _as_clock(start)) is None:
        return
    if has_leading_zero(start):
        draft.entries["day_start"] = replace(start, value=clock)
    elif (as_number(start.value) or 0) >= _LATEST_USUAL_START:
        message = f"`day_start` is {start.shown}, which is read as minutes after midnight"
        draft.warn(start.place, message, f"For a clock time, use a colon: {clock}.")


def _read_four_digits(cells: Sequence[_Cell], draft: Draft) -> None:
    numbers = [
        (row, name) for row, name in cells if 0 < (as_number(row[name].value) or 0) < math.inf
    ]
    start = draft.entries.get("day_start")
    opening = None if start is None else parse_clock(start.value) or as_number(start.value)
    earliest = _EARLIEST_USUAL_CLOCK if opening is None else opening - _EARLY_MINUTES

    def looks_like_clock(cell: Entry) -> bool:
        minutes = parse_clock(_as_clock(cell))
        return minutes is not None and minutes >= earliest

    padded = next((row[name] for row, name in numbers if has_leading_zero(row[name])), None)
    # `closing_time` is often the one time in minutes.
    windows = [(row, name) for row, name in numbers if name != "closing_time"]
    are_clocks = bool(windows) and all(looks_like_clock(row[name]) for row, name in windows)
    names = {name for _, name in cells}
    has_no_origin = start is None and "shift_start" not in names and names & set(_NEED_DAY_START)
    if padded is not None and are_clocks and has_no_origin:
        message = f"{padded.shown} is read as minutes, since there is no `day_start`"
        draft.warn(padded.place, message, "For clock times, add `--set day_start=8:00`.")
    elif padded is not None and are_clocks:
        for row, name in numbers:
            if looks_like_clock(row[name]):
                row[name] = replace(row[name], value=_as_clock(row[name]))
    elif padded is not None:
        message = f"{padded.shown} is read as minutes, since not every time can be a clock time"
        draft.warn(padded.place, message, _USE_A_COLON)
    elif are_clocks and (opening or 0) >= _EARLIEST_USUAL_CLOCK:
        # A spreadsheet drops the zero of 0900. A large deadline alone may just mean "no limit".
        row, name = min(windows, key=lambda cell: is_deadline(cell[1]))
        cell, hint = row[name], f"Write {_as_clock(row[name])}, or {row[name].value} min."
        if not is_deadline(name) and (opening or 0) + (as_number(cell.value) or 0) >= _NIGHT:
            message = f"`{name}` is ambiguous: {cell.shown} is read as minutes, not as a clock time"
            draft.warn(cell.place, message, hint)
        elif all(parse_clock(row[name].value) is None for row, name in cells):
            draft.warn(cell.place, f"{cell.shown} is read as minutes after `day_start`", hint)


def _start_with_first_shift(cells: Sequence[_Cell], draft: Draft) -> None:
    clocks = [(name, row[name]) for row, name in cells if parse_clock(row[name].value) is not None]
    shifts = [cell for name, cell in clocks if name == "shift_start"]
    if "day_start" in draft.entries or not shifts:
        return
    first = min(shifts, key=lambda cell: parse_clock(cell.value) or 0)
    if any(name in _NEED_DAY_START for name, _ in clocks):
        draft.entries["day_start"] = first


def _warn_of_mixed_times(cells: Sequence[Entry], draft: Draft) -> None:
    """Among clock times, `9` or `8.30` is more likely a slip than a number of minutes."""
    if any(parse_clock(cell.value) is not None for cell in cells):
        origin = "`day_start`" if "day_start" in draft.entries else "midnight"
        numbers = [cell for cell in cells if 0 < (as_number(cell.value) or 0) < math.inf]
        for cell in numbers if "day_start" in draft.entries else numbers[:1]:
            message = f"{cell.shown} among clock times is read as minutes after {origin}"
            draft.warn(cell.place, message, _USE_A_COLON)


def _question_tiny_deadlines(column: str, cells: Sequence[Entry], draft: Draft) -> None:
    """Hours such as `9.30`, and time cells that lost their format, would pass for minutes."""
    numbers = [as_number(cell.value) for cell in cells]
    last = max((math.inf if number is None else number for number in numbers), default=0)
    if not 0 < last <= 24:
        return
    cell = cells[numbers.index(last)]
    if last < 1:
        message = f"`{column}` is ambiguous: {cell.shown} may be minutes, or a share of a day"
        draft.faults.add(cell.place, message, "Format the cells as times, such as 9:30.")
    else:
        message = f"`{column}` is at most {cell.shown}, which is read as minutes after `day_start`"
        draft.warn(cell.place, message, _USE_A_COLON)
