"""Reading a parameter from an instance's values."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hhc_compile.compiler.arrays import Array, Bools, Ints
from hhc_compile.compiler.index_tables import Entries, Index, IndexTable, collect
from hhc_compile.compiler.members import Members, Universe
from hhc_compile.compiler.set_sources import Within, column_cells
from hhc_compile.data import Instance, Matrix, Table
from hhc_compile.documents.scalars import as_text, as_tick
from hhc_compile.errors import Faults, InputError, Location
from hhc_compile.language import tree
from hhc_compile.language.spec import ParameterDefinition

_Ids = tuple[str, ...]


class ParameterSource:
    """The entries that the instance gives for one parameter.

    Each level of a mapping, or of a list in the set's order, settles one index, and a value that
    comes before the last level holds for all the rest. A column of the tables that the first
    index comes from is such a level, and overrides the top-level key. Two indices may be a Matrix,
    and any number may be the columns of a table, or rows of the ids and then the value.
    """

    def __init__(
        self,
        definition: ParameterDefinition,
        instance: Instance,
        universe: Universe,
        tables: Collection[str],
    ) -> None:
        self._key = definition.source or ""
        self._is_text = definition.type == "text"
        self._instance = instance
        self._universe = universe
        self._top = instance.values.get(self._key) if self._key else None
        self._cells = column_cells(instance, tables, self._key)
        self._tables = tables
        self._sets = [c for c in definition.over if isinstance(c, tree.For) for _ in c.names]
        self._row_places: dict[_Ids, Location] = {}

    @property
    def is_given(self) -> bool:
        return self._top is not None or bool(self._cells) or self._table() is not None

    def _table(self) -> IndexTable | None:
        """The table that the key names, or else the one that has it as a column."""
        if not self._key or not self._sets:
            return None
        if self._top is not None or "." in self._key:
            return IndexTable.under(self._instance, self._key)
        keys = self._instance.values if len(self._sets) > 1 else self._tables
        found = IndexTable.holding(self._instance, self._key, keys)
        found = [table for table in found if len(table.columns) > len(self._sets)]
        if len(found) > 1:
            message = f"both `{found[0].key}` and `{found[1].key}` have a column `{self._key}`"
            hint = f"Name one, as in `from: {found[0].key}.{self._key}`."
            raise InputError.at(self._instance.locate(found[1].key), message, hint)
        return found[0] if found else None

    def _top_leaves(self, parts: list[Ints]) -> dict[_Ids, Any]:
        """What the top-level key or a table of several indices gives, by the ids that it spells."""
        entries = None if self._is_positional(parts) else self._row_entries(parts)
        if entries is None:
            return self._respelled(dict(self._leaves(self._top, (), parts)), parts)
        self._row_places = {ids: place for ids, (_, place) in entries.items()}
        return {ids: value for ids, (value, _) in entries.items()}

    def _respelled(self, leaves: dict[_Ids, Any], parts: list[Ints]) -> dict[_Ids, Any]:
        """A mapping's key `IV` stands for the id `iv`, unless that is a key too."""
        if not isinstance(self._top, Mapping):
            return leaves
        indices, found = self._indices(parts), {}
        for ids, value in leaves.items():
            meant = tuple(index.find(id_) or id_ for index, id_ in zip(indices, ids, strict=False))
            found[ids if meant in leaves else meant] = value
        return found

    def _row_entries(self, parts: list[Ints]) -> Entries | None:
        if table := self._table():
            return table.entries(self._indices(parts))
        rows = self._top if parts and isinstance(self._top, list | tuple) else None
        if rows is None or not all(_is_row(row, len(parts)) for row in rows):
            return None
        cells = (
            (row[:-1], row[-1], self._instance.locate(self._key, f"#{at}"))
            for at, row in enumerate(rows)
        )
        return collect(self._key, cells, self._indices(parts))

    def _is_positional(self, parts: list[Ints]) -> bool:
        """Whether a list can be one item for each member of the first index, which then it is."""
        if len(parts) < 2 or not isinstance(self._top, list | tuple) or not self._top:
            return False
        first, (down, across, *_) = self._top[0], self._indices(parts)
        if len(self._top) != len(down.ids):
            return False
        if isinstance(first, Mapping):
            return not first or as_text(next(iter(first))) in across.ids
        if not _is_row(first, len(parts)):
            return True
        has_words = any(isinstance(cell, str) and as_tick(cell) is None for cell in first)
        if self._is_text:
            has_words = all(
                down.find(row[0]) and across.find(row[1])
                for row in self._top
                if _is_row(row, len(parts))
            )
        return len(first) == len(across.ids) and not has_words

    def _indices(self, parts: list[Ints]) -> list[Index]:
        names = [c.members.name if isinstance(c.members, tree.Ref) else "" for c in self._sets]
        return [
            Index(name, {self._universe.data_ids[code] for code in np.unique(part)})
            for name, part in zip(names, parts, strict=True)
        ]

    def locate(self, codes: Sequence[int]) -> Location:
        """Where the entry stands, or should."""
        return self._locate(tuple(self._universe.data_ids[code] for code in codes))

    def _locate(self, ids: _Ids) -> Location:
        if ids in self._row_places:
            return self._row_places[ids]
        if ids and (self._top is None or ids[0] in self._cells):
            for name in sorted(self._tables):
                table = self._instance.values.get(name)
                if isinstance(table, Table) and ids[0] in table.ids:
                    return self._instance.locate(name, ids[0], self._key)
        return self._instance.locate(self._key, *ids)

    def read(
        self, indices: list[Ints], shape: tuple[int, ...], within: Within | None = None
    ) -> tuple[Array, Bools]:
        """The values, and where they are given."""
        self._instance.require_sound(self._key)
        values = np.zeros(shape, np.int32 if self._is_text else np.float64)
        given = np.zeros(shape, bool)
        if isinstance(self._top, Matrix) and len(indices) == 2 and not self._is_text:
            places = self._by_code({id_: place for place, id_ in enumerate(self._top.ids)})
            rows, columns = places[indices[0]], places[indices[1]]
            values[...] = self._top.values[rows, columns]
            return values, (rows >= 0) & (columns >= 0) & ~np.isnan(values)
        if isinstance(self._top, Matrix) or (isinstance(self._top, Table) and not indices):
            message = f"`{self._key}` is a table, not values over {len(indices)} index(es)"
            raise InputError.at(self._locate(()), message, "Name one of its columns.")
        column = {id_: cell for id_, (cell, _) in self._cells.items()} or None
        faults = Faults()
        top = {} if self._fill_from_grid(indices, values, given) else self._top_leaves(indices)
        for leaves in (top, dict(self._leaves(column, (), indices))):
            for depth in sorted({len(ids) for ids in leaves}):
                level = [ids for ids in leaves if len(ids) == depth]
                places = np.broadcast_to(self._match(level, indices[:depth]), shape)
                converted, found = np.zeros(len(level), values.dtype), places >= 0
                for place in np.unique(places[found]):
                    with faults.catching():
                        converted[place] = self._convert(leaves[level[place]], level[place], within)
                np.copyto(values, converted[places], where=found)
                given |= found
        faults.raise_if_any()
        return values, given

    def _fill_from_grid(self, parts: list[Ints], values: Array, given: Bools) -> bool:
        """Read a large {row: {column: number}} at once, if it is full and its ids are exact."""
        grid = self._top if len(parts) == 2 and not self._is_text else None
        if not isinstance(grid, dict) or not all(isinstance(row, dict) for row in grid.values()):
            return False
        labels = [list(grid), list(next(iter(grid.values()), ()))]
        cells = [cell for row in grid.values() for cell in row.values()]
        if not (
            cells
            and {*map(type, cells)} <= {int, float}
            and all(list(row) == labels[1] for row in grid.values())
            and all({*own} <= {*i.ids} for i, own in zip(self._indices(parts), labels, strict=True))
            and np.isfinite(numbers := np.array([*map(_as_float, cells)])).all()
        ):
            return False
        rows, columns = (
            self._by_code({id_: at for at, id_ in enumerate(own)})[part]
            for own, part in zip(labels, parts, strict=True)
        )
        given |= (rows >= 0) & (columns >= 0)
        np.copyto(values, numbers.reshape(len(grid), -1)[rows, columns], where=given)
        return True

    def strangers(self, indices: list[Ints]) -> dict[str, tuple[set[str], Location]]:
        """Ids in a mapping or in rows that name no member: the ids they could, and their place."""
        known = [{self._universe.data_ids[code] for code in np.unique(part)} for part in indices]
        return {
            id_: (members, self._locate(ids))
            for ids in self._top_leaves(indices)
            for id_, members in zip(ids, known, strict=False)
            if id_ not in members
        }

    def _leaves(self, value: Any, ids: _Ids, indices: list[Ints]) -> Iterator[tuple[_Ids, Any]]:
        if len(ids) < len(indices) and isinstance(value, list | tuple):
            members = [self._universe.data_ids[code] for code in indices[len(ids)].ravel()]
            if len(members) != len(value) or len(set(members)) < len(members):
                message = f"`{self._key}` lists {len(value)} values for {len(set(members))} ids"
                raise InputError.at(self._locate(ids), message, "Write `{id: value}` for each.")
            value = dict(zip(members, value, strict=True))
        if len(ids) < len(indices) and isinstance(value, Mapping):
            for key, inner in value.items():
                yield from self._leaves(inner, (*ids, as_text(key)), indices)
        elif value is not None:
            yield ids, value

    def _match(self, level: list[_Ids], indices: list[Ints]) -> Ints:
        """For each cell, which of these equally long id tuples its indices spell, or -1."""
        if not indices:
            return np.zeros((), np.int32)
        numbers: dict[str, int] = {}
        spelled = [[numbers.setdefault(id_, len(numbers)) for id_ in ids] for ids in level]
        by_code = self._by_code(numbers, otherwise=len(numbers))
        return Members(np.array(spelled)).positions([by_code[part] for part in indices])

    def _by_code(self, by_id: Mapping[str, int], otherwise: int = -1) -> Ints:
        return np.array([by_id.get(id_, otherwise) for id_ in self._universe.data_ids], np.int32)

    def _convert(self, raw: Any, ids: _Ids, within: Within | None) -> float | int:
        if self._is_text and isinstance(raw, str | int | float):
            if within is None:
                return self._universe.code(as_text(raw))
            code, *others = within.find(raw, self._locate(ids))
            if others:
                names = " or ".join(self._universe.labels[each] for each in (code, *others))
                raise InputError.at(self._locate(ids), f"`{raw}` is ambiguous", f"Write {names}.")
            return code
        if isinstance(raw, str) and raw.strip()[:1] not in "01" and as_tick(raw) is not None:
            return float(bool(as_tick(raw)))
        if isinstance(raw, int | float | np.number) and not math.isnan(number := _as_float(raw)):
            return number
        subject = f"`{self._key}`" + (f" of {', '.join(ids)}" if ids else "")
        wanted = "text" if self._is_text else "a number"
        hint = "Correct it, or leave it out to get the default."
        message = f"{subject} must be {wanted}, not `{as_text(raw)[:60]}`"
        raise InputError.at(self._locate(ids), message, hint)


def _is_row(row: Any, indices: int) -> bool:
    """Whether this can be an id for each index and then a value."""
    is_flat = isinstance(row, list | tuple) and not any(isinstance(c, list | dict) for c in row)
    return is_flat and len(row) == indices + 1


def _as_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.nan
