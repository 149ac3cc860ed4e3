"""The periodic files of Cordeau, Gendreau and Laporte.

Line 1 gives the type, the vehicles of a day, the customers and the days. A line for each day
gives its longest route and its capacity, and a line for each node follows, the depot first.
"""

import math
import re
from dataclasses import replace
from pathlib import Path

from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.benchmark import Line, fill_draft, filled_lines
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.numerals import LARGEST, read_number

_OPENING = re.compile(r"\s*\d+([ \t]+\d+){3}[ \t]*\n\s*[\d.]+[ \t]+[\d.]+[ \t]*\n")
_PERIODIC = 1
_COLUMNS = ("id", "x", "y", "service", "d1")


def is_cordeau(text: str) -> bool:
    return _OPENING.match(text) is not None


def read_cordeau(text: str, path: Path, draft: Draft) -> None:
    first, *lines = filled_lines(text, path)
    kind, vehicles, *sizes = first.words()
    if kind.value != _PERIODIC:
        message = f"Cordeau's type {kind.value} is not read, only the periodic type {_PERIODIC}"
        raise InputError.at(kind.place, message)
    customers, days = (_whole(word, "a count") for word in sizes)
    if not days or len(lines) != days + 1 + customers:
        message = (
            f"{days} days, the depot and {customers} customers need a line each, "
            f"but {len(lines)} lines follow"
        )
        raise InputError.at(first.place(), message)
    patterns: dict[str, list[int]] = {}
    nodes = []
    for line in lines[days + 1 :]:
        with draft.faults.catching():
            nodes.append(_customer(line, days, patterns))
    draft.entries = {
        "vehicles": vehicles,
        **_limits(lines[:days]),
        "days": replace(sizes[1], value=list(range(1, days + 1))),
        "patterns": Entry.at(
            first.place(), [{"id": id_, "on_days": on} for id_, on in patterns.items()]
        ),
    }
    fill_draft(draft, dict(zip(_COLUMNS[:3], _words(lines[days], 3), strict=False)), nodes)


def _limits(lines: list[Line]) -> Record:
    """The loosest limits, and each day's own where the days differ."""
    by_day: dict[str, dict[str, float]] = {"max_tour_time": {}, "capacity": {}}
    for day, line in enumerate(lines, 1):
        if len(words := line.words()) != 2:
            raise InputError.at(line.place(), f"expected day {day}'s longest route and capacity")
        by_day["max_tour_time"][str(day)] = read_number(words[0], "the longest route") or math.inf
        by_day["capacity"][str(day)] = read_number(words[1], "the capacity")
    values: dict[str, object] = {key: max(limits.values()) for key, limits in by_day.items()}
    values |= {f"day_{key}": own for key, own in by_day.items() if len({*own.values()}) > 1}
    return {key: Entry.at(lines[0].place(), value) for key, value in values.items()}


def _customer(line: Line, days: int, patterns: dict[str, list[int]]) -> Record:
    """Adds the customer's patterns to `patterns`."""
    words = _words(line, len(_COLUMNS) + 3)
    frequency, count, *masks = words[len(_COLUMNS) :]
    if len(masks) != _whole(count, "the number of patterns"):
        raise InputError.at(count.place, f"expected {count.value} patterns, found {len(masks)}")
    allowed = {}
    for mask in masks:
        if (bits := _whole(mask, "a pattern")).bit_length() > days:
            raise InputError.at(mask.place, f"the pattern {mask.shown} needs more than {days} days")
        # The highest bit is day 1.
        on = [day for day in range(1, days + 1) if bits >> (days - day) & 1]
        if len(on) != _whole(frequency, "the number of visits", least=1):
            message = f"the pattern {mask.shown} has {len(on)} visits, not {frequency.shown}"
            raise InputError.at(mask.place, message)
        allowed["+".join(map(str, on))] = on
    patterns |= allowed
    record = dict(zip(_COLUMNS, words, strict=False))
    return record | {"allowed_patterns": replace(count, value=list(allowed))}


def _words(line: Line, least: int) -> list[Entry]:
    if len(words := line.words()) < least:
        raise InputError.at(line.place(), f"expected at least {least} numbers, found {len(words)}")
    return words


def _whole(word: Entry, subject: str, least: int = 0) -> int:
    number = read_number(word, subject, least, LARGEST, "a whole number")
    if not isinstance(number, int):
        raise InputError.at(word.place, f"{subject} must be a whole number, not {word.shown}")
    return number
