"""Tables with several indices, such as `nurse,day,hours`, as entries or as tuples.

A table is long, with a column for each index, or wide, with its last index along the header.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from hhc_compile.data import Instance, Table
from hhc_compile.documents.scalars import as_text, as_tick, loose_spelling
from hhc_compile.errors import Faults, InputError, Location

# Only so many columns are tried in every order.
_MOST_CANDIDATES = 6

Ids = tuple[str, ...]
Entries = dict[Ids, tuple[Any, Location]]


@dataclass(frozen=True)
class Index:
    """The ids that one index runs over, and the name of their set."""

    name: str
    ids: Collection[str]

    @cached_property
    def _by_spelling(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for id_ in self.ids:
            found[loose_spelling(id_)] = None if loose_spelling(id_) in found else id_
        return found

    def find(self, raw: object) -> str | None:
        """The id itself, or the only one that differs from it in case or spacing."""
        text = as_text(raw)
        if raw is None or text in self.ids:
            return None if raw is None else text
        # A spreadsheet gives the id 2 as 2.0.
        whole = re.sub(r"(?<=\d)\.0$", "", text)
        return self._by_spelling.get(loose_spelling(text)) or self._by_spelling.get(
            loose_spelling(whole)
        )


@dataclass(frozen=True)
class IndexTable:
    """The rows under one key of an instance. `column` is the one that a spec names, if any."""

    instance: Instance
    key: str
    rows: Sequence[Mapping[str, Any]]
    column: str | None = None

    @classmethod
    def under(cls, instance: Instance, source: str) -> IndexTable | None:
        """The table that `from: roster` or `from: roster.hours` names."""
        key, _, column = (source, "", "") if source in instance.values else source.partition(".")
        instance.require_sound(key)
        value = instance.values.get(key)
        if isinstance(value, Table):
            blank = dict.fromkeys(value.columns)
            value = [{"id": id_, **blank, **row} for id_, row in value.records().items()]
        if not isinstance(value, list) or not value:
            return None
        if not all(isinstance(row, Mapping) for row in value):
            return None
        table = cls(instance, key, value, column or None)
        return table if not column or column in table.columns else None

    @classmethod
    def holding(cls, instance: Instance, column: str, keys: Collection[str]) -> list[IndexTable]:
        """Those of these tables that have no ids, and have this column after their first."""
        lists = [key for key in keys if _has_column(instance.values.get(key), column)]
        tables = (cls.under(instance, f"{key}.{column}") for key in lists)
        return [table for table in tables if table and column in table.columns[1:]]

    @cached_property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for row in self.rows for name in row))

    def place(self, at: int) -> Location:
        is_by_id = isinstance(self.instance.values[self.key], Table)
        return self.instance.locate(self.key, self.rows[at]["id"] if is_by_id else f"#{at}")

    def entries(self, indices: Sequence[Index]) -> Entries:
        """A parameter's values. An id that its index lacks stays as it is written."""
        # A first column that is called like the table may well hold ids.
        has_ids_first = indices[0].find(self.rows[0].get(self.columns[0])) is not None
        named = [name for name in self.columns[has_ids_first:] if name in (self.key, "value")]
        column = self.column or next(iter(named), None)
        if column is None and self._is_wide(indices):
            return collect(self.key, self._wide_cells(indices), indices)
        if column is None and len(self.columns) != len(indices) + 1:
            message = (
                f"`{self.key}` needs {len(indices)} column(s) of ids and one of values, "
                f"but has {', '.join(self.columns)}"
            )
            hint = f"Name the column of values, as in `from: {self.key}.{self.columns[-1]}`."
            raise InputError.at(self.instance.locate(self.key), message, hint)
        names = self._index_columns(indices, but=column)
        column = column or next(name for name in self.columns if name not in names)
        cells = ((ids, self.rows[at].get(column), self.place(at)) for at, ids in self._ids(names))
        return collect(self.key, cells, indices)

    def members(self, indices: Sequence[Index]) -> list[tuple[Sequence[Any], Location]]:
        """A set's members. Where a column or a grid holds ticks, only the ticked ones."""
        if len(indices) < 2:
            named = self._ids([self.column or self.columns[0]])
            return [*{as_text(ids[0]): (ids, self.place(at)) for at, ids in named}.values()]
        if self.column is None and self._is_wide(indices):
            cells = list(self._wide_cells(indices))
        else:
            column = self.column or (self.key if self.key in self.columns[len(indices) :] else None)
            names = self._index_columns(indices, but=column)
            column = column or self._tick_column(names)
            cells = [
                (ids, self.rows[at].get(column) if column else True, self.place(at))
                for at, ids in self._ids(names)
            ]
        for _, cell, place in cells:
            if as_tick(cell) is None and not isinstance(cell, int | float):
                message = f"`{as_text(cell)[:60]}` in `{self.key}` must be a tick or blank"
                raise InputError.at(place, message, "Write x or yes.")
        return [(ids, place) for ids, cell, place in cells if as_tick(cell) is not False]

    def _tick_column(self, names: Sequence[str]) -> str | None:
        """The one other column, if it holds only words such as yes and no."""
        others = [name for name in self.columns if name not in names]
        cells = [row.get(others[0]) for row in self.rows] if len(others) == 1 else []
        is_words = all(isinstance(c, str | bool | None) and as_tick(c) is not None for c in cells)
        return others[0] if is_words and any(cell is not None for cell in cells) else None

    def _is_wide(self, indices: Sequence[Index]) -> bool:
        across = self.columns[len(indices) - 1 :]
        if len(indices) < 2 or not any(map(indices[-1].find, across)):
            return False
        self._require_header(self.columns[: len(indices)], indices)
        return True

    def _wide_cells(self, indices: Sequence[Index]) -> Iterator[tuple[list[Any], Any, Location]]:
        down, across = self.columns[: len(indices) - 1], self.columns[len(indices) - 1 :]
        for at, ids in self._ids(down):
            for name in across:
                if name != "name" or indices[-1].find(name):
                    yield [*ids, name], self.rows[at].get(name), self.place(at)

    def _ids(self, names: Sequence[str]) -> Iterator[tuple[int, list[Any]]]:
        for at, row in enumerate(self.rows):
            if blank := [name for name in names if row.get(name) is None]:
                raise InputError.at(self.place(at), f"this row of `{self.key}` has no `{blank[0]}`")
            yield at, [row[name] for name in names]

    def _index_columns(self, indices: Sequence[Index], but: str | None) -> Sequence[str]:
        """The column of each index: by its header, or else by its ids, or else in order."""
        candidates = [name for name in self.columns if name != but][:_MOST_CANDIDATES]
        if len(candidates) < len(indices):
            message = f"`{self.key}` needs a column for each of {len(indices)} indices"
            raise InputError.at(self.instance.locate(self.key), message)
        self._require_header(candidates, indices)
        pairs = [(at, name, index) for at, index in enumerate(indices) for name in candidates]
        named = {(at, name) for at, name, index in pairs if self._is_named_for(name, index)}
        filled = {
            (at, name)
            for at, name, index in pairs
            if any(index.find(row.get(name)) for row in self.rows)
        }

        def score(order: Sequence[str]) -> tuple[int, int]:
            chosen = set(enumerate(order))
            return len(chosen & named), len(chosen & filled)

        return max(itertools.permutations(candidates, len(indices)), key=score)

    def _is_named_for(self, header: str, index: Index) -> bool:
        """`nurse` is the set Nurses, or the set whose ids stand under the key `nurses`."""
        stem = header.lower().removesuffix("_id")
        for name in (stem, f"{stem}s"):
            if name == index.name.lower() or _ids_of(self.instance.values.get(name)) == {
                *index.ids
            }:
                return True
        return False

    def _require_header(self, names: Sequence[str], indices: Sequence[Index]) -> None:
        """Without one, the first row would be lost."""
        if all(index.find(name) for name, index in zip(names, indices, strict=False)):
            message = f"`{self.key}` has no header: its first row starts with the id `{names[0]}`"
            hint = "Put a row above it that names the columns."
            raise InputError.at(self.instance.locate(self.key), message, hint)


def _has_column(rows: Any, column: str) -> bool:
    return isinstance(rows, list) and any(isinstance(r, Mapping) and column in r for r in rows)


def _ids_of(value: Any) -> set[str] | None:
    if isinstance(value, Table):
        return set(value.ids)
    if isinstance(value, int) and value < 10**6:
        return {str(number + 1) for number in range(value)}
    return {*map(as_text, value)} if isinstance(value, list | Mapping) else None


def collect(
    key: str, cells: Iterator[tuple[Sequence[Any], Any, Location]], indices: Sequence[Index]
) -> Entries:
    """The filled cells by their ids, each of which may stand only once."""
    entries: Entries = {}
    faults = Faults()
    for written, value, place in cells:
        ids = tuple(i.find(raw) or as_text(raw) for i, raw in zip(indices, written, strict=True))
        if ids in entries and value is not None:
            line = entries[ids][1].line
            hint = f"It first stands on line {line}. Keep one." if line else "Keep one."
            faults.add(place, f"`{key}` has a second value for {', '.join(ids)}", hint)
        elif value is not None:
            entries[ids] = value, place
    faults.raise_if_any()
    return entries
