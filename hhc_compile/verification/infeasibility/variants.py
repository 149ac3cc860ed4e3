"""A routing instance with fewer visits, or with another fleet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from hhc_compile.compiler.environment import Environment
from hhc_compile.data import Instance, Table
from hhc_compile.documents.scalars import as_text
from hhc_compile.language import tree
from hhc_compile.language.origins import Origins
from hhc_compile.language.spec import ParameterDefinition, SetDefinition
from hhc_compile.plans.roles import Roles, has_routes


class Variants:
    """`visits` are the ids that can be left out, and `vehicles` the ids of the fleet."""

    def __init__(self, environment: Environment) -> None:
        self.spec, self.instance = environment.spec, environment.instance
        self._origins = Origins(self.spec.elements, self.spec.sets)
        self.visit_key = self.fleet_key = ""
        self.visits: tuple[str, ...] = ()
        self.vehicles: tuple[str, ...] = ()
        if not has_routes(environment):
            return
        roles, values = Roles(environment), self.instance.values
        clauses = (each for each in roles.definition("arc").over if isinstance(each, tree.For))
        sources = [keys for clause in clauses for keys in self._origins.of(clause.members)]
        visits = tuple(roles.ids[code] for code in roles.visits)
        for key in sorted(sources[0] if sources else ()):
            if isinstance(table := values.get(key), Table) and set(visits) <= set(table.ids):
                self.visit_key, self.visits = key, visits
        if len(sources) > 2 and len(sources[2]) == 1 and (key := min(sources[2])) in values:
            self.fleet_key = key
            self.vehicles = tuple(roles.ids[code] for code in roles.index_values("arc")[2])

    @property
    def is_fleet_a_count(self) -> bool:
        return isinstance(self.instance.values.get(self.fleet_key), int | float)

    def only(self, visits: Collection[str]) -> Instance:
        return self.without(set(self.visits).difference(visits))

    def without(self, visits: Collection[str]) -> Instance:
        """Without these visits, and without the pairs and cells that name one of them."""
        gone, values = frozenset(visits), dict(self.instance.values)
        table: Table = values[self.visit_key]
        kept = [row for row, id_ in enumerate(table.ids) if id_ not in gone]
        values[self.visit_key] = _rows(table, kept, [table.ids[row] for row in kept])
        for definition in self._readers:
            key = definition.source or ""
            indices, names_visits = self._where_visits_stand(definition)
            if key in values and key != self.visit_key:
                values[key] = _purged(values[key], indices, gone)
            for name in self._origins.tables(definition) if names_visits else ():
                if isinstance(own := values.get(name), Table) and key in own.columns:
                    cells = [_purged_cell(cell, gone) for cell in own.columns[key]]
                    values[name] = Table(own.ids, {**own.columns, key: cells})
        return replace(self.instance, values=values)

    @cached_property
    def _readers(self) -> list[SetDefinition | ParameterDefinition]:
        readers: list[SetDefinition | ParameterDefinition]
        readers = [*self.spec.sets.values(), *self.spec.parameters.values()]
        return [definition for definition in readers if definition.source]

    def _where_visits_stand(
        self, definition: SetDefinition | ParameterDefinition
    ) -> tuple[list[bool], bool]:
        """For each level of the data, whether its ids may be visits; and if a column's cells do."""

        def holds_visits(sets: Sequence[tree.Node]) -> list[bool]:
            return [self.visit_key in keys for node in sets for keys in self._origins.of(node)]

        if isinstance(definition, SetDefinition):
            levels = holds_visits(definition.within)
            return levels, any(levels[1:])
        levels = holds_visits([c.members for c in definition.over if isinstance(c, tree.For)])
        named = holds_visits([definition.within] if definition.within else [])
        return levels + named, any(named)

    def first_alike(self) -> dict[str, str]:
        """For each vehicle, the first one whose row of the fleet says the same."""
        fleet = self.instance.values.get(self.fleet_key)
        rows = fleet.records() if isinstance(fleet, Table) else {}
        first: dict[str, str] = {}
        return {id_: first.setdefault(repr(rows.get(id_)), id_) for id_ in self.vehicles}

    def enough_vehicles(self, count: int) -> list[str]:
        """The fleet, with at most `count` of the vehicles that are alike."""
        seen, kept = Counter[str](), []
        for id_, like in self.first_alike().items():
            seen[like] += 1
            kept += [id_] if seen[like] <= count else []
        return kept

    def with_only_vehicles(self, kept: Sequence[str]) -> Instance:
        fleet = self.instance.values[self.fleet_key]
        if isinstance(fleet, Table):
            fleet = _rows(fleet, [fleet.ids.index(id_) for id_ in kept], kept)
        else:
            fleet = len(kept) if self.is_fleet_a_count else list(kept)
        return self.instance.with_values({self.fleet_key: fleet})

    def with_vehicles(self, instance: Instance, count: int, like: str) -> Instance:
        """`instance` with `count` more vehicles, which in a table are copies of the row `like`."""
        fleet = instance.values[self.fleet_key]
        if self.is_fleet_a_count:
            return instance.with_values({self.fleet_key: fleet + count})
        new = [f"{like} (copy {number})" for number in range(1, count + 1)]
        if not isinstance(fleet, Table):
            return instance.with_values({self.fleet_key: [*fleet, *new]})
        rows = [*range(len(fleet.ids)), *[fleet.ids.index(like)] * count]
        values: dict[str, Any] = {self.fleet_key: _rows(fleet, rows, [*fleet.ids, *new])}
        for definition in self._readers:
            given = instance.values.get(key := definition.source or "")
            if self.fleet_key in self._origins.tables(definition):
                values |= {} if given is None else {key: _copied(given, like, new)}
        return instance.with_values(values)


def _rows(table: Table, rows: Sequence[int], ids: Sequence[str]) -> Table:
    columns = {name: [cells[row] for row in rows] for name, cells in table.columns.items()}
    return Table(tuple(ids), columns)


def _purged(value: Any, levels: Sequence[bool], gone: Collection[str]) -> Any:
    """A top-level mapping or list of tuples, less all that names a visit that is gone."""
    if not any(levels):
        return value
    if isinstance(value, Mapping):
        items = ((k, v) for k, v in value.items() if not (levels[0] and as_text(k) in gone))
        return {key: _purged(item, levels[1:], gone) for key, item in items}
    if isinstance(value, list | tuple) and all(isinstance(row, list | tuple) for row in value):
        return [
            row
            for row in value
            if not any(
                is_visit and as_text(p) in gone for is_visit, p in zip(levels, row, strict=False)
            )
        ]
    return _purged_cell(value, gone) if isinstance(value, list | tuple | str) else value


def _purged_cell(cell: Any, gone: Collection[str]) -> Any:
    if isinstance(cell, list | tuple):
        return [item for item in cell if as_text(item) not in gone]
    return None if cell is None or as_text(cell) in gone else cell


def _copied(value: Any, like: str, new: Sequence[str]) -> Any:
    """A top-level mapping or list of tuples, with the entries of one vehicle repeated."""
    if isinstance(value, Mapping):
        own = [item for key, item in value.items() if as_text(key) == like]
        return {**value, **{id_: item for item in own for id_ in new}}
    if isinstance(value, list | tuple):
        own = [row for row in value if isinstance(row, list | tuple) and as_text(row[0]) == like]
        return [*value, *([id_, *row[1:]] for row in own for id_ in new)]
    return value
