"""One entry point for every instance format."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hhc_compile.data import Instance, Table
from hhc_compile.documents.document import Document
from hhc_compile.errors import Location
from hhc_compile.shipped import DEFAULT_INSTANCE, shipped_instances


def load_instance(
    source: str | Path | Mapping[str, Any] = DEFAULT_INSTANCE,
    values: Mapping[str, Any] | None = None,
    *,
    customers: int | None = None,
    rounding: str | None = None,
) -> Instance:
    """Read a file, a bundled instance by name, or a mapping. `values` replace top-level ones."""
    if isinstance(source, Mapping):
        raw = dict(source)
    else:
        path = Path(source) if Path(source).exists() else shipped_instances()[str(source)]
        raw = Document.read(path).value
    raw |= values or {}
    raw.pop("format", None)
    name = raw.pop("name", "instance")
    for key, value in raw.items():
        if key == "sites":
            raw[key] = Table.from_records(value)
        elif isinstance(value, list) and all(isinstance(row, dict) for row in value):
            raw[key] = Table.from_records({str(row["id"]): row for row in value})
    return Instance(name, raw, {(): Location(name)})
