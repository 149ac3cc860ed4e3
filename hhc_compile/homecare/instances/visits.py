"""A planner's short ways to write visits: windows in one cell, two nurses in one row, skills."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hhc_compile.data import Derived
from hhc_compile.documents.scalars import as_list, as_text, loose_spelling, parse_scalar
from hhc_compile.errors import InputError, did_you_mean
from hhc_compile.homecare.instances.short_forms import WINDOWS
from hhc_compile.homecare.instances.stops import DEMANDS, POSITION, WINDOW
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.numerals import as_number
from hhc_compile.inputs.times import parse_clock

_BETWEEN_WINDOWS = re.compile(r"[,;|/\n]|\b(?:or|and)\b", re.IGNORECASE)
_WITHIN_A_WINDOW = re.compile("[-\N{EN DASH}\N{EM DASH}]|\\bto\\b", re.IGNORECASE)
_WITHOUT_A_COLON = re.compile(r"^(?:(\d\d)|(\d\d?)\.)(\d\d)$")
# What the second nurse's row does not copy: these happen, or hold, once.
_FIRST_ROW_ONLY = (*DEMANDS, "nurse", "usual_nurse", "preferred_nurse", "regular_nurse")
_PLACE = (*POSITION, "address")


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


def add_second_visits(patients: Mapping[str, Record], draft: Draft) -> dict[str, Record]:
    """The patients, with a row `ID:2` after each that has `nurses_needed: 2`."""
    rows: dict[str, Record] = {}
    for id_, record in patients.items():
        rows[id_] = record
        if (count := record.get("nurses_needed")) is None:
            continue
        if as_number(count.value) == 1:
            del record["nurses_needed"]
            continue
        if as_number(count.value) != 2 or "first" in record or f"{id_}:2" in patients:
            message = f"`nurses_needed` of `{id_}` cannot be {count.shown}"
            hint = "Write 2 in a row that has no second row, or leave it blank."
            draft.faults_if_read["first"].add(count.place, message, hint)
            continue
        del record["nurses_needed"]
        rows[f"{id_}:2"] = {
            **{name: cell for name, cell in record.items() if name not in _FIRST_ROW_ONLY},
            "id": replace(record["id"], value=f"{id_}:2"),
            "first": replace(count, value=parse_scalar(id_) if id_.isdigit() else id_),
            **{gap: record.pop(gap, replace(count, value=0)) for gap in ("gap_min", "gap_max")},
        }
    return rows


def share_places(patients: Mapping[str, Record]) -> dict[str, str]:
    """Give a second visit with no position that of its `first`. Returns each one's first."""
    firsts = {}
    for id_, record in patients.items():
        first = as_text(record["first"].value) if "first" in record else id_
        if first not in patients or first == id_:
            continue
        shared = {name: cell for name, cell in patients[first].items() if name in _PLACE}
        own = [name for name in POSITION if name in record]
        if all(name in shared and record[name].value == shared[name].value for name in own):
            firsts[id_] = first
            record |= shared | record
    return firsts


def derive_skills(tables: Mapping[str, Mapping[str, Record]], draft: Draft) -> dict[str, Any]:
    """`skills`, unless it is given: all that any nurse has or any visit needs."""
    if "skills" in draft.entries:
        return {}
    trained, needed = (
        _skills(tables.get("vehicles", {}), "trained"),
        _skills(tables["patients"], "needs"),
    )
    # With no list to check it against, a slip would pass for a skill that nobody has.
    for skill in [cell for spelling, cell in needed.items() if spelling not in trained]:
        if hint := did_you_mean(skill.value, [cell.value for cell in trained.values()]):
            draft.warn(skill.place, f"no nurse has the skill {skill.shown}", hint)
    if not trained and not needed:
        return {}
    draft.derived.append(Derived("skills"))
    return {"skills": [cell.value for cell in (trained | needed | trained).values()]}


def _skills(records: Mapping[str, Record], column: str) -> dict[str, Entry]:
    """Where each skill first stands."""
    found: dict[str, Entry] = {}
    for cell in [record[column] for record in records.values() if column in record]:
        for skill in as_list(cell.value):
            found.setdefault(loose_spelling(skill), replace(cell, value=as_text(skill)))
    return found
