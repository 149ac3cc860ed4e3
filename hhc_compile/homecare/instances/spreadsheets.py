"""Patients, sites, vehicles, settings and matrices from CSV files and workbooks."""

from pathlib import Path

from hhc_compile.errors import InputError, Location, did_you_mean
from hhc_compile.homecare.instances.stops import SITES
from hhc_compile.homecare.instances.tables import find_header, read_rows, read_settings
from hhc_compile.inputs.delimited import read_delimited
from hhc_compile.inputs.entry import Draft, Entry
from hhc_compile.inputs.grid import Grid
from hhc_compile.inputs.matrices import MATRICES
from hhc_compile.inputs.records import is_record_list
from hhc_compile.inputs.workbook import read_workbook

_SHEETS = ("patients", "sites", "vehicles", "settings", *MATRICES)
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OFFICE))


def read_sheets(content: bytes, path: Path, draft: Draft) -> dict[str, Grid]:
    """A workbook's sheets by name, or a CSV file as one sheet with no name."""
    if is_workbook(content):
        return read_workbook(content, path)
    return {"": read_delimited(draft.decode(content, path), path)}


def named_file(entry: Entry, draft: Draft) -> tuple[bytes, Path]:
    """The file that a value names, relative to the file that holds the value."""
    path = entry.folder / entry.value
    try:
        if not path.exists() and "\\" in entry.value:  # a path written on Windows
            path = entry.folder / entry.value.replace("\\", "/")
        if path.is_file():
            return draft.read(path), path
        hint = did_you_mean(path.name, [file.name for file in path.parent.glob("*")])
    except (OSError, ValueError):
        hint = ""
    raise InputError.at(entry.place, f"there is no file `{path}`", hint)


def read_patients_file(content: bytes, path: Path, draft: Draft) -> None:
    """Take the patients, and whatever else the file holds that the draft does not have yet."""
    sheets = read_sheets(content, path, draft)
    others = [name for name in sheets if name not in (*_SHEETS, "help")]
    chosen = "patients" if "patients" in sheets else _patients_sheet(sheets, others, path)
    for name in others:
        hint = did_you_mean(name, [known for known in _SHEETS if known not in sheets])
        if name != chosen and (hint or find_header(sheets[name]) is not None):
            draft.warn(sheets[name].origin, "this sheet is not read", hint)
    rows = read_rows(sheets[chosen], draft)
    if "sites" in sheets:
        rows = read_rows(sheets["sites"], draft) + rows
    _part_sites_from_patients(rows, sheets[chosen].origin, draft)
    found = read_settings(sheets["settings"], draft) if "settings" in sheets else {}
    if "vehicles" in sheets and (fleet := read_rows(sheets["vehicles"], draft)):
        if "vehicles" in found:
            message = "`vehicles` is set here, and there is also a sheet of vehicles"
            draft.faults.add(found["vehicles"].place, message, "Keep one.")
        found["vehicles"] = Entry.at(sheets["vehicles"].origin, fleet)
    found |= {key: Entry.at(sheets[key].origin, sheets[key]) for key in MATRICES if key in sheets}
    draft.entries = found | draft.entries


def _patients_sheet(sheets: dict[str, Grid], names: list[str], path: Path) -> str:
    tables = [name for name in names if len(names) == 1 or find_header(sheets[name]) is not None]
    if len(tables) != 1:
        problem = "several sheets have" if tables else "no sheet has"
        hint = "Call the sheet of patients `patients`, and give it a header with an `id` column."
        raise InputError.at(Location(str(path)), f"{problem} an `id` column", hint)
    return tables[0]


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
