"""The sheets of CSV files and workbooks, as values of an instance."""

from collections.abc import Collection, Mapping
from pathlib import Path

from hhc_compile.documents.scalars import names_a_table
from hhc_compile.errors import InputError
from hhc_compile.inputs.columns import ANY_COLUMNS, Columns
from hhc_compile.inputs.delimited import read_delimited
from hhc_compile.inputs.entry import Draft, Entry
from hhc_compile.inputs.finding import named_file
from hhc_compile.inputs.grid import Grid, key_of
from hhc_compile.inputs.records import is_record_list, read_records
from hhc_compile.inputs.tables import read_any_rows, read_settings
from hhc_compile.inputs.workbook import read_workbook

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Sheets that are written for people.
NOTES = ("help", "notes", "readme", "read_me", "instructions", "about")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OFFICE))


def read_sheets(
    content: bytes, path: Path, draft: Draft, columns: Columns = ANY_COLUMNS
) -> dict[str, Grid]:
    """A workbook's sheets by name, or a CSV file as one sheet with no name."""
    if is_workbook(content):
        return read_workbook(content, path)
    return {"": read_delimited(draft.decode(content, path), path, columns)}


def named_sheet(
    entry: Entry, names: Collection[str], draft: Draft, columns: Columns = ANY_COLUMNS
) -> Grid:
    """The only sheet of the file that a value names, or the one with one of these names."""
    content, path = named_file(entry, draft)
    return sheet_of(read_sheets(content, path, draft, columns), names, entry)


def sheet_of(sheets: Mapping[str, Grid], names: Collection[str], file: Entry) -> Grid:
    for name in names:
        if key_of(name) in sheets:
            return sheets[key_of(name)]
    if len(sheets) != 1:
        raise InputError.at(file.place, f"{file.value} has no sheet `{next(iter(names))}`")
    return next(iter(sheets.values()))


def take_sheets(sheets: Mapping[str, Grid], draft: Draft) -> None:
    """Add the settings, and each other sheet as a table under its name. The draft's own stay."""
    found = read_settings(sheets["settings"], draft) if "settings" in sheets else {}
    for name, grid in sheets.items():
        key = name or key_of(Path(grid.origin.file).stem)
        if name in ("settings", *NOTES) or key in draft.entries or key in found:
            continue
        with draft.if_read(key):
            found[key] = _table(key, grid, draft)
    draft.entries = found | draft.entries


def take_named_tables(draft: Draft, but: Collection[str] = ()) -> None:
    """Replace each value such as `hours.csv` by the rows of that file."""
    for key, entry in draft.entries.items():
        if key not in but and names_a_table(entry.value):
            # The name may be mere text, such as where the data came from.
            with draft.if_read(key):
                draft.entries[key] = _table(key, named_sheet(entry, [key], draft), draft)


def _table(key: str, grid: Grid, draft: Draft) -> Entry:
    table = Entry.at(grid.origin, read_any_rows(grid, draft))
    if is_record_list(table.value):
        read_records(table, f"row of `{key}`", draft.faults)
    draft.faults.raise_if_any()
    return table
