"""Lists of records with ids, in an instance of any field."""

from collections.abc import Mapping
from typing import Any

from hhc_compile.data import Table
from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import Faults
from hhc_compile.inputs.entry import Entry, Record

Tables = dict[str, dict[str, Record]]
Rows = dict[str, dict[str, Any]]


def is_record_list(value: Any) -> bool:
    """Whether this is meant as a table: a list of mappings, with an id in any of them."""
    if not isinstance(value, list | tuple):
        return False
    rows = [row.value if isinstance(row, Entry) else row for row in value]
    return all(isinstance(row, Mapping) for row in rows) and any("id" in row for row in rows)


def read_records(entry: Entry, kind: str, faults: Faults) -> dict[str, Record]:
    """Each record's filled cells, `id` among them, by id."""
    records: dict[str, Record] = {}
    for member in entry.members():
        if not isinstance(member.value, Mapping):
            message = f"each {kind} must be a mapping with an `id`, not {member.shown}"
            faults.add(member.place, message)
            continue
        record = filled(member)
        id_ = record.get("id")
        if id_ is None or not as_text(id_.value).strip():
            faults.add(member.place, f"this {kind} has no `id`")
        elif isinstance(id_.value, Mapping | list | tuple):
            faults.add(id_.place, f"an `id` must be text, not {id_.shown}")
        elif (text := as_text(id_.value)) in records:
            line = records[text]["id"].place.line
            hint = f"It first stands on line {line}." if line else ""
            faults.add(id_.place, f"the id `{text}` is repeated", hint)
        else:
            records[text] = record
    return records


def rows_of(records: Mapping[str, Record]) -> Rows:
    return {id_: {name: cell.value for name, cell in row.items()} for id_, row in records.items()}


def table_of(records: Mapping[str, Record]) -> Table:
    return Table.from_records(rows_of(records))


def filled(entry: Entry) -> Record:
    return {name: cell for name, cell in entry.fields().items() if cell.value is not None}
