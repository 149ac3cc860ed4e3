"""Where a set's members come from in the instance, read off its definition."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import zip_longest

from hhc_compile.language import tree
from hhc_compile.language.spec import Definition, ElementDefinition, SetDefinition
from hhc_compile.language.tree import Node

# For each part of a member, the instance keys that it may come from.
Parts = list[frozenset[str]]


class Origins:
    def __init__(
        self, elements: Mapping[str, ElementDefinition], sets: Mapping[str, SetDefinition]
    ) -> None:
        self._elements = elements
        self._sets = sets
        self._known: dict[str, Parts] = {}

    def of(self, members: Node, indices: Mapping[str, frozenset[str]] | None = None) -> Parts:
        """The parts of a set's members; none if that cannot be told, as of `[]`."""
        indices = dict(indices or {})
        match members:
            case tree.Ref(name=name, indices=given) if name in self._sets:
                return self._named(self._sets[name])[len(given) :]
            case tree.Add(terms=(first, *_)):
                return self.of(first, indices)
            case tree.Binary(left=left, right=right):
                return _merged(self.of(left, indices), self.of(right, indices))
            case tree.SetOf(items=items):
                return _merged(*(self._member(item, indices) for item in items))
            case tree.Aggregate(clauses=clauses, body=body):
                for clause in clauses:
                    if isinstance(clause, tree.For):
                        parts = self.of(clause.members, indices)
                        indices.update(zip(clause.names, parts, strict=False))
                return self._member(body, indices)
        return []

    def width(self, members: Node) -> int:
        """The number of parts of each member."""
        return len(self.of(members)) or 1

    def tables(self, definition: Definition) -> frozenset[str]:
        """The tables that may hold a parameter, or a set of pairs, as a column."""
        if isinstance(definition, SetDefinition):
            is_pairs = len(self._named(definition)) == 2 and definition.within
            parts = self.of(definition.within[0]) if is_pairs else []
        else:
            sets = [clause.members for clause in definition.over if isinstance(clause, tree.For)]
            parts = self.of(sets[0]) if sets else []
        return parts[0] if parts else frozenset()

    def holder(self, element: ElementDefinition) -> str | None:
        """The key of the data set that has this element as an ordinary member, if one does.

        Elements that share an id, such as the two ends of a route, stay apart from it.
        """
        twins = sum(other.source == element.source for other in self._elements.values())
        is_read = any(members.source == element.table for members in self._sets.values())
        return element.table if is_read and twins == 1 else None

    def _named(self, definition: SetDefinition) -> Parts:
        if definition.name not in self._known:
            # Stands in while the definition is followed, so that a cycle ends.
            self._known[definition.name] = []
            within = [part for node in definition.within for part in self.of(node) or [frozenset()]]
            own = [frozenset([definition.source])] if definition.source else []
            formula = definition.formula or definition.default
            self._known[definition.name] = _merged(within, own, self.of(formula) if formula else [])
        return self._known[definition.name]

    def _member(self, member: Node, indices: Mapping[str, frozenset[str]]) -> Parts:
        parts = []
        for item in member.items if isinstance(member, tree.Tuple) else (member,):
            names = tree.names_in(item)
            keys = {key for name in names for key in indices.get(name, ())}
            keys |= {self._elements[name].table for name in names if name in self._elements}
            parts.append(frozenset(keys))
        return parts


def _merged(*sets: Parts) -> Parts:
    nothing: frozenset[str] = frozenset()
    return [nothing.union(*keys) for keys in zip_longest(*sets, fillvalue=nothing)]
