"""Rows that a modeler switches off by hand where an arc is not driven.

    u[j, k] >= u[i, k] + data - M * (1 - x[i, j, k])

No bound need show that M is large enough. So a relaxed view leaves out the rows of the arcs that it
lacks, and its solution is then held to them, without a row for each arc and vehicle.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arc_facts import ArcFacts, as_node
from hhc_compile.compiler.arrays import Array, Floats, Ints
from hhc_compile.compiler.build import Compilation
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.members import Members
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.expand import Term, depends_on
from hhc_compile.language.spec import ConstraintDefinition

_TOLERANCE = 1e-6


def omitted_rows_hold(compilation: Compilation, values: Floats) -> bool:
    """Whether the values are sure to meet the rows that a relaxed view left out."""
    environment = compilation.environment
    kept = environment.kept_of(environment.spec.routing.get("arc", ""))
    try:
        return kept is None or all(
            _holds(compilation, values, kept.facts, rule, kept.variables) for rule in kept.relaxed
        )
    except InputError:
        return False


def _holds(
    compilation: Compilation,
    values: Floats,
    facts: ArcFacts,
    rule: ConstraintDefinition,
    cut: frozenset[str],
) -> bool:
    """Whether the rule holds with its arcs at zero, and other variables at their worst vehicle."""
    whole, spec, chain = facts.whole, facts.whole.spec, facts.whole.inlined(rule.expr)
    assert isinstance(chain, tree.Compare)
    for left, operator, right in chain.links():
        excess = tree.difference(*((left, right) if operator == "<=" else (right, left)))
        split = [(term, *term.split(spec.variables)) for term in whole.terms(excess)]
        terms = [
            (use, as_node(Term(sign=term.sign, clauses=term.clauses, factors=factors)))
            for term, use, factors in split
            if use is None or use.name not in cut
        ]
        ends = [
            index for _, use, _ in split if use and use.name in cut for index in use.indices[:2]
        ]
        frame = facts.projected(rule, tree.names_in(tree.Tuple((*ends, *(n for _, n in terms)))))
        constant = tree.Add((tree.Number(0), *(node for use, node in terms if use is None)))
        most = whole.number(tree.Call("highest", (constant,)), frame)
        for use, node in terms:
            if use is not None:
                if depends_on(node, spec.uncertainty):
                    return False
                weight = whole.number(node, frame)
                low, high = _range(compilation, values, use, frame)
                most = most + np.maximum(weight * low, weight * high)
        if frame.size and not (most <= _TOLERANCE).all():
            return False
    return True


def _range(
    compilation: Compilation, values: Floats, use: tree.Ref, frame: Frame
) -> tuple[Array, Array]:
    """The least and the most of a variable in each cell, over the indices that the frame lacks."""
    environment = compilation.environment
    block = next(b for b in compilation.columns.blocks if b.name == use.name and not b.part)
    places = [
        place
        for place, index in enumerate(use.indices)
        if tree.names_in(index) <= frame.indices.keys() | environment.spec.named().keys()
    ]
    group: Ints = np.zeros(block.count, np.int32)
    wanted: Ints = np.zeros((), np.int32)
    if places and block.count:
        codes = block.codes()[:, places]
        keys = Members.distinct(codes)
        group = keys.positions(list(codes.T))
        wanted = keys.positions([environment.member(use.indices[n], frame) for n in places])
    # An entry that the variable lacks is zero. The last place is for cells that have only those.
    has_gaps = environment.spec.variables[use.name].where is not None
    low, high = (
        np.full(group.max(initial=0) + 2, 0.0 if has_gaps else s) for s in (np.inf, -np.inf)
    )
    np.minimum.at(low, group, values[block.positions])
    np.maximum.at(high, group, values[block.positions])
    is_empty = low > high
    return np.where(is_empty, 0.0, low)[wanted], np.where(is_empty, 0.0, high)[wanted]
