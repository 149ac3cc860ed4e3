"""Columns and settings beyond those of the hhc model, which only some specs read."""

import math
from collections.abc import Mapping
from typing import Any

from hhc_compile.data import Derived
from hhc_compile.homecare.instances.moments import is_deadline, is_moment
from hhc_compile.inputs.entry import Draft, Entry, Record, plain
from hhc_compile.inputs.numerals import as_number, read_number, tidy
from hhc_compile.inputs.records import Rows
from hhc_compile.inputs.times import DayClock, parse_clock, read_duration

_DURATIONS = ("break_minutes", "gap_min", "gap_max", "max_early", "max_late")
_LONGEST_BREAK = 4 * 60
_INTERVALS = (
    ("shift_start", "shift_end"),
    ("break_earliest", "break_latest"),
    ("earliest2", "latest2"),
    ("earliest3", "latest3"),
    ("gap_min", "gap_max"),
)
# What planners also call a column. The column stays too, since a spec may read it by that name.
_OTHER_NAMES = {
    "patients": {
        "nurse": ("usual_nurse", "preferred_nurse", "regular_nurse"),
        "needs": ("skills", "skill", "skills_needed", "required_skills"),
        **{f"{end}{n}": (f"{end}_{n}",) for end in ("earliest", "latest") for n in (2, 3)},
    },
    "vehicles": {
        "trained": ("skills", "trained_in", "training", "qualifications"),
        "break_minutes": ("break", "break_(min)", "break_(minutes)", "break_min", "break_length"),
        "shift_start": ("start", "start_time", "shift_starts", "shiftstart"),
        "shift_end": ("end", "end_time", "shift_ends", "shiftend"),
    },
}


def take_other_names(table: str, records: Mapping[str, Record], draft: Draft) -> None:
    """Fill each of our columns that the table lacks from a column that means the same."""
    given = {name for record in records.values() for name in record}
    for name, others in _OTHER_NAMES[table].items():
        if name not in given and (other := next((o for o in others if o in given), None)):
            draft.derived.append(Derived(name, table, ((table, other),)))
            draft.faults_if_read[name].found += draft.faults_if_read[other].found
            for record in records.values():
                if other in record:
                    record[name] = record[other]


def read_extra_columns(
    rows: Rows, records: Mapping[str, Record], known: tuple[str, ...], clock: DayClock, draft: Draft
) -> None:
    """Turn the times in all but the `known` columns into minutes."""
    copies = [(each.key, source) for each in draft.derived for _, source in each.sources]
    for id_, row in rows.items():
        record = records[id_]
        same = {source: key for key, source in copies if key in record and source in record}
        for column in [column for column in row if column not in (*known, *same)]:
            row[column] = read_extra(column, record[column], f"`{column}` of `{id_}`", clock, draft)
        for source, key in same.items():
            cell, subject = record[source], f"`{source}` of `{id_}`"
            if key == "break_minutes" and (parse_clock(cell.value) or 0) > _LONGEST_BREAK:
                message = f"{subject} is {cell.shown}, which looks like a time of day"
                hint = "Give the length as `break_minutes`, and the time as `break_earliest`."
                draft.faults_if_read[key].add(cell.place, message, hint)
                row[key] = cell.value
            # What makes no sense under our name may do so to a spec that reads the column itself.
            is_ours = not isinstance(row[key], str)
            row[source] = row[key] if is_ours else read_extra(source, cell, subject, clock, draft)
        for first, last in _INTERVALS:
            least, most = as_number(row.get(first)), as_number(row.get(last))
            if least is not None and most is not None and least > most:
                message = (
                    f"`{last}` of `{id_}` is {record[last].shown}, "
                    f"before its `{first}`, {record[first].shown}"
                )
                hint = "" if last in _DURATIONS else "After midnight, go on counting: 25:30."
                draft.faults_if_read[last].add(record[last].place, message, hint)


def read_extra(key: str, entry: Entry, subject: str, clock: DayClock, draft: Draft) -> Any:
    """Minutes if the value is a time, or else the value as it is."""
    if not isinstance(entry.value, str):
        return plain(entry.value)
    if key in _DURATIONS or is_moment(key):
        with draft.if_read(key):
            if key not in _DURATIONS:
                return _read_moment(key, entry, subject, clock, draft)
            return read_duration(entry, subject)
        return entry.value
    minutes = parse_clock(entry.value, dated=False)
    if minutes is None:
        return entry.value
    if minutes < (clock.start or 0):
        message = f"{subject} is {entry.shown}, a time of day before `day_start`"
        draft.warn(entry.place, message, "If it is a duration, write it in minutes.")
    return tidy(minutes - (clock.start or 0))


def _read_moment(key: str, entry: Entry, subject: str, clock: DayClock, draft: Draft) -> Any:
    minutes = parse_clock(entry.value)
    if minutes is None and not entry.value.lower().endswith("min"):
        wanted = "minutes or a clock time, such as 90 or 9:30"
        return read_number(entry, subject, most=math.inf, wanted=wanted)
    if minutes is not None and clock.start is None:
        return minutes
    if key == "shift_start" and minutes is not None and minutes < (clock.start or 0):
        message = f"{subject} is {entry.shown}, but nobody leaves before `day_start`"
        draft.warn(entry.place, message, "Set `day_start` to the earliest shift's start.")
    return clock.read(entry, subject, deadline=is_deadline(key))
