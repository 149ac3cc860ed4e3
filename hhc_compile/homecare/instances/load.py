"""One entry point for every instance format."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hhc_compile.data import Instance, Table
from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import InputError, Location
from hhc_compile.homecare.instances.formats import FORMAT, read_source
from hhc_compile.homecare.instances.rules import CONSUMED, Tables, read_home_care
from hhc_compile.inputs.entry import Draft, Entry, unwrapped
from hhc_compile.inputs.numerals import as_number
from hhc_compile.inputs.records import is_record_list, read_records
from hhc_compile.shipped import DEFAULT_INSTANCE


def load_instance(
    source: str | Path | Mapping[str, Any] = DEFAULT_INSTANCE,
    values: Mapping[str, Any] | None = None,
    *,
    customers: int | None = None,
    rounding: str | None = None,
) -> Instance:
    """Read a file, a bundled instance by name, or a mapping in the instance format.

    `values` replace top-level values, `customers` keeps only the first so many patients, and
    `rounding` is the distance convention. An InputError holds every fault found.
    """
    overrides = {
        key: Entry.at(Location(f"--set {key}"), unwrapped(value))
        for key, value in (values or {}).items()
    }
    if rounding is not None:
        overrides["rounding"] = Entry.at(Location("--rounding"), rounding)
    draft = read_source(source, overrides)
    _take_format_and_name(draft)
    is_home_care = "patients" in draft.entries
    if is_home_care:
        checked, tables = read_home_care(draft, customers)
    else:
        checked, tables = _read_generic(draft)
        for option, given in (("--customers", customers), ("--rounding", rounding)):
            if given is not None:
                draft.faults.add(Location(option), "this option needs an instance with `patients`")
    draft.faults.sort_by_place()
    draft.faults.raise_if_any()
    consumed = CONSUMED if is_home_care else frozenset()
    warnings = tuple(dict.fromkeys(draft.warnings))
    places = _places(draft, tables)
    return Instance(draft.name, checked, places, consumed, warnings, tuple(draft.files))


def _take_format_and_name(draft: Draft) -> None:
    if (version := draft.entries.pop("format", None)) and as_number(version.value) != FORMAT:
        raise InputError.at(version.place, f"`format` must be {FORMAT}, not {version.shown}")
    if name := draft.entries.pop("name", None):
        if isinstance(name.value, Mapping | list | tuple):
            draft.faults.add(name.place, f"`name` must be text, not {name.shown}")
        draft.name = as_text(name.value)


def _read_generic(draft: Draft) -> tuple[dict[str, Any], Tables]:
    values = {key: entry.value for key, entry in draft.entries.items()}
    tables: Tables = {}
    for key, entry in draft.entries.items():
        if is_record_list(entry.value):
            tables[key] = read_records(entry, f"row of `{key}`", draft.faults)
            values[key] = Table.from_records(
                {
                    id_: {column: cell.value for column, cell in record.items()}
                    for id_, record in tables[key].items()
                }
            )
    return values, tables


def _places(draft: Draft, tables: Tables) -> dict[tuple[str, ...], Location]:
    places: dict[tuple[str, ...], Location] = {(): draft.origin}
    if draft.is_slow_to_locate:
        return places
    places |= {(key,): entry.place for key, entry in draft.entries.items()}
    for key, records in tables.items():
        for id_, record in records.items():
            places[key, id_] = record["id"].place
            places |= {(key, id_, column): cell.place for column, cell in record.items()}
    return places
