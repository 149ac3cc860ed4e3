"""Reading a set or a parameter from an instance's values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hhc_compile import limits
from hhc_compile.compiler.arrays import Array, Bools, Ints
from hhc_compile.compiler.members import Members, Universe
from hhc_compile.data import Instance, Matrix, Table
from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import Faults, InputError, Location
from hhc_compile.language.spec import ParameterDefinition, SetDefinition

_TRUTH = {"yes": 1.0, "y": 1.0, "true": 1.0, "no": 0.0, "n": 0.0, "false": 0.0}


def read_set(definition: SetDefinition, instance: Instance, universe: Universe) -> Members | None:
    """A table's ids, a mapping's keys, a list, or 1..n for a count. None if the key is absent."""
    key = definition.source or ""
    value, place = instance.values.get(key), instance.locate(key)
    arity = max(len(definition.within), 1)
    if value is None:
        return None
    if isinstance(value, Table | Matrix):
        value = value.ids
    elif isinstance(value, int | float) and not isinstance(value, bool):
        if not 0 <= value <= limits.SET_MEMBERS or value != int(value):
            message = (
                f"`{key}` must be a whole number from 0 to {limits.SET_MEMBERS:,}, not {value}"
            )
            raise InputError.at(place, message)
        value = range(1, int(value) + 1)
    elif not isinstance(value, list | tuple | Mapping):
        raise InputError.at(place, f"`{key}` must be a count or a list, not `{as_text(value)}`")
    rows: dict[tuple[str, ...], None] = {}
    for item in value:
        parts = item if isinstance(item, list | tuple) else [item]
        if len(parts) != arity or not all(isinstance(p, str | int | float) for p in parts):
            message = f"each member of `{key}` must be {arity} id(s), but one is {item}"
            raise InputError.at(
                place, message, "A set of tuples lists its parts' sets in `within`."
            )
        if (row := tuple(map(as_text, parts))) in rows:
            raise InputError.at(place, f"`{key}` lists {', '.join(row)} twice", "Keep one.")
        rows[row] = None
    return Members(universe.codes(id_ for row in rows for id_ in row).reshape(-1, arity))


class ParameterSource:
    """The entries that the instance gives for one parameter.

    One index: a column of the tables that the members come from, else a top-level mapping or
    value. More: a matrix or nested mappings, whose first level may be such a column.
    """

    def __init__(
        self,
        definition: ParameterDefinition,
        instance: Instance,
        universe: Universe,
        tables: set[str],
    ) -> None:
        self._key = definition.source or ""
        self._is_text = definition.type == "text"
        self._instance = instance
        self._universe = universe
        self._top = instance.values.get(self._key)
        self._cells: dict[str, tuple[str, Any]] = {}
        for name in sorted(tables):
            table = instance.values.get(name)
            if isinstance(table, Table) and self._key in table.columns:
                for id_, cell in zip(table.ids, table.columns[self._key], strict=True):
                    if cell is not None:
                        self._cells[id_] = (name, cell)
        self._tables = tables

    @property
    def is_given(self) -> bool:
        return self._top is not None or bool(self._cells)

    def locate(self, codes: Sequence[int]) -> Location:
        """Where the entry stands, or should."""
        ids = [self._universe.data_ids[code] for code in codes]
        if ids and (self._top is None or ids[0] in self._cells):
            for name in sorted(self._tables):
                table = self._instance.values.get(name)
                if isinstance(table, Table) and ids[0] in table.ids:
                    return self._instance.locate(name, ids[0], self._key)
        return self._instance.locate(self._key, *ids)

    def read(self, indices: list[Ints], shape: tuple[int, ...]) -> tuple[Array, Bools]:
        """The values, and where they are given."""
        values = np.zeros(shape, np.int32 if self._is_text else np.float64)
        given = np.zeros(shape, bool)
        if isinstance(self._top, Matrix) and len(indices) == 2 and not self._is_text:
            places = {id_: place for place, id_ in enumerate(self._top.ids)}
            lookup = np.array([places.get(id_, -1) for id_ in self._universe.data_ids], np.int32)
            rows, columns = lookup[indices[0]], lookup[indices[1]]
            values[...] = self._top.values[rows, columns]
            return values, (rows >= 0) & (columns >= 0) & ~np.isnan(values)
        if isinstance(self._top, Matrix | Table):
            message = f"`{self._key}` is a table, not values over {len(indices)} index(es)"
            raise InputError.at(
                self._instance.locate(self._key), message, "Name one of its columns."
            )
        if not self._cells and not isinstance(self._top, Mapping):
            if self._top is not None:
                values[...], given[...] = self._convert(self._top, []), True
            return values, given
        faults = Faults()
        grids = [np.broadcast_to(codes, shape) for codes in indices]
        for cell in np.ndindex(shape):
            codes = [int(grid[cell]) for grid in grids]
            if (raw := self._raw(codes)) is not None:
                with faults.catching():
                    values[cell], given[cell] = self._convert(raw, codes), True
        faults.raise_if_any()
        return values, given

    def _raw(self, codes: list[int]) -> Any:
        ids = [self._universe.data_ids[code] for code in codes]
        value = self._top
        if ids and ids[0] in self._cells:
            value, ids = self._cells[ids[0]][1], ids[1:]
        for id_ in ids:
            if isinstance(value, Mapping):
                value = value.get(id_)
        return value

    def _convert(self, raw: Any, codes: list[int]) -> float | int:
        if self._is_text and isinstance(raw, str | int | float):
            return self._universe.code(as_text(raw))
        if isinstance(raw, str) and raw.strip().lower() in _TRUTH:
            return _TRUTH[raw.strip().lower()]
        if isinstance(raw, int | float | np.number) and not np.isnan(float(raw)):
            return float(raw)
        wanted = "text" if self._is_text else "a number"
        raise InputError.at(
            self.locate(codes), f"`{self._key}` must be {wanted}, not `{as_text(raw)[:60]}`"
        )
