"""Writing a home-care instance as a workbook that planners can edit."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hhc_compile.documents.files import replacing
from hhc_compile.documents.scalars import as_text
from hhc_compile.documents.schema import load_schema
from hhc_compile.errors import InputError, Location
from hhc_compile.homecare.instances.stops import COLUMN_ORDER, DESCRIPTIONS, WINDOW, in_column_order
from hhc_compile.inputs.grid import key_of
from hhc_compile.inputs.matrices import MATRICES
from hhc_compile.inputs.sheet_writing import Cell, TimeOfDay, add_sheet, new_workbook
from hhc_compile.inputs.times import parse_clock

_MOMENTS = (*WINDOW, "day_start", "closing_time")
_ID_HELP = "A unique id. The rows depot, dc (dialysis centre) and lab are the sites."


def save_workbook(content: Mapping[str, Any], path: Path) -> None:
    """`content` is in the instance format, with its patients and matrices written out."""
    if "patients" not in content:
        raise _refusal(path, "an instance with no `patients`")
    schema = load_schema("instance")
    sites = [{"id": id_, **row} for id_, row in content["sites"].items()]
    tables = {"patients": [*sites, *content["patients"]]}
    if isinstance(content.get("vehicles"), list):
        tables["vehicles"] = content["vehicles"]
    sheets = {title: _table(records, path) for title, records in tables.items()}
    sheets["settings"] = [["key", "value", "meaning"]]
    sheets["settings"] += [
        [key, _cell(key, value, path), schema["properties"].get(key, {}).get("description")]
        for key, value in content.items()
        if key not in ("sites", *tables, *MATRICES)
    ]
    for key in [key for key in MATRICES if key in content]:
        sheets[key] = [["from / to", *content[key]]] + [
            [origin, *(_cell(key, value, path) for value in row.values())]
            for origin, row in content[key].items()
        ]
    columns = schema["$defs"]["patient"]["properties"]
    sheets["help"] = [["column", "meaning"], ["id", _ID_HELP]]
    sheets["help"] += [[name, columns[name]["description"]] for name in COLUMN_ORDER[1:]]
    book = new_workbook()
    for title, rows in sheets.items():
        add_sheet(book, title, rows)
    for heading in book["patients"][1]:
        if heading.value in ("id", "phone"):  # so that a new row keeps the zeros of 007
            book["patients"].column_dimensions[heading.column_letter].number_format = "@"
    with replacing(path) as draft:
        book.save(draft)


def _table(records: list[Mapping[str, Any]], path: Path) -> list[list[Cell]]:
    names = in_column_order(name for record in records for name in record)
    return [[*names], *([_cell(name, row.get(name), path) for name in names] for row in records)]


def _cell(key: str, value: Any, path: Path) -> Cell:
    if isinstance(value, Mapping | list | tuple):
        raise _refusal(path, f"`{key}`, which is no single value")
    if key_of(key) != key:
        raise _refusal(path, f"the key `{key}`, which would be read back as `{key_of(key)}`")
    if value is None:
        return None
    if key in _MOMENTS and (minutes := parse_clock(value)) is not None:
        return TimeOfDay(minutes)
    if key in ("id", *DESCRIPTIONS) or not isinstance(value, int | float):
        return as_text(value)
    is_code = as_text(value)[0] == "0" and as_text(value)[1:2].isdigit()
    return as_text(value) if is_code or not math.isfinite(value) else value


def _refusal(path: Path, what: str) -> InputError:
    return InputError.at(Location(str(path)), f"a workbook cannot hold {what}", "Write YAML.")
