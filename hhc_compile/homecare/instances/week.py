"""A week as planners keep it, turned into the days, patterns and working days that specs read.

A pattern is a set of days on which one patient's visits may fall.
"""

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hhc_compile.data import Derived, Table
from hhc_compile.documents.scalars import as_list, as_text, as_tick
from hhc_compile.errors import InputError
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.numerals import as_number
from hhc_compile.inputs.records import Tables
from hhc_compile.inputs.weekdays import (
    WEEKDAYS,
    Calendar,
    means_every_day,
    mentions_a_weekday,
    weekday_of,
)

_COUNTS = ("visits", "visits_per_week", "visits_a_week", "visits/week", "frequency")
_DAYS = ("days", "day", "visit_days", "allowed_days", "working_days", "work_days")
_COUNT = re.compile(
    r"(\w+?) ?(?:x|\N{MULTIPLICATION SIGN}|times?|visits?)?(?: ?(?:/|a|per) ?w(?:ee)?k| weekly)?"
)
_COUNT_WORDS = {"once": 1, "weekly": 1, "twice": 2}
_MOST_DAYS = 366
_MOST_PATTERNS = 500

_Days = tuple[str, ...]


def read_week(tables: Tables, values: Mapping[str, Any], draft: Draft) -> dict[str, Any]:
    """The values that the week adds or changes; none if no patient or nurse speaks of days."""
    sources = tuple(
        (table, column)
        for table in ("patients", "vehicles")
        for column in dict.fromkeys(c for record in tables.get(table, {}).values() for c in record)
        if column in _DAYS or _is_tick(column) or (table == "patients" and column in _COUNTS)
    )
    found: dict[str, Any] = {}
    with draft.if_read("days"):
        found = _read_days(tables, sources, values, draft)
    if not sources or draft.faults_if_read["days"].found:
        return found
    calendar = Calendar(_day_ids(found.get("days", values.get("days"))))
    patients, nurses = tables["patients"], tables.get("vehicles", {})
    if not any("allowed_patterns" in record for record in patients.values()):
        own = tuple(source for source in sources if source[0] == "patients")
        found |= _read_patterns(patients, calendar, values, draft)
        draft.derived.append(Derived("allowed_patterns", "patients", own))
    own = tuple(source for source in sources if source[0] == "vehicles")
    if own and not any("works_on" in record for record in nurses.values()):
        column, has_ticks = [], any(_is_tick(name) for _, name in own)
        for id_, nurse in nurses.items():
            days = None
            with draft.if_read("works_on"):
                days = _working_days(id_, nurse, calendar, has_ticks)
            column.append(days)
        found["vehicles"] = _with_column(values["vehicles"], "works_on", column)
        draft.derived.append(Derived("works_on", "vehicles", own))
    return found


def _is_tick(column: str) -> bool:
    """Two letters are too few: `mo` or `we` could be any column."""
    return len(column) > 2 and weekday_of(column) is not None


def _read_days(
    tables: Tables, sources: tuple[tuple[str, str], ...], values: Mapping[str, Any], draft: Draft
) -> dict[str, Any]:
    """`days` where it is written as `Mon-Sat`, or else absent: Monday to Friday and any named."""
    whole_week = Calendar(WEEKDAYS)
    if (given := draft.entries.get("days")) is not None:
        if isinstance(given.value, str) and (
            mentions_a_weekday(given.value) or means_every_day(given.value)
        ):
            return {"days": list(whole_week.choices(given, "`days`")[0])}
        if sources and not _day_ids(values["days"]):
            message = f"`days` must list the days, as in `Mon-Fri`, not {given.shown}"
            raise InputError.at(given.place, message)
        return {}
    if not sources:
        return {}
    named = set(WEEKDAYS[:5])
    for table, column in sources:
        for cell in (record[column] for record in tables[table].values() if column in record):
            if _is_tick(column) and as_tick(cell.value):
                named.add(weekday_of(column) or "")
            elif column in _DAYS and mentions_a_weekday(cell.value) and _is_readable(cell):
                named.update(*whole_week.choices(cell, ""))
    draft.derived.append(Derived("days"))
    return {"days": [day for day in WEEKDAYS if day in named]}


def _is_readable(cell: Entry) -> bool:
    try:
        return bool(Calendar(WEEKDAYS).choices(cell, ""))
    except InputError:  # reported with the row that it belongs to
        return False


def _day_ids(days: Any) -> list[str]:
    if isinstance(days, Table):
        return list(days.ids)
    if isinstance(days, int | float):
        return [str(day + 1) for day in range(int(days))] if 0 < days <= _MOST_DAYS else []
    return [*map(as_text, days if isinstance(days, Mapping) else as_list(days))]


def _read_patterns(
    patients: Mapping[str, Record], calendar: Calendar, values: Mapping[str, Any], draft: Draft
) -> dict[str, Any]:
    """Each patient's `allowed_patterns`, among the given `patterns` or else among new ones."""
    given = values.get("patterns")
    names: dict[frozenset[str], str] = {}
    for id_, row in given.records().items() if isinstance(given, Table) else ():
        names[frozenset(as_text(day).casefold() for day in as_list(row.get("on_days")))] = id_
    made: dict[str, dict[str, Any]] = {}
    column: list[list[str] | None] = []
    for id_, record in patients.items():
        allowed = None
        with draft.if_read("allowed_patterns"):
            choices = _visit_days(id_, record, calendar)
            if given is None:
                own = {"+".join(days) or "none": {"on_days": list(days)} for days in choices}
                made, allowed = made | own, list(own)
            else:
                keys = (frozenset(map(str.casefold, days)) for days in choices)
                if not (allowed := [names[key] for key in keys if key in names]):
                    message = f"none of the `patterns` has the days or the visits of `{id_}`"
                    raise InputError.at(record["id"].place, message)
        column.append(allowed)
    found = {"patients": _with_column(values["patients"], "allowed_patterns", column)}
    if given is None:
        draft.derived.append(Derived("patterns"))
        found["patterns"] = Table.from_records(made)
    return found


def _visit_days(id_: str, record: Record, calendar: Calendar) -> list[_Days]:
    """Named days are all visited, unless a smaller number of visits makes them a choice."""
    offered = _offered_days(id_, record, calendar)
    cell = next((record[column] for column in (*_COUNTS, "f") if column in record), None)
    if cell is None:
        return offered or [(day,) for day in calendar.days]
    count = _read_count(cell, id_, calendar)
    pools = offered or [calendar.days]
    if all(len(days) == 1 for days in pools):
        pools = [tuple(day for day in calendar.days if (day,) in pools)]
    if short := [days for days in pools if len(days) < count]:
        message = f"`{id_}` needs {count} visits, but has only the days {', '.join(short[0])}"
        hint = "Give a second visit on one day its own row. The setting `days` adds the weekend."
        raise InputError.at(cell.place, message, hint)
    if sum(math.comb(len(days), count) for days in pools) > _MOST_PATTERNS:
        message = f"the {count} visits of `{id_}` can fall in more than {_MOST_PATTERNS} ways"
        raise InputError.at(cell.place, message, "Name the days that are allowed.")
    return [*dict.fromkeys(c for days in pools for c in itertools.combinations(days, count))]


def _read_count(cell: Entry, id_: str, calendar: Calendar) -> int:
    if means_every_day(cell.value):
        return len(calendar.days)
    match = _COUNT.fullmatch(" ".join(as_text(cell.value).lower().split()))
    number = as_number(cell.value)
    if number is None and match:
        number = _COUNT_WORDS.get(match[1]) or as_number(match[1])
    if number is None or not 0 <= number <= _MOST_DAYS or number % 1:
        message = f"the visits of `{id_}` must be a whole number, not {cell.shown}"
        raise InputError.at(cell.place, message)
    return int(number)


def _offered_days(id_: str, record: Record, calendar: Calendar) -> list[_Days]:
    """The choices that a row's cell of days, or its ticks, give."""
    ticked = set()
    for column in filter(_is_tick, record):
        cell, subject = record[column], f"`{column}` of `{id_}`"
        if (tick := as_tick(cell.value)) is None:
            message = f"{subject} must be a tick or blank, not {cell.shown}"
            raise InputError.at(cell.place, message, "Write x or yes.")
        if tick:
            ticked.add(calendar.day(column, cell, subject))
    offers = [[tuple(day for day in calendar.days if day in ticked)]] if ticked else []
    for column in [column for column in _DAYS if column in record]:
        offers.append(calendar.choices(record[column], f"`{column}` of `{id_}`"))
        if offers[-1] != offers[0]:
            message = f"the days of `{id_}` are given twice, and differ"
            raise InputError.at(record[column].place, message, "Keep one.")
    return offers[0] if offers else []


def _working_days(id_: str, nurse: Record, calendar: Calendar, has_ticks: bool) -> list[str] | None:
    offered = _offered_days(id_, nurse, calendar)
    place = nurse["id"].place
    if len(offered) > 1 and len(offered) != len(calendar.days):
        raise InputError.at(place, f"the working days of `{id_}` cannot be a choice")
    if not offered and has_ticks:
        raise InputError.at(place, f"`{id_}` works on no day", "Tick a day, or delete the row.")
    return [day for days in offered for day in days] or None


def _with_column(table: Table, name: str, cells: list[Any]) -> Table:
    return replace(table, columns={**table.columns, name: cells})
