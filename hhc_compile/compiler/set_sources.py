"""Reading a set from an instance's values."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hhc_compile import limits
from hhc_compile.compiler.index_tables import Index, IndexTable
from hhc_compile.compiler.members import Members, Universe
from hhc_compile.data import Instance, Matrix, Table
from hhc_compile.documents.scalars import as_list, as_text
from hhc_compile.errors import Faults, InputError, Location, did_you_mean

_Row = tuple[Any, Location]


@dataclass(frozen=True)
class Within:
    """A set that ids of the instance must name members of."""

    name: str
    codes: Collection[int]
    universe: Universe

    @cached_property
    def _by_id(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for code in self.codes:
            found.setdefault(self.universe.data_ids[code], []).append(code)
        named = {n: [code] for n, code in self.universe.elements.items() if code in self.codes}
        return named | found

    @cached_property
    def index(self) -> Index:
        return Index(self.name, self._by_id)

    def find(self, raw: object, place: Location) -> list[int]:
        """The members with this id: one, or all the elements that share it."""
        if (found := self.index.find(raw)) is not None:
            return self._by_id[found]
        id_ = as_text(raw)
        known = ", ".join(itertools.islice(self._by_id, 10)) or "nothing"
        hint = did_you_mean(id_, self._by_id) if len(id_) > 2 else ""
        hint = hint or f"It holds {known}{', ...' if len(self._by_id) > 10 else '.'}"
        raise InputError.at(place, f"`{id_}` is not in {self.name}", hint)


def column_cells(instance: Instance, tables: Collection[str], column: str) -> dict[str, _Row]:
    """The filled cells of a column in any of these tables, with their places, by id."""
    return {
        id_: (cell, instance.locate(name, id_, column))
        for name in sorted(tables)
        if isinstance(table := instance.values.get(name), Table) and column in table.columns
        for id_, cell in zip(table.ids, table.columns[column], strict=True)
        if cell is not None
    }


def read_set(
    key: str,
    instance: Instance,
    universe: Universe,
    within: Sequence[Within],
    tables: Collection[str],
) -> Members | None:
    """The members under `key`, or None if there is no such key.

    Single ids: a table's ids, a mapping's keys, a list, or 1..n for a count. Tuples: a list of
    lists, or a table with a column for each part. Pairs also: a mapping of lists, or such a column
    of the first part's `tables`.
    """
    instance.require_sound(key)
    width = max(len(within), 1)
    cells = column_cells(instance, tables, key) if width == 2 else {}
    value, place = instance.values.get(key), instance.locate(key)
    table = None if isinstance(value, Table) and width == 1 else IndexTable.under(instance, key)
    if value is None and not cells and table is None:
        return None
    rows: list[_Row]
    if table is not None:
        rows = [*table.members([outer.index for outer in within]), *_pairs(cells)]
    elif width == 2 and isinstance(value, Mapping):
        rows = [*_pairs({as_text(id_): (v, place) for id_, v in value.items()} | cells)]
    else:
        items = _items(key, [] if value is None else value, place)
        rows = [(item, instance.locate(key, f"#{at}")) for at, item in enumerate(items)]
        rows += _pairs(cells)
    faults = Faults()
    members: dict[tuple[int, ...], None] = {}
    for item, place in rows:
        parts = item if isinstance(item, list | tuple) else [item]
        if len(parts) != width or not all(isinstance(p, str | int | float) for p in parts):
            message = f"each member of `{key}` must be {width} id(s), but one is {str(item)[:60]}"
            raise InputError.at(
                place, message, "A set of tuples lists its parts' sets in `within`."
            )
        with faults.catching():
            codes = [outer.find(part, place) for outer, part in zip(within, parts, strict=False)]
            for member in itertools.product(*codes or [[universe.code(as_text(parts[0]))]]):
                if member in members:
                    listed = ", ".join(map(as_text, parts))
                    faults.add(place, f"`{key}` lists {listed} twice", "Keep one.")
                members[member] = None
    faults.raise_if_any()
    return Members(np.array(list(members), np.int32).reshape(-1, width))


def _pairs(lists: Mapping[str, _Row]) -> Iterator[_Row]:
    for id_, (others, place) in lists.items():
        for other in as_list(others):
            yield (id_, other), place


def _items(key: str, value: Any, place: Location) -> Collection[Any]:
    if isinstance(value, Table | Matrix):
        return value.ids
    if isinstance(value, list | tuple | Mapping):
        return value
    # A lone word may be a mistyped count.
    if isinstance(value, str) and (len(as_list(value)) > 1 or value.startswith("[")):
        return as_list(value)
    if not isinstance(value, int | float) or isinstance(value, bool):
        message = f"`{key}` must be a count or a list, not `{as_text(value)[:60]}`"
        raise InputError.at(place, message, "A list stands in brackets: `[a, b]`.")
    if not 0 <= value <= limits.SET_MEMBERS or value != int(value):
        message = f"`{key}` must be a whole number from 0 to {limits.SET_MEMBERS:,}, not {value}"
        raise InputError.at(place, message, "Give a count, or a list of ids.")
    return range(1, int(value) + 1)
