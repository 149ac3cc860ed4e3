"""Patients, sites, nurses, settings and matrices from CSV files and workbooks."""

import difflib
from collections.abc import Mapping
from pathlib import Path

from hhc_compile.errors import InputError, Location
from hhc_compile.homecare.instances.headers import NURSE_COLUMNS, PATIENT_COLUMNS
from hhc_compile.homecare.instances.stops import MOST_PATIENTS, SITES
from hhc_compile.inputs.entry import Draft, Entry
from hhc_compile.inputs.grid import Grid
from hhc_compile.inputs.matrices import MATRICES
from hhc_compile.inputs.records import is_record_list
from hhc_compile.inputs.sheets import NOTES, read_sheets, take_sheets
from hhc_compile.inputs.tables import find_header, read_rows

FLEET_SHEETS = ("vehicles", "nurses", "carers", "caregivers", "staff")
_SHEETS = ("patients", "sites", *FLEET_SHEETS, "settings", *MATRICES)
# How alike a sheet's name and one of ours must be for it to pass as a slip.
_SLIP_SIMILARITY = 0.85


def read_patients_file(
    content: bytes, path: Path, draft: Draft, needs_depot: bool | None, key: str = ""
) -> None:
    """Take the patients, and whatever else the file holds that the draft does not have yet.

    A file that is no day of visits gives plain tables, a lone one under `key`.
    """
    sheets = read_sheets(content, path, draft, PATIENT_COLUMNS)
    if not _is_a_day(sheets, needs_depot):
        is_lone = key and len(sheets) == 1
        return take_sheets({key: next(iter(sheets.values()))} if is_lone else sheets, draft)
    patients = sheets.pop(_patients_sheet(sheets, path))
    if (count := len(patients.rows)) > 2 * MOST_PATIENTS:
        message = f"{count:,} rows are more than the limit of {MOST_PATIENTS:,} patients"
        raise InputError.at(patients.origin, message)
    rows = read_rows(patients, PATIENT_COLUMNS, draft)
    if "sites" in sheets:
        rows = read_rows(sheets.pop("sites"), PATIENT_COLUMNS, draft) + rows
    _part_sites_from_patients(rows, patients.origin, draft)
    has_own_fleet = "vehicles" in draft.entries
    for name in [name for name in MATRICES if name in sheets]:
        draft.entries.setdefault(name, Entry.at(sheets[name].origin, sheets.pop(name)))
    take_sheets({"settings": sheets.pop("settings")} if "settings" in sheets else {}, draft)
    _take_fleet(sheets, draft, has_own_fleet)
    return take_sheets(_other_tables(sheets, draft), draft)


def _is_a_day(sheets: Mapping[str, Grid], needs_depot: bool | None) -> bool:
    if needs_depot or any(map(_names_the_depot, sheets.values())):
        return True
    tables = [name for name in sheets if name not in ("settings", *NOTES)]
    is_unnamed = len(sheets) == 1 and tables != []
    return needs_depot is None and (is_unnamed or "patients" in tables)


def _names_the_depot(grid: Grid) -> bool:
    if (top := find_header(grid, PATIENT_COLUMNS)) is None:
        return False
    at = PATIENT_COLUMNS.names(grid.rows[top]).index("id")
    return any(str(grid.cell(row, at)).lower() == "depot" for row in range(top, len(grid.rows)))


def _patients_sheet(sheets: Mapping[str, Grid], path: Path) -> str:
    if "patients" in sheets:
        return "patients"
    names = [name for name in sheets if name not in (*_SHEETS, "help")]
    tables = [
        n for n in names if len(names) == 1 or find_header(sheets[n], PATIENT_COLUMNS) is not None
    ]
    if len(tables) > 1:
        tables = [name for name in tables if _names_the_depot(sheets[name])] or tables
    if len(tables) != 1:
        problem = "several sheets have" if tables else "no sheet has"
        hint = "Call the sheet of patients `patients`, and give it a header with an `id` column."
        raise InputError.at(Location(str(path)), f"{problem} an `id` column", hint)
    return tables[0]


def _take_fleet(sheets: dict[str, Grid], draft: Draft, is_overridden: bool) -> None:
    name = next((name for name in FLEET_SHEETS if name in sheets), None)
    setting = None if is_overridden else draft.entries.get("vehicles")
    # Beside a number of vehicles, a sheet of nurses is a table like any other.
    if name is None or (name != "vehicles" and "vehicles" in draft.entries):
        return
    grid = sheets.pop(name)
    if fleet := read_rows(grid, NURSE_COLUMNS, draft):
        if setting is not None:
            message = "`vehicles` is set here, and there is also a sheet of vehicles"
            draft.faults.add(setting.place, message, "Keep one.")
        draft.entries.setdefault("vehicles", Entry.at(grid.origin, fleet))


def _other_tables(sheets: Mapping[str, Grid], draft: Draft) -> dict[str, Grid]:
    """The sheets that a spec of the user's own may read."""
    tables = {}
    for name, grid in sheets.items():
        near = difflib.get_close_matches(name, _SHEETS, 1, _SLIP_SIMILARITY)
        if near and near != [name]:
            draft.warn(grid.origin, "this sheet is not read", f"Did you mean `{near[0]}`?")
        elif len(grid.rows) > 1 and not _is_prose(grid):
            tables[name] = grid
    return tables


def _is_prose(grid: Grid) -> bool:
    lines = [[cell for cell in row if cell is not None] for row in grid.rows]
    return all(len(line) == 1 for line in lines) and any(" " in str(line[0]) for line in lines[:2])


def _part_sites_from_patients(rows: list[Entry], origin: Location, draft: Draft) -> None:
    sites: list[Entry] = []
    patients: list[Entry] = []
    for row in rows:
        id_ = row.value["id"]
        if is_site := str(id_.value).lower() in SITES:
            row.value["id"] = Entry(id_.value.lower(), id_.locate, id_.path)
        (sites if is_site else patients).append(row)
    draft.entries["patients"] = Entry.at(origin, patients)
    given = draft.entries.get("sites")
    if given is None or given.value is None:
        draft.entries["sites"] = Entry.at(origin, sites or {})
        draft.row_order = [row.value["id"].value for row in rows]
    elif is_record_list(given.value):
        draft.entries["sites"] = Entry(given.members() + sites, given.locate, given.path)
    elif isinstance(given.value, dict):
        merged = given.fields()
        for row in sites:
            if merged.setdefault(id_ := row.value["id"].value, row) is not row:
                message = f"the id `{id_}` is also a site's, at {merged[id_].place}"
                draft.faults.add(row.place, message, "Keep one, or give the patient another id.")
        draft.entries["sites"] = Entry(merged, given.locate, given.path)
