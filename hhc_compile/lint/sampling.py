"""Checking a routing model that is too large to compile whole: on some of its arcs.

Every row that is not about one arc is built, and so is every variable that is not on an arc. The
sizes of the whole model are then counted from its sets.
"""

from __future__ import annotations

import itertools
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hhc_compile.compiler.arrays import Ints
from hhc_compile.compiler.build import Compilation
from hhc_compile.compiler.environment import Environment
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.canonical import dependencies
from hhc_compile.language.expand import existence, map_clauses
from hhc_compile.language.spec import ConstraintDefinition, Definition
from hhc_compile.language.tree import Clause
from hhc_compile.lint.counting import combinations
from hhc_compile.lint.statistics import ConstraintStatistics, Statistics
from hhc_compile.plans.roles import Roles, has_routes

# Entries of the arc variable. A model with this many takes over a gigabyte to compile.
MOST_ARCS = 2_000_000
# Enough for a route to have an arc between two stops.
_FEWEST_STOPS = 2


def sample_of(environment: Environment) -> Ints | None:
    """Routes that share out the stops among all vehicles; None if the whole model is in reach."""
    spec = environment.spec
    if not has_routes(environment) or spec.routing["arc"] not in spec.variables:
        return None
    if environment.arc_facts.axes.size <= MOST_ARCS:
        return None
    roles, random = Roles(environment), np.random.default_rng(0)
    between = roles.stops[~np.isin(roles.stops, [roles.start, roles.end])]
    shifts, legs = list(itertools.product(*roles.index_values("arc")[2:])), []
    order = np.resize(random.permutation(between), max(len(between), _FEWEST_STOPS * len(shifts)))
    for shift, stops in zip(shifts, np.array_split(order, len(shifts)), strict=True):
        walk = np.concatenate([[roles.start], stops, [roles.end]])
        legs.append(np.column_stack([walk[:-1], walk[1:], np.tile(shift, (len(walk) - 1, 1))]))
    return np.concatenate(legs).astype(np.int32)


def scaled_up(whole: Environment, sample: Compilation, measured: Statistics) -> Statistics:
    """The sample's statistics, with the counts of the whole model."""
    spec, view = whole.spec, sample.environment
    constraints = [
        _constraint(whole, sample, spec.constraints[own.name], own)
        if own.name in spec.constraints
        else own
        for own in measured.constraints
    ]
    variables = [
        replace(own, columns=combinations(whole, _clauses(whole, spec.variables[own.name])))
        if view.kept_of(own.name)
        else own
        for own in measured.variables
    ]
    return replace(
        measured,
        rows=sum(own.rows for own in constraints),
        columns=sum(own.columns for own in variables),
        integer_columns=sum(own.columns for own in variables if own.type != "continuous"),
        nonzeros=sum(own.nonzeros for own in constraints),
        constraints=constraints,
        variables=variables,
    )


def _constraint(
    whole: Environment, sample: Compilation, rule: ConstraintDefinition, own: ConstraintStatistics
) -> ConstraintStatistics:
    view = sample.environment
    if not any(map(view.kept_of, dependencies(whole.spec, rule))):
        return own
    # A chain, or an equation under `when`, gives several rows.
    parts = {block.part for block in sample.problem.rows.blocks if block.name == rule.name}
    rows_per_cell = max(1, sum(not part.startswith(("when", "swing")) for part in parts))
    clauses = _clauses(whole, rule)
    # A condition may rely on one that is counted apart from it. The sample's figure then stands.
    with suppress(InputError):
        own = replace(own, rows=rows_per_cell * combinations(whole, clauses), columns=None)
        terms = sum(combinations(whole, clauses + inner) for inner in _terms(whole, rule))
        own = replace(own, nonzeros=rows_per_cell * terms)
    return own


def _clauses(whole: Environment, definition: Definition) -> tuple[Clause, ...]:
    return map_clauses(definition.clauses, whole.inlined)


def _terms(whole: Environment, rule: ConstraintDefinition) -> list[tuple[Clause, ...]]:
    """For each term with a variable: what it is summed over, where that variable exists."""
    found: list[tree.Node] = []
    for test in tree.conjuncts(whole.inlined(rule.when)) if rule.when else []:
        found += tree.children(test) if isinstance(test, tree.Compare | tree.Not) else [test]
    terms = (
        t for side in (*tree.children(whole.inlined(rule.expr)), *found) for t in whole.terms(side)
    )
    return [
        (*term.clauses, *map(tree.If, existence(whole.spec, use)))
        for term in terms
        if (use := term.split(whole.spec.variables)[0])
    ]
