"""Writing an instance as a workbook that planners can edit."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hhc_compile.documents.files import replacing
from hhc_compile.documents.scalars import as_text
from hhc_compile.documents.schema import load_schema
from hhc_compile.errors import InputError, Location
from hhc_compile.homecare.instances.headers import NURSE_SIGNS
from hhc_compile.homecare.instances.homes import HOME_COSTS, HOME_TRAVEL
from hhc_compile.homecare.instances.moments import is_moment
from hhc_compile.homecare.instances.stops import COLUMN_ORDER, DESCRIPTIONS, in_column_order
from hhc_compile.inputs.grid import key_of
from hhc_compile.inputs.matrices import MATRICES
from hhc_compile.inputs.sheet_writing import Cell, TimeOfDay, add_sheet, new_workbook
from hhc_compile.inputs.sheets import NOTES
from hhc_compile.inputs.tables import structured
from hhc_compile.inputs.times import parse_clock
from hhc_compile.inputs.writing import flow

_ID_HELP = "A unique id. The rows depot, dc (dialysis centre) and lab are the sites."
# Limits of the xlsx format.
_LONGEST_CELL, _LONGEST_TITLE = 32_767, 31

_Sheet = list[list[Cell]]


def save_workbook(content: Mapping[str, Any], path: Path) -> None:
    """`content` is in the instance format, with its tables and matrices written out."""
    is_day = "patients" in content and isinstance(content.get("sites"), Mapping)
    rest, sheets = dict(content), {}
    if is_day:
        sites = [{"id": id_, **row} for id_, row in rest.pop("sites").items()]
        sheets["patients"] = _table([*sites, *rest.pop("patients")], path)
    for key, value in content.items():
        if key in (*HOME_TRAVEL, *HOME_COSTS) and isinstance(value, Mapping):
            value = [
                {"nurse": nurse, "stop": stop, "value": amount}
                for nurse, row in value.items()
                for stop, amount in row.items()
            ]
        if key in rest and _fits_a_sheet(key, value):
            del rest[key]
            is_nurses = key == "vehicles" and is_day and not {"nurses"} & content.keys()
            is_nurses = is_nurses and any(NURSE_SIGNS & row.keys() for row in value)
            sheets["nurses" if is_nurses else key] = _table(value, path)
    matrices = {key: rest.pop(key) for key in MATRICES if is_day and key in rest}
    meanings = load_schema("instance")["properties"] if is_day else {}
    sheets["settings"] = [["key", "value", "meaning"]]
    sheets["settings"] += [
        [key, _cell(key, value, path), meanings.get(key, {}).get("description")]
        for key, value in rest.items()
    ]
    for key, rows in matrices.items():
        sheets[key] = [["from / to", *rows]] + [
            [origin, *(_cell(key, value, path) for value in row.values())]
            for origin, row in rows.items()
        ]
    _write(sheets | ({"help": _help(sheets)} if is_day else {}), path)


def _fits_a_sheet(key: str, value: Any) -> bool:
    is_table = isinstance(value, list) and value and all(isinstance(r, Mapping) for r in value)
    is_title = key.isidentifier() and key == key_of(key) and len(key) <= _LONGEST_TITLE
    return bool(is_table) and is_title and key not in ("settings", *NOTES)


def _help(sheets: Mapping[str, _Sheet]) -> _Sheet:
    """What each column means: all of the hhc model's, and the others that are in use."""
    kinds = load_schema("instance")["$defs"]
    rows: _Sheet = [["sheet", "column", "meaning"], ["patients", "id", _ID_HELP]]
    for title, kind in (("patients", "patient"), ("nurses", "vehicle"), ("vehicles", "vehicle")):
        used = [str(name) for name in sheets[title][0]] if title in sheets else []
        names = in_column_order([*COLUMN_ORDER, *used])[1:] if title == "patients" else used
        known = kinds[kind]["properties"]
        rows += [[title, name, known[name]["description"]] for name in names if name in known]
    return rows


def _write(sheets: Mapping[str, _Sheet], path: Path) -> None:
    book = new_workbook()
    for title, rows in sheets.items():
        sheet = add_sheet(book, title, rows)
        for heading in sheet[1]:
            if heading.value in ("id", "phone"):  # so that a new row keeps the zeros of 007
                sheet.column_dimensions[heading.column_letter].number_format = "@"
    with replacing(path) as draft:
        book.save(draft)


def _table(records: list[Mapping[str, Any]], path: Path) -> _Sheet:
    names = list(dict.fromkeys(name for record in records for name in record))
    # In a table with no ids, the order of the columns is that of the indices.
    names = in_column_order(names) if "id" in names else names
    return [[*names], *([_cell(name, row.get(name), path) for name in names] for row in records)]


def _cell(key: str, value: Any, path: Path) -> Cell:
    if key_of(key) != key:
        raise _refusal(path, f"the key `{key}`, which would be read back as `{key_of(key)}`")
    if value is None:
        return None
    if (key == "day_start" or is_moment(key)) and (minutes := parse_clock(value)) is not None:
        return TimeOfDay(minutes)
    is_text = key in ("id", *DESCRIPTIONS)
    if isinstance(value, int | float) and not is_text:
        is_code = as_text(value)[0] == "0" and as_text(value)[1:2].isdigit()
        return as_text(value) if is_code or not math.isfinite(value) else value
    is_nested = isinstance(value, Mapping | list | tuple)
    text = flow(value) if is_nested else as_text(value)
    if len(text) > _LONGEST_CELL:
        raise _refusal(path, f"`{key}`, which is longer than {_LONGEST_CELL:,} characters")
    if is_nested == (is_text or structured(text) is text):
        raise _refusal(path, f"`{key}`, where a list could not be told from text")
    return text


def _refusal(path: Path, what: str) -> InputError:
    return InputError.at(Location(str(path)), f"a workbook cannot hold {what}", "Write YAML.")
