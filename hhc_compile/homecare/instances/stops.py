"""The rules for sites and patients."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from hhc_compile.errors import InputError, did_you_mean
from hhc_compile.homecare.instances.extras import read_extra_columns
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.numerals import LARGEST, read_number
from hhc_compile.inputs.records import Rows, filled, is_record_list, read_records
from hhc_compile.inputs.times import DayClock, read_duration

SITES = ("depot", "dc", "lab")
DEMANDS = ("d1", "d2", "p1", "p2")
WINDOW = ("earliest", "latest")
_COORDINATE_LIMITS = {"x": LARGEST, "y": LARGEST, "lat": 90, "lon": 180}
POSITION = tuple(_COORDINATE_LIMITS)
COLUMNS = ("id", *POSITION, *DEMANDS, "service", *WINDOW)
# Text for people: reports show it, and no spec has to read it.
DESCRIPTIONS = ("name", "address", "phone", "notes")
# The order in which columns are written.
COLUMN_ORDER = ("id", "name", "address", "phone", *COLUMNS[1:], "notes")
MOST_PATIENTS = 5_000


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
    read_extra_columns(rows, records, COLUMN_ORDER, clock, draft)
    return rows


def read_coordinate(cell: Entry, axis: str, subject: str) -> float:
    return read_number(cell, subject, -_COORDINATE_LIMITS[axis], _COORDINATE_LIMITS[axis])


def _read_cell(cell: Entry, column: str, subject: str, clock: DayClock) -> Any:
    if column in POSITION:
        return read_coordinate(cell, column, subject)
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
