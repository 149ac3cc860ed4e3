"""The rules for sites and patients."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from hhc_compile.errors import InputError, did_you_mean
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.numerals import LARGEST, as_number, read_number, tidy
from hhc_compile.inputs.records import filled, is_record_list, read_records
from hhc_compile.inputs.times import DayClock, parse_clock, read_duration

SITES = ("depot", "dc", "lab")
DEMANDS = ("d1", "d2", "p1", "p2")
WINDOW = ("earliest", "latest")
_COORDINATE_LIMITS = {"x": LARGEST, "y": LARGEST, "lat": 90, "lon": 180}
COLUMNS = ("id", *_COORDINATE_LIMITS, *DEMANDS, "service", *WINDOW)
# Text for people: reports show it, and no spec has to read it.
DESCRIPTIONS = ("name", "address", "phone", "notes")
# The order in which columns are written.
COLUMN_ORDER = ("id", "name", "address", "phone", *COLUMNS[1:], "notes")
MOST_PATIENTS = 5_000

Rows = dict[str, dict[str, Any]]


def in_column_order(names: Iterable[str]) -> list[str]:
    """Our columns in their usual order, then the user's own."""
    given = dict.fromkeys(names)
    return [name for name in dict.fromkeys([*COLUMN_ORDER, *given]) if name in given]


def site_records(draft: Draft) -> dict[str, Record]:
    """The sites in the order they are written; the depot is required."""
    entry = draft.entries.get("sites", Entry.at(draft.origin, {}))
    records: dict[str, Record] = {}
    if is_record_list(entry.value):
        records = read_records(entry, "site", draft.faults)
    elif isinstance(entry.value, Mapping):
        for id_, site in entry.fields().items():
            if site.value is not None and not isinstance(site.value, Mapping):
                hint = f"For example, `{id_}: {{x: 0, y: 0}}`."
                draft.faults.add(site.place, f"`{id_}` must be a mapping, not {site.shown}", hint)
            cells = filled(site) if isinstance(site.value, Mapping) else {}
            records[id_] = cells | {"id": Entry(id_, site.locate, site.path)}
    else:
        draft.faults.add(entry.place, f"`sites` must be a mapping, not {entry.shown}")
        return {}
    for id_ in [id_ for id_ in records if id_ not in SITES]:
        hint = did_you_mean(id_, SITES) or "The sites are depot, dc and lab."
        draft.faults.add(records.pop(id_)["id"].place, f"unknown site `{id_}`", hint)
    if "depot" not in records:
        hint = "Give `depot` under `sites`, or a row with the id `depot` in the patients table."
        draft.faults.add(entry.place, "there is no depot", hint)
    return records


def patient_records(draft: Draft) -> dict[str, Record]:
    entry = draft.entries["patients"]
    if entry.value is None:
        return {}
    if not isinstance(entry.value, list | tuple):
        message = f"`patients` must be a list or the name of a table file, not {entry.shown}"
        draft.faults.add(entry.place, message, "Each patient is a line such as `- {id: p1, ...}`.")
        return {}
    if len(entry.value) > MOST_PATIENTS:
        message = f"{len(entry.value):,} patients are more than the limit of {MOST_PATIENTS:,}"
        raise InputError.at(entry.place, message)
    records = read_records(entry, "patient", draft.faults)
    for id_ in SITES:
        if id_ in records:
            message = f"the patient id `{id_}` is also a site's"
            draft.faults.add(records.pop(id_)["id"].place, message, "Give the patient another id.")
    return records


def read_stops(records: Mapping[str, Record], clock: DayClock, draft: Draft) -> Rows:
    """The checked cells of sites and patients, with every time in minutes."""
    rows: Rows = {}
    for id_, record in records.items():
        row = rows[id_] = {}
        for column, cell in record.items():
            try:
                value = _read_cell(cell, column, f"`{column}` of `{id_}`", clock)
            except InputError as error:
                draft.faults.found.extend(error.diagnostics)
                continue
            if value is not None:
                row[column] = value
        if row.get("latest", math.inf) < row.get("earliest", 0):
            message = (
                f"`latest` of `{id_}` is {record['latest'].shown}, "
                f"before its `earliest`, {record['earliest'].shown}"
            )
            draft.faults.add(record["latest"].place, message)
        if id_ in SITES:
            _check_site(id_, row, record, draft)
    _check_needed_sites(rows, records, draft)
    _warn_of_mixed_times(records, draft)
    _question_tiny_deadlines(records, clock, draft)
    read_extra_clock_columns(rows, records, clock, draft)
    return rows


def _read_cell(cell: Entry, column: str, subject: str, clock: DayClock) -> Any:
    if column in _COORDINATE_LIMITS:
        return read_number(cell, subject, -_COORDINATE_LIMITS[column], _COORDINATE_LIMITS[column])
    if column in DEMANDS:
        return read_number(cell, subject)
    if column == "service":
        return read_duration(cell, subject)
    if column in WINDOW:
        minutes = clock.read(cell, subject, deadline=column == "latest")
        return None if minutes == math.inf else minutes
    return None if column == "id" else cell.value


def _check_site(id_: str, row: dict[str, Any], record: Record, draft: Draft) -> None:
    for column in DEMANDS:
        if row.pop(column, 0):
            message = f"`{id_}` is a site, but its `{column}` is {record[column].shown}"
            hint = "Clear the cell or, if this is a patient, change the id."
            draft.faults.add(record[column].place, message, hint)
    if row.get("earliest") == 0:
        del row["earliest"]
    if window := [column for column in WINDOW if column in row]:
        message = f"`{window[0]}` of `{id_}` binds only a spec that reads it"
        draft.warn(record[window[0]].place, message, "In the hhc model, sites are always open.")


def _check_needed_sites(rows: Rows, records: Mapping[str, Record], draft: Draft) -> None:
    for site, demand in (("dc", "d2"), ("lab", "p2")):
        needy = next((id_ for id_, row in rows.items() if row.get(demand)), None)
        if needy is not None and site not in records:
            cell = records[needy][demand]
            message = f"`{demand}` of `{needy}` is {cell.shown}, but there is no site `{site}`"
            hint = f"Give `{site}` under `sites`, or as a row of the patients table."
            draft.faults.add(cell.place, message, hint)


def _warn_of_mixed_times(records: Mapping[str, Record], draft: Draft) -> None:
    """Among clock times, `9` or `8.30` is more likely a slip than a number of minutes."""
    cells = [record[column] for record in records.values() for column in WINDOW if column in record]
    if any(parse_clock(cell.value) is not None for cell in cells):
        for cell in cells:
            if 0 < (as_number(cell.value) or 0) < math.inf:
                message = f"{cell.shown} among clock times is read as minutes after `day_start`"
                draft.warn(cell.place, message, "For a clock time, use a colon: 9:00.")


def _question_tiny_deadlines(records: Mapping[str, Record], clock: DayClock, draft: Draft) -> None:
    """Hours such as `9.30`, and time cells that lost their format, would pass for minutes."""
    cells = [record["latest"] for record in records.values() if "latest" in record]
    numbers = [as_number(cell.value) for cell in cells]
    last = max((math.inf if number is None else number for number in numbers), default=0)
    if clock.start is None or not 0 < last <= 24:
        return
    cell = cells[numbers.index(last)]
    if last < 1:
        message = f"`latest` is ambiguous: {cell.shown} may be minutes, or a share of a day"
        draft.faults.add(cell.place, message, "Format the cells as times, such as 9:30.")
    else:
        message = f"`latest` is at most {cell.shown}, which is read as minutes after `day_start`"
        draft.warn(cell.place, message, "For a clock time, use a colon: 9:00.")


def read_extra_clock_columns(
    rows: Rows, records: Mapping[str, Record], clock: DayClock, draft: Draft
) -> None:
    """Turn the clock times in columns of the user's own into minutes."""
    for id_, row in rows.items():
        for column, value in row.items():
            if isinstance(value, str) and column not in ("id", *DESCRIPTIONS):
                subject = f"`{column}` of `{id_}`"
                row[column] = extra_value(records[id_][column], subject, clock, draft)


def extra_value(entry: Entry, subject: str, clock: DayClock, draft: Draft) -> Any:
    """A value of the user's own: minutes if it is a clock time, or else as it is."""
    minutes = parse_clock(entry.value, dated=False)
    if minutes is None:
        return entry.value
    if minutes < (clock.start or 0):
        message = f"{subject} is {entry.shown}, a time of day before `day_start`"
        draft.warn(entry.place, message, "If it is a duration, write it in minutes.")
    return tidy(minutes - (clock.start or 0))
