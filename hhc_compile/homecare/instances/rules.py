"""The rules for a home-care instance as a whole."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from hhc_compile.data import Instance, Table
from hhc_compile.documents.scalars import as_text, names_a_table
from hhc_compile.errors import InputError, Location, did_you_mean
from hhc_compile.homecare.instances.extras import read_extra, read_extra_columns, take_other_names
from hhc_compile.homecare.instances.headers import NURSE_COLUMNS, NURSE_SIGNS
from hhc_compile.homecare.instances.moments import has_leading_zero, settle_moments
from hhc_compile.homecare.instances.second_visits import add_second_visits, share_places
from hhc_compile.homecare.instances.short_forms import SECOND_VISITS, WINDOWS
from hhc_compile.homecare.instances.skills import derive_skills
from hhc_compile.homecare.instances.spreadsheets import FLEET_SHEETS
from hhc_compile.homecare.instances.stops import (
    DESCRIPTIONS,
    SITES,
    patient_records,
    read_stops,
    site_records,
)
from hhc_compile.homecare.instances.travel import read_travel
from hhc_compile.homecare.instances.week import read_week
from hhc_compile.homecare.instances.windows import split_windows
from hhc_compile.inputs.distances import ROUNDINGS
from hhc_compile.inputs.entry import Draft, Entry, Record
from hhc_compile.inputs.load import take_format_and_name
from hhc_compile.inputs.matrices import MATRICES
from hhc_compile.inputs.numerals import as_number, read_number
from hhc_compile.inputs.records import Tables, is_record_list, read_records, rows_of
from hhc_compile.inputs.sheets import named_sheet, take_named_tables
from hhc_compile.inputs.tables import read_rows
from hhc_compile.inputs.times import DayClock, parse_clock, read_duration

# Keys and columns that are used in reading or in reports.
CONSUMED = frozenset(
    {"x", "y", "lat", "lon", "speed", "rounding", "day_start", "patient", *DESCRIPTIONS}
)
MOST_VEHICLES = 10_000
# People write the largest 64-bit integer for "no limit". Solvers take 1e20 for infinity.
_LARGEST_CAPACITY = 1e19
_SINGLE_VALUES = (
    *("capacity", "max_tour_time", "day_start", "closing_time", "deviation", "psi"),
    *("early_cost", "late_cost", "speed", "rounding"),
)
_FLEET_KEYS = ("vehicles", "capacity", "max_tour_time")


def read_home_care(
    draft: Draft, customers: int | None, short_forms: Collection[str] = ()
) -> tuple[dict[str, Any], Tables]:
    """The checked values, and the records behind each table among them."""
    take_format_and_name(draft)
    tables = _read_tables(draft, customers, short_forms)
    if SECOND_VISITS.name in short_forms:
        tables["patients"] = add_second_visits(tables["patients"], draft)
    clock = DayClock()
    values: dict[str, Any] = {}
    # Every other time is counted from `day_start`, so it is read first.
    for key in sorted(draft.entries, key=lambda key: key != "day_start"):
        entry = draft.entries[key]
        if key in ("sites", "patients", *MATRICES):
            continue
        if key in tables:
            values[key] = _read_table(key, tables[key], clock, draft)
            continue
        with draft.faults.catching():
            if (value := _read_setting(key, entry, clock, draft)) is not None:
                values[key] = value
    if values.get("psi") and not {"deviation", "travel_deviation"} & draft.entries.keys():
        psi = draft.entries["psi"]
        hint = "Give `deviation`, such as 0.2 for trips up to 20% longer, or `travel_deviation`."
        draft.faults.add(psi.place, f"`psi` is {psi.shown}, but no deviation is given", hint)
    same_place = share_places(tables["patients"])
    records = tables["sites"] | tables["patients"]
    rows = read_stops(records, clock, draft)
    for key in ("sites", "patients"):
        values[key] = Table.from_records({id_: rows[id_] for id_ in tables[key]})
    values |= read_travel(draft, rows, tables, same_place, values)
    return values | derive_skills(tables, draft) | read_week(tables, values, draft), tables


def _read_tables(draft: Draft, customers: int | None, short_forms: Collection[str]) -> Tables:
    """Every table's records, under our names for their columns."""
    _list_vehicles(draft)
    take_named_tables(draft, but=(*MATRICES, *DESCRIPTIONS))
    sites, patients = site_records(draft), patient_records(draft)
    draft.row_order = draft.row_order or [*sites, *patients]
    tables: Tables = {
        "sites": {id_: sites[id_] for id_ in SITES if id_ in sites},
        "patients": _first(patients, customers, draft),
    }
    for key, entry in draft.entries.items():
        if key not in (*tables, *MATRICES, *_SINGLE_VALUES) and is_record_list(entry.value):
            tables[key] = read_records(entry, f"row of `{key}`", draft.faults)
    patients, nurses = tables["patients"], tables.get("vehicles", {})
    take_other_names("patients", patients, draft)
    take_other_names("vehicles", nurses, draft)
    if WINDOWS.name in short_forms:
        split_windows(patients, draft)
    _take_depot_hours(sites.get("depot", {}), draft)
    settle_moments([*sites.values(), *patients.values(), *nurses.values()], draft)
    return tables


def missing_fleet_values(instance: Instance) -> list[str]:
    """What the shipped model needs and a table of patients alone does not give."""
    fleet = instance.values.get("vehicles")
    if isinstance(fleet, Table) or "days" in instance.values:
        return []  # an agency or a week, which need no limits
    given = instance.values
    return [key for key in _FLEET_KEYS if key not in given and "sites" in given]


def spec_for_nurses(instance: Instance) -> str | None:
    """The shipped spec that reads the fleet's columns, if they describe nurses."""
    fleet = instance.values.get("vehicles")
    if not isinstance(fleet, Table) or NURSE_SIGNS.isdisjoint(fleet.columns):
        return None
    return "week" if "patterns" in instance.values else "agency"


def _first(patients: dict[str, Record], count: int | None, draft: Draft) -> dict[str, Record]:
    if count is None:
        return patients
    # The rows of one `patient` stay together.
    owners = {id_: as_text(row.get("patient", row["id"]).value) for id_, row in patients.items()}
    people = list(dict.fromkeys(owners.values()))
    if not 0 <= count <= len(people):
        message = f"cannot take the first {count} of {len(people)} patients"
        draft.faults.add(Location("--customers"), message)
    kept = set(people[:count])
    return {id_: row for id_, row in patients.items() if owners[id_] in kept}


def _take_depot_hours(depot: Record, draft: Draft) -> None:
    """The depot's window is the working day, unless the instance states that itself."""
    if (closing := depot.pop("latest", None)) is not None:
        draft.entries.setdefault("closing_time", closing)
    if (opening := depot.pop("earliest", None)) is None or as_number(opening.value) == 0:
        return
    if as_number(opening.value) is None or has_leading_zero(opening):
        start = draft.entries.setdefault("day_start", opening)
        if parse_clock(start.value) != parse_clock(opening.value):
            message = f"`earliest` of `depot` is {opening.shown}, but `day_start` is {start.shown}"
            draft.warn(opening.place, message, "Vehicles may leave at `day_start`.")
    else:
        message = f"`earliest` of `depot` must be 0 or a clock time, not {opening.shown}"
        draft.faults.add(opening.place, message, "Minutes are counted from when the depot opens.")


def _list_vehicles(draft: Draft) -> None:
    """Read the file that `vehicles` names. `[red, blue]` is short for `[{id: red}, {id: blue}]`."""
    fleet = draft.entries.get("vehicles")
    if fleet is not None and names_a_table(fleet.value):
        grid = named_sheet(fleet, FLEET_SHEETS, draft, NURSE_COLUMNS)
        draft.entries["vehicles"] = Entry.at(grid.origin, read_rows(grid, NURSE_COLUMNS, draft))
    elif fleet is not None and isinstance(fleet.value, list | tuple):
        rows = [
            each if isinstance(each.value, Mapping) else replace(each, value={"id": each})
            for each in fleet.members()
        ]
        draft.entries["vehicles"] = replace(fleet, value=rows)


def _read_setting(key: str, entry: Entry, clock: DayClock, draft: Draft) -> Any:
    subject = f"`{key}`"
    match key:
        case "day_start":
            return clock.read_start(entry, subject)
        case "closing_time":
            return clock.read(entry, subject, deadline=True)
        case "max_tour_time":
            return read_duration(entry, subject, most=math.inf)
        case "capacity":
            return read_number(entry, subject, most=_LARGEST_CAPACITY)
        case "deviation" | "psi" | "early_cost" | "late_cost":
            return read_number(entry, subject)
        case "speed":
            return read_number(entry, subject, least=0.001, wanted="a number of km/h")
        case "vehicles":
            return _read_fleet_size(entry)
        case "rounding":
            return _read_rounding(entry)
    return entry.value if key in DESCRIPTIONS else read_extra(key, entry, subject, clock, draft)


def _read_fleet_size(entry: Entry) -> int:
    if isinstance(entry.value, list) and not entry.value:
        return 0
    wanted = "a whole number, or a list of vehicles with an `id` each"
    size = read_number(entry, "`vehicles`", most=MOST_VEHICLES, wanted=wanted)
    if not isinstance(size, int):
        raise InputError.at(entry.place, f"`vehicles` must be {wanted}, not {entry.shown}")
    return size


def _read_rounding(entry: Entry) -> str | None:
    if not isinstance(entry.value, str) or entry.value not in ROUNDINGS:
        message = f"`rounding` must be one of {', '.join(ROUNDINGS)}, not {entry.shown}"
        raise InputError.at(entry.place, message, did_you_mean(str(entry.value), ROUNDINGS))
    return None if entry.value == "none" else entry.value


def _read_table(key: str, records: dict[str, Record], clock: DayClock, draft: Draft) -> Table:
    rows = rows_of(records)
    for id_, record in records.items() if key == "vehicles" else ():
        for column, read in (("capacity", read_number), ("max_tour_time", read_duration)):
            if column in record:
                with draft.faults.catching():
                    subject = f"`{column}` of vehicle `{id_}`"
                    rows[id_][column] = read(record[column], subject, most=math.inf)
    known = ("id", *DESCRIPTIONS, *(_FLEET_KEYS if key == "vehicles" else ()))
    read_extra_columns(rows, records, known, clock, draft)
    return Table.from_records(rows)
