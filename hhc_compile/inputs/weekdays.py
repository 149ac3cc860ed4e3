"""Days as people write them: `Mon/Wed/Fri`, `Mon-Fri`, `Mon+Thu or Tue+Fri`."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import InputError
from hhc_compile.inputs.entry import Entry

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHORT = {"weds": "wed", "m": "mon", "w": "wed", "f": "fri"}
_GROUPS = {
    **dict.fromkeys(("weekday", "weekdays", "workdays"), WEEKDAYS[:5]),
    **dict.fromkeys(("weekend", "weekends"), WEEKDAYS[5:]),
    "mwf": ("mon", "wed", "fri"),
}
_EVERY_DAY = ("daily", "every day", "everyday", "all", "all days", "all week")
_ANY_DAY = ("any", "any day", "any days")
_ALTERNATIVES = re.compile(r"\bor\b|\|")
_SEPARATORS = re.compile(r"[/+,;&\s]+")
_RANGE = re.compile(r"\s*(?:[-\N{EN DASH}\N{EM DASH}]|\bto\b|\bthrough\b)\s*")
_FORMS = "Write `Mon/Wed/Fri` for all of these days, or `Mon+Thu or Tue+Fri` for a choice."


def weekday_of(word: Any) -> str | None:
    """`mon` for `Mo`, `Mon.`, `MONDAY` or `Mondays`."""
    text = as_text(word).strip().casefold().removesuffix(".")
    names = [name for name in _NAMES if len(text) > 1 and f"{name}s".startswith(text)]
    return names[0][:3] if names else _SHORT.get(text)


def mentions_a_weekday(value: Any) -> bool:
    words = re.findall(r"[^\W\d_]{2,}", str(value).casefold())
    return any(weekday_of(word) or word in _GROUPS for word in words)


def means_every_day(value: Any) -> bool:
    return _text(value) in _EVERY_DAY


class Calendar:
    """The days of a plan. Weekday names stand for them, or for days 1 to 7 if they are numbered."""

    def __init__(self, days: Sequence[str]) -> None:
        self.days = tuple(days)
        is_numbered = len(days) <= 7 and [*days] == [str(n + 1) for n in range(len(days))]
        weekdays = WEEKDAYS if is_numbered else [weekday_of(day) for day in days]
        self._by_weekday = dict(zip(weekdays, days, strict=False))
        self._by_spelling = {day.casefold(): day for day in days}

    def choices(self, entry: Entry, subject: str) -> list[tuple[str, ...]]:
        """The sets of days that a cell offers, each in the calendar's order."""
        text = _text(entry.value)
        if text in _EVERY_DAY:
            return [self.days]
        if text in _ANY_DAY:
            return [(day,) for day in self.days]
        found = []
        for choice in _ALTERNATIVES.split(text):
            if len({*re.findall("[/+,;]", choice)}) > 1:
                raise InputError.at(entry.place, f"{subject} is ambiguous: {entry.shown}", _FORMS)
            words = _SEPARATORS.split(_RANGE.sub("-", re.sub(r"\band\b", " ", choice)))
            days = {day for word in words if word for day in self._days(word, entry, subject)}
            if not days:
                raise InputError.at(entry.place, f"{subject} lacks a day: {entry.shown}", _FORMS)
            found.append(tuple(day for day in self.days if day in days))
        return found

    def _days(self, word: str, entry: Entry, subject: str) -> Sequence[str]:
        if word in self._by_spelling:
            return [self._by_spelling[word]]
        days = [self.day(part, entry, subject) for part in _GROUPS.get(word) or word.split("-")]
        if len(days) != 2 or word in _GROUPS:
            return days
        first, last = map(self.days.index, days)
        # `Fri-Mon` runs over the weekend.
        return self.days[first : last + 1] or (*self.days[first:], *self.days[: last + 1])

    def day(self, word: str, entry: Entry, subject: str) -> str:
        if day := self._by_spelling.get(word) or self._by_weekday.get(weekday_of(word) or ""):
            return day
        message = f"{subject} names `{word}`, which is none of the days {', '.join(self.days)}"
        hint = "Add it to the setting `days`." if weekday_of(word) else _FORMS
        raise InputError.at(entry.place, message, hint)


def _text(value: Any) -> str:
    """A list of days as `mon thu`, and a list of such lists as `mon thu or tue fri`."""
    if not isinstance(value, list | tuple):
        return " ".join(unicodedata.normalize("NFKC", as_text(value)).casefold().split())
    parts = [_text(part) for part in value]
    are_choices = any(isinstance(part, list | tuple) for part in value) or any(
        re.search("[/+]", part) for part in parts
    )
    return (" or " if are_choices else " ").join(parts)
