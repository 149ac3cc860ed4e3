"""Clock times and durations, turned into minutes."""

import datetime
import math
import re
import unicodedata
from typing import Any

from hhc_compile.errors import InputError
from hhc_compile.inputs.entry import Entry
from hhc_compile.inputs.numerals import LARGEST, as_number, parse_number, read_number, tidy

_CLOCK = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}),?[ t])?"
    r"(?P<hours>\d{1,2})"
    r"(?:(?P<mark>[:h.])(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|(?P<unit>h|uhr))?"
)
_DURATION = re.compile(
    r"(?:(?P<hours>[\d.,]+) ?(?:h|hrs?|hours?))? ?(?:(?P<minutes>[\d.,]+) ?(?:m|mins?|minutes?))?"
)
_LAST_HOUR = 47


def _match_clock(value: Any) -> re.Match[str] | None:
    if not isinstance(value, str | datetime.time | datetime.datetime):
        return None
    match = _CLOCK.fullmatch(" ".join(unicodedata.normalize("NFKC", str(value)).lower().split()))
    if match is None:
        return None
    hours = int(match["hours"])
    if match["half"]:
        return match if 1 <= hours <= 12 else None
    # `8` and `8.30` are numbers, and `8.30 h` may be a number of hours.
    is_clock = match["mark"] in (":", "h") or match["unit"] == "uhr"
    return match if is_clock and hours <= _LAST_HOUR else None


def parse_clock(value: Any, *, dated: bool = True) -> float | None:
    """Minutes after midnight of `8:30`, `08:30:00`, `8h30` or `2:15 PM`, or None."""
    if (match := _match_clock(value)) is None or (match["date"] and not dated):
        return None
    hours = int(match["hours"])
    if match["half"]:
        hours = hours % 12 + (12 if match["half"] == "p" else 0)
    seconds = float((match["seconds"] or "0").replace(",", "."))
    return tidy(hours * 60 + int(match["minutes"] or 0) + seconds / 60)


def read_duration(entry: Entry, subject: str, most: float = LARGEST) -> float:
    """Minutes from `20`, `0:20`, `20 min` or `1.5 h`."""
    if isinstance(entry.value, str):
        clock = _match_clock(entry.value)
        if clock and not clock["half"] and not clock["date"]:
            return parse_clock(entry.value) or 0
        match = _DURATION.fullmatch(" ".join(entry.value.lower().split()))
        if match and match[0]:
            hours, minutes = (parse_number(match[unit] or "0") for unit in ("hours", "minutes"))
            if hours is not None and minutes is not None and hours * 60 + minutes <= most:
                return tidy(hours * 60 + minutes)
    return read_number(entry, subject, most=most, wanted="minutes, such as 20 or 0:20")


class DayClock:
    """Reads moments as minutes from the start of the day."""

    def __init__(self) -> None:
        self.start: float | None = None
        self._date: str | None = None
        self._start_reported = False

    def read_start(self, entry: Entry, subject: str) -> float:
        self._start_reported = True
        start = self._read_clock(entry, subject)
        if start is None:
            start = read_number(entry, subject, most=1440, wanted="a clock time, such as 8:00")
            if 0 < start <= 24:
                hint = "Write a clock time, such as 8:00."
                raise InputError.at(entry.place, f"{subject} is ambiguous: {entry.shown}", hint)
        self.start = start
        return start

    def read(self, entry: Entry, subject: str, *, deadline: bool) -> float | None:
        """A deadline cannot come before the day's start; another moment is moved up to it."""
        clock = self._read_clock(entry, subject)
        if clock is None:
            wanted = "minutes or a clock time, such as 90 or 9:30"
            if as_number(entry.value) is None and str(entry.value).lower().endswith("min"):
                return read_duration(entry, subject)
            if deadline:
                return read_number(entry, subject, most=math.inf, wanted=wanted)
            return max(0, read_number(entry, subject, least=-LARGEST, wanted=wanted))
        if self.start is None:
            if self._start_reported:
                return None
            self._start_reported = True
            message = f"{subject} is the clock time {entry.shown}, but there is no `day_start`"
            hint = "Say when vehicles may leave: `day_start: 8:00`, or `--set day_start=8:00`."
            raise InputError.at(entry.place, message, hint)
        if deadline and clock < self.start:
            hint = "Write 2:15 PM or 14:15 for the afternoon, and 25:30 for after midnight."
            message = f"{subject} is {entry.shown}, before `day_start`"
            raise InputError.at(entry.place, message, hint)
        return tidy(max(0, clock - self.start))

    def _read_clock(self, entry: Entry, subject: str) -> float | None:
        match = _match_clock(entry.value)
        if match and match["date"]:
            self._date = self._date or match["date"]
            if match["date"] != self._date:
                message = f"{subject} is {entry.shown}, but other times are on {self._date}"
                raise InputError.at(entry.place, message, "An instance is one day.")
        return parse_clock(entry.value)
