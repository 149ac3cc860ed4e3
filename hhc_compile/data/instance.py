"""The data that a spec reads with `from`."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import Diagnostic, InputError, Location


@dataclass(frozen=True)
class Table:
    """Records with ids. Each column has one cell for each id; a blank cell is None."""

    ids: tuple[str, ...]
    columns: Mapping[str, Sequence[Any]]

    @classmethod
    def from_records(cls, records: Mapping[str, Mapping[str, Any]]) -> Table:
        names = dict.fromkeys(name for row in records.values() for name in row if name != "id")
        return cls(tuple(records), {n: [row.get(n) for row in records.values()] for n in names})

    def records(self) -> dict[str, dict[str, Any]]:
        """The filled cells of each row, by id."""
        return {
            id_: {
                name: cells[row] for name, cells in self.columns.items() if cells[row] is not None
            }
            for row, id_ in enumerate(self.ids)
        }


@dataclass(frozen=True, eq=False)
class Matrix:
    """A number for each ordered pair of ids. NaN is a missing entry."""

    ids: tuple[str, ...]
    values: NDArray[np.float64]


@dataclass(frozen=True)
class Derived:
    """A value or column that the reader worked out. A spec that reads it reads its sources."""

    key: str
    # The table that it is a column of; "" for a top-level value.
    table: str = ""
    # Each as (table, column).
    sources: tuple[tuple[str, str], ...] = ()
    # Whether a saved copy of the instance holds it, since it cannot be worked out again.
    is_saved: bool = False


@dataclass(frozen=True, eq=False)
class Instance:
    """Top-level values by key: scalars, lists, nested mappings, Tables and Matrices."""

    name: str
    values: Mapping[str, Any]
    # Keyed by (key,), (key, id) and (key, id, column), and by (key, "#0") for the first of a list
    # of rows; () is the file itself.
    places: Mapping[tuple[str, ...], Location] = field(default_factory=dict, repr=False)
    # Keys and columns that the reader itself used, so no spec has to.
    consumed: frozenset[str] = frozenset()
    warnings: tuple[Diagnostic, ...] = ()
    # The files that it was read from.
    files: tuple[Path, ...] = ()
    derived: tuple[Derived, ...] = ()
    # What is wrong with a key or column that only some specs read.
    faults_if_read: Mapping[str, tuple[Diagnostic, ...]] = field(default_factory=dict, repr=False)
    # A short form that the reader wrote out, which only some specs want, and the data before that.
    short_form: str = ""
    as_written: Instance | None = field(default=None, repr=False)

    def readings(self) -> list[Instance]:
        """This instance, and then each with one short form fewer written out."""
        return [self, *(self.as_written.readings() if self.as_written else ())]

    def require_sound(self, key: str) -> None:
        """Raise what the reader found wrong with a key or column, now that a spec reads it."""
        if faults := self.faults_if_read.get(key):
            raise InputError(faults)

    def locate(self, *path: str) -> Location:
        """Where a value stands, or else its nearest parent."""
        for length in range(len(path), -1, -1):
            if path[:length] in self.places:
                return self.places[path[:length]]
        return Location(self.name)

    def with_values(self, values: Mapping[str, Any]) -> Instance:
        """A copy with these top-level values replaced."""
        places = {path: at for path, at in self.places.items() if not path or path[0] not in values}
        places |= {(key,): Location(f"--set {key}") for key in values}
        return replace(
            self,
            values={**self.values, **values},
            places=places,
            derived=tuple(each for each in self.derived if each.table or each.key not in values),
            faults_if_read={key: f for key, f in self.faults_if_read.items() if key not in values},
            as_written=self.as_written and self.as_written.with_values(values),
        )

    def refuse_to_overwrite(self, path: Path) -> None:
        """Refuse an output path that is one of the instance's own files."""
        with suppress(OSError):
            if any(path.samefile(file) for file in self.files):
                message = "the instance is read from this file, which would be lost"
                raise InputError.at(Location(str(path)), message, "Give another name.")

    def digest(self) -> str:
        """A hash of the content, whatever the file's name or layout."""
        text = json.dumps(_content(self.values), sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


def _content(value: Any) -> Any:
    if type(value) in (int, float):  # by far the most common, so it comes first
        return float(value)
    if isinstance(value, Table):
        return [[id_, _content(row)] for id_, row in value.records().items()]
    if isinstance(value, Matrix):
        return [value.ids, hashlib.sha256(value.values.tobytes()).hexdigest()]
    if isinstance(value, Mapping):
        return {str(key): _content(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_content(item) for item in value]
    if isinstance(value, int | float):
        # `007` may be read as an id, so it differs from `7`; `7.0` does not.
        text = as_text(value)
        return text if text[0] == "0" and text[1:2].isdigit() else float(value)
    return value
