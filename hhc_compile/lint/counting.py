"""How many combinations some indices have, without listing them all at once."""

from __future__ import annotations

import math
from collections.abc import Sequence

from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.members import Members
from hhc_compile.language import tree
from hhc_compile.language.tree import Clause

_CELLS_AT_ONCE = 4_000_000


def combinations(environment: Environment, clauses: Sequence[Clause]) -> int:
    """Of written-out clauses. Indices that no set or condition ties are counted apart."""
    return math.prod(_count(environment, group) for group in _tied_groups(clauses))


def _tied_groups(clauses: Sequence[Clause]) -> list[list[Clause]]:
    parts: list[Clause] = []
    for clause in clauses:
        if isinstance(clause, tree.If):
            parts += map(tree.If, tree.conjuncts(clause.condition))
        else:
            parts.append(clause)
    indices = set(tree.bound_names(tuple(parts)))
    groups: list[tuple[set[str], list[int]]] = []
    for place, part in enumerate(parts):
        names, places = (tree.names_in(part) & indices) | {*tree.bound_names((part,))}, [place]
        for group in [group for group in groups if group[0] & names]:
            groups.remove(group)
            names, places = names | group[0], places + group[1]
        groups.append((names, places))
    return [[parts[place] for place in sorted(places)] for _, places in groups]


def _count(environment: Environment, clauses: list[Clause]) -> int:
    """The first set is taken a slice at a time, if all of it would make too large a frame."""
    first, *rest = clauses
    if isinstance(first, tree.If):
        return environment.bind(clauses, Frame()).size
    members, indices = environment.members(first.members, Frame()), tree.bound_names(tuple(clauses))
    width = math.prod(
        len(environment.members(clause.members, Frame()))
        for clause in rest
        if isinstance(clause, tree.For) and tree.names_in(clause.members).isdisjoint(indices)
    )
    step = max(1, _CELLS_AT_ONCE // max(width, 1))
    slices = (Members(members.codes[at : at + step]) for at in range(0, len(members), step))
    return sum(environment.bind(rest, Frame().extend(first.names, own)).size for own in slices)
