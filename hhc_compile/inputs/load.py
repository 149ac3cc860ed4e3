"""The steps from a file or a mapping to an Instance, for data of any field.

A loader calls `open_source`, `apply_overrides`, `read_values` or its own rules, and `finish`.
"""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from hhc_compile.data import Instance, Table
from hhc_compile.documents.document import Document
from hhc_compile.documents.scalars import as_text, names_a_table
from hhc_compile.documents.schema import require_version
from hhc_compile.errors import InputError, Location
from hhc_compile.inputs.entry import Draft, Entry, Record, plain, unwrapped
from hhc_compile.inputs.finding import DOCUMENT_SUFFIXES, FORMAT, find_instance
from hhc_compile.inputs.numerals import as_number
from hhc_compile.inputs.records import Tables, is_record_list, read_records, table_of
from hhc_compile.inputs.sheets import is_workbook, take_named_tables

Source = str | Path | Mapping[str, Any]
FileReader = Callable[[bytes, Path, Draft], None]

_TOP_LEVEL_KEY = re.compile(r"\A\s*\{|^(format|patients) *:", re.MULTILINE)
_LARGE_JSON_CHARACTERS = 500_000


def overrides_of(values: Mapping[str, Any] | None) -> Record:
    return {
        key: Entry.at(Location(f"--set {key}"), unwrapped(value))
        for key, value in (values or {}).items()
    }


def open_source(source: Source, overrides: Record, read: FileReader) -> Draft:
    """The source's top-level entries, not yet checked."""
    path = None if isinstance(source, Mapping) else find_instance(source)
    draft = Draft(path.stem if path else "instance", Location(str(path or "instance")))
    _take_encoding(overrides.get("encoding"), draft)
    if isinstance(source, Mapping):
        values = {key: unwrapped(value) for key, value in source.items()}
        draft.entries = Entry(values, _locate_in_mapping).fields()
    elif path is not None:
        read(draft.read(path), path, draft)
    return draft


def apply_overrides(draft: Draft, overrides: Record) -> None:
    draft.entries |= overrides
    has_files = any(names_a_table(entry.value) for entry in draft.entries.values())
    # Otherwise `encoding` may be a value of the user's own.
    if has_files or "patients" in draft.entries or "encoding" in overrides:
        _take_encoding(draft.entries.pop("encoding", None), draft)


def text_of(content: bytes, path: Path, draft: Draft) -> str | None:
    """The file's text, or None if its name or its first bytes show it to be a table."""
    if path.suffix.lower() in (".csv", ".tsv") or is_workbook(content):
        return None
    if not (text := draft.decode(content, path)).strip():
        raise InputError.at(draft.origin, "the file is empty")
    return text


def is_document(text: str, path: Path) -> bool:
    return path.suffix.lower() in DOCUMENT_SUFFIXES or _TOP_LEVEL_KEY.search(text) is not None


def read_document(text: str, path: Path, draft: Draft) -> None:
    document = Document(text, str(path), draft.faults)
    require_version(document, "format", FORMAT)
    draft.entries = Entry(document.value, document.locate, folder=path.parent).fields()
    draft.is_slow_to_locate = len(text) > _LARGE_JSON_CHARACTERS and text.lstrip()[0] == "{"


def take_format_and_name(draft: Draft) -> None:
    """Take these two from the entries, and drop the blank ones."""
    draft.entries = {key: entry for key, entry in draft.entries.items() if entry.value is not None}
    if (version := draft.entries.pop("format", None)) and as_number(version.value) != FORMAT:
        raise InputError.at(version.place, f"`format` must be {FORMAT}, not {version.shown}")
    if name := draft.entries.pop("name", None):
        if isinstance(name.value, Mapping | list | tuple):
            draft.faults.add(name.place, f"`name` must be text, not {name.shown}")
        draft.name = as_text(name.value)


def read_values(draft: Draft) -> tuple[dict[str, Any], Tables]:
    """The values, and the records behind each table among them."""
    take_format_and_name(draft)
    take_named_tables(draft)
    values: dict[str, Any] = {}
    tables: Tables = {}
    for key, entry in draft.entries.items():
        if is_record_list(entry.value):
            tables[key] = read_records(entry, f"row of `{key}`", draft.faults)
            values[key] = table_of(tables[key])
        else:
            values[key] = plain(entry.value)
    return values, tables


def finish(
    draft: Draft, values: dict[str, Any], tables: Tables, consumed: frozenset[str] = frozenset()
) -> Instance:
    """The instance, or an InputError that holds every fault found."""
    draft.faults.sort_by_place()
    draft.faults.raise_if_any()
    return Instance(
        draft.name,
        values,
        _places(draft, values, tables),
        consumed,
        tuple(dict.fromkeys(draft.warnings)),
        tuple(draft.files),
        tuple(draft.derived),
        {key: tuple(faults.found) for key, faults in draft.faults_if_read.items() if faults.found},
    )


def _take_encoding(entry: Entry | None, draft: Draft) -> None:
    if entry is None or entry.value is None:
        return
    try:
        "a".encode(str(entry.value))
    except (LookupError, ValueError):
        hint = "Name a code page such as cp1250, cp1251, cp850 or mac-roman."
        raise InputError.at(entry.place, f"unknown encoding {entry.shown}", hint) from None
    draft.code_page = str(entry.value)


def _locate_in_mapping(path: tuple[str | int, ...]) -> Location:
    return Location("instance" + "".join(f"[{key!r}]" for key in path))


def _places(
    draft: Draft, values: Mapping[str, Any], tables: Tables
) -> dict[tuple[str, ...], Location]:
    places: dict[tuple[str, ...], Location] = {(): draft.origin}
    if draft.is_slow_to_locate:
        return places
    for key, entry in draft.entries.items():
        places[key,] = entry.place
        if isinstance(entry.value, list) and not isinstance(values.get(key), Table):
            rows = enumerate(entry.members())
            places |= {(key, f"#{at}"): row.place for at, row in rows if _is_row(row.value)}
    for key, records in tables.items():
        for id_, record in records.items():
            places[key, id_] = record["id"].place
            places |= {(key, id_, column): cell.place for column, cell in record.items()}
    return places


def _is_row(value: Any) -> bool:
    return isinstance(value, Mapping | list | tuple)
