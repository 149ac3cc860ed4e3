"""How many combinations some indices have, without listing them all."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.members import Members
from hhc_compile.language import tree
from hhc_compile.language.tree import Clause

# Indices that are tied in more combinations than this are counted on a part of their first set.
_MOST_CELLS = 2_500_000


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
    first, *rest = clauses
    if isinstance(first, tree.If):
        return environment.bind(clauses, Frame()).size
    members, indices = environment.members(first.members, Frame()), tree.bound_names(tuple(clauses))
    width = math.prod(
        len(environment.members(clause.members, Frame()))
        for clause in rest
        if isinstance(clause, tree.For) and tree.names_in(clause.members).isdisjoint(indices)
    )
    if (most := max(1, _MOST_CELLS // max(width, 1))) >= len(members):
        return environment.bind(clauses, Frame()).size
    some = Members(np.random.default_rng(0).choice(members.codes, most, replace=False))
    return round(
        environment.bind(rest, Frame().extend(first.names, some)).size * len(members) / most
    )
