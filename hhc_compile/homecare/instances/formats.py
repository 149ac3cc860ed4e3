"""Finding an instance's file and the reader for its format."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hhc_compile.documents.document import Document
from hhc_compile.documents.schema import require_version
from hhc_compile.errors import InputError, Location, did_you_mean
from hhc_compile.homecare.instances.cordeau import is_cordeau, read_cordeau
from hhc_compile.homecare.instances.hhcrsp import is_hhcrsp, read_hhcrsp
from hhc_compile.homecare.instances.solomon import is_solomon, read_solomon
from hhc_compile.homecare.instances.spreadsheets import is_workbook, named_file, read_patients_file
from hhc_compile.homecare.instances.vrplib_format import is_vrplib, read_vrplib
from hhc_compile.inputs.entry import Draft, Entry, unwrapped
from hhc_compile.shipped import shipped_instances

FORMAT = 1
DOCUMENT_SUFFIXES = (".yaml", ".yml", ".json")
_TABLE_SUFFIXES = (".csv", ".tsv")
_TOP_LEVEL_KEY = re.compile(r"\A\s*\{|^(format|patients) *:", re.MULTILINE)
_LARGE_JSON_CHARACTERS = 500_000


def read_source(source: str | Path | Mapping[str, Any], overrides: Mapping[str, Entry]) -> Draft:
    """The instance's top-level entries with the overrides applied, not yet checked."""
    path = None if isinstance(source, Mapping) else _find(source)
    draft = Draft(path.stem if path else "instance", Location(str(path or "instance")))
    _take_encoding(overrides.get("encoding"), draft)
    if isinstance(source, Mapping):
        values = {key: unwrapped(value) for key, value in source.items()}
        draft.entries = Entry(values, _locate_in_mapping).fields()
    elif path is not None:
        _read_file(path, draft, own_rounding="rounding" not in overrides)
    if is_hhcrsp(draft.entries):
        read_hhcrsp(draft)
    draft.entries |= overrides
    if (patients := draft.entries.get("patients")) is not None:
        _take_encoding(draft.entries.get("encoding"), draft)
        if isinstance(patients.value, str):
            read_patients_file(*named_file(patients, draft), draft)
    if patients is not None or "encoding" in overrides:
        draft.entries.pop("encoding", None)
    draft.entries = {
        key: entry
        for key, entry in draft.entries.items()
        if entry.value is not None or key == "patients"
    }
    return draft


def _take_encoding(entry: Entry | None, draft: Draft) -> None:
    if entry is None or entry.value is None:
        return
    try:
        "a".encode(str(entry.value))
    except (LookupError, ValueError):
        hint = "Name a code page such as cp1250, cp1251, cp850 or mac-roman."
        raise InputError.at(entry.place, f"unknown encoding {entry.shown}", hint) from None
    draft.code_page = str(entry.value)


def _read_file(path: Path, draft: Draft, *, own_rounding: bool) -> None:
    content, suffix = draft.read(path), path.suffix.lower()
    if suffix in _TABLE_SUFFIXES or is_workbook(content):
        return read_patients_file(content, path, draft)
    text = draft.decode(content, path)
    if not text.strip():
        raise InputError.at(draft.origin, "the file is empty")
    if suffix not in DOCUMENT_SUFFIXES:
        if is_solomon(text):
            return read_solomon(text, path, draft)
        if is_cordeau(text):
            return read_cordeau(text, path, draft)
        if is_vrplib(text) or suffix.startswith(".vrp"):
            return read_vrplib(text, path, draft, own_rounding=own_rounding)
        if not _TOP_LEVEL_KEY.search(text):
            return read_patients_file(content, path, draft)
    return _read_document(text, path, draft)


def _locate_in_mapping(path: tuple[str | int, ...]) -> Location:
    return Location("instance" + "".join(f"[{key!r}]" for key in path))


def _find(source: str | Path) -> Path:
    path = Path(source)
    try:
        if path.exists() and not (path.is_dir() and str(source) in shipped_instances()):
            return path
        if bundled := shipped_instances().get(str(source)):
            return bundled
        nearby = [str(file) for file in path.parent.glob("*")]
    except (OSError, ValueError) as error:
        raise InputError.at(Location(str(source)), f"cannot read it: {error}") from None
    hint = did_you_mean(str(source), [*nearby, *shipped_instances()])
    raise InputError.at(Location(str(source)), "no such file or bundled instance", hint)


def _read_document(text: str, path: Path, draft: Draft) -> None:
    document = Document(text, str(path), draft.faults)
    require_version(document, "format", FORMAT)
    draft.entries = Entry(document.value, document.locate, folder=path.parent).fields()
    draft.is_slow_to_locate = len(text) > _LARGE_JSON_CHARACTERS and text.lstrip()[0] == "{"
