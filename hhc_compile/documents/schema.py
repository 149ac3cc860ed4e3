"""Checking a document against its format version and JSON Schema."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hhc_compile.documents.document import Document
from hhc_compile.errors import Diagnostic, InputError, did_you_mean
from hhc_compile.shipped import spec_folder

if TYPE_CHECKING:
    from jsonschema import ValidationError

_TYPE_NAMES = {
    "object": "a mapping",
    "array": "a list",
    "string": "text",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
    "null": "null",
}


@cache
def load_schema(name: str) -> dict[str, Any]:
    path = spec_folder() / "schema" / f"{name}.schema.json"
    schema: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
    return schema


def require_version(document: Document, key: str, newest: int) -> None:
    """Refuse a document that is no mapping, or whose format this release does not know."""
    if not isinstance(document.value, dict):
        hint = f"The file should start with `{key}: {newest}`."
        raise InputError.at(document.locate(()), "expected a mapping of keys to values", hint)
    version = document.value.get(key)
    if isinstance(version, int) and version > newest:
        message = f"`{key}: {version}` is newer than this hhc-compile, which reads up to {newest}"
        raise InputError.at(document.locate([key]), message, "Upgrade hhc-compile.")


def schema_faults(document: Document, schema: str) -> list[Diagnostic]:
    """Every way in which the document breaks the named schema, in file order."""
    if (receipt := _receipt(document, schema)) and os.access(receipt, os.F_OK):
        return []
    # Slow to import, and reading an instance does not need it.
    from jsonschema import Draft202012Validator

    errors = Draft202012Validator(load_schema(schema)).iter_errors(document.value)
    faults = [fault for error in errors for fault in _describe(document, error)]
    if receipt and not faults:
        with suppress(OSError):
            receipt.parent.mkdir(exist_ok=True)
            receipt.touch()
    return sorted(faults, key=lambda f: (f.location.line, f.location.column) if f.location else ())


def _receipt(document: Document, schema: str) -> Path | None:
    """An empty file that says a shipped document has passed, which spares every start the check.

    It is named for the content, since people edit the shipped specs of a checkout.
    """
    if not Path(document.file).is_relative_to(folder := spec_folder()):
        return None
    digest = hashlib.sha256(repr((document.value, load_schema(schema))).encode())
    return folder / "__pycache__" / f"{digest.hexdigest()[:32]}.valid"


def _describe(document: Document, error: ValidationError) -> Iterator[Diagnostic]:
    path = list(error.absolute_path)
    value: Any = error.instance
    rule: Any = error.validator_value
    schema: Any = error.schema
    subject = f"`{'.'.join(map(str, path))}`" if path else "the file"
    shown = json.dumps(value, ensure_ascii=False, default=str)[:60]
    place = document.locate(path)
    if error.validator == "additionalProperties":
        known = schema.get("properties", {})
        for key in [key for key in value if key not in known]:
            hint = did_you_mean(key, known) or f"The keys here are {', '.join(known)}."
            if " " in key and value[key] is None:
                hint = "Inside `{...}` a comma ends a value. Put the whole value in quotes."
            yield Diagnostic(f"unknown key `{key}`", document.locate([*path, key], key=True), hint)
    elif error.validator == "required":
        for key in [key for key in rule if key not in value]:
            hint = schema.get("properties", {}).get(key, {}).get("description", "")
            yield Diagnostic(f"{subject} needs `{key}`", document.locate(path, key=True), hint)
    elif error.validator == "type":
        kinds = [rule] if isinstance(rule, str) else [kind for kind in rule if kind != "null"]
        wanted = " or ".join(_TYPE_NAMES[kind] for kind in kinds)
        hint = schema.get("description", "")
        yield Diagnostic(f"{subject} must be {wanted}, not {shown}", place, hint)
    elif error.validator == "enum":
        choices = [str(choice) for choice in rule if choice is not None]
        message = f"{subject} must be one of {', '.join(choices)}, not {shown}"
        yield Diagnostic(message, place, did_you_mean(str(value), choices))
    elif error.validator in ("pattern", "const"):
        yield Diagnostic(f"{subject} cannot be {shown}", place, schema.get("description", ""))
    else:
        yield Diagnostic(f"{subject}: {error.message[:200]}", place, schema.get("description", ""))
