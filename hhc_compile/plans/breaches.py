"""Which constraints a plan breaks, when no values of the other variables satisfy them all.

Often several sets of rows would do: an overloaded vehicle breaks either its capacity, or the
balances that add up its load. Rows that say how things add up are therefore kept where they can
be, so that the blame falls on the limits.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.compiler.build import Compilation
from hhc_compile.compiler.catalog import Entry
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.pins import Clash
from hhc_compile.compiler.problem import Problem, highest_activity, lowest_activity
from hhc_compile.errors import InputError
from hhc_compile.language import tree
from hhc_compile.language.spec import ConstraintDefinition, Spec
from hhc_compile.language.unparse import unparse
from hhc_compile.plans.formatting import format_excess
from hhc_compile.plans.placement import GIVEN, describe_clash
from hhc_compile.plans.verdict import TOLERANCE, Violation
from hhc_compile.solving.completion import Completion, complete_breaking

# A plan that breaks a limit needs times past the bounds that the compiler derives from it.
HEADROOM = 1e4
# Between rows that could equally give way, a later constraint does, such as an overlay's.
_EARLIER_IS_FIRMER = 0.1
# What a table's six decimals lose of a continuous value.
_SAVED_DIGITS = 1e-6


def least_broken(
    compilation: Compilation, time_limit: float | None, expendable: Collection[str] = ()
) -> Completion:
    """The values that break least. The `expendable` constraints give way before all others."""
    problem, environment = compilation.problem, compilation.environment
    rules = environment.spec.constraints
    given, firm, weights = (np.zeros(len(problem.row_lower), kind) for kind in (bool, bool, float))
    for number, block in enumerate(problem.rows.blocks):
        given[block.positions] = block.part == GIVEN
        weights[block.positions] = 1 + _EARLIER_IS_FIRMER * (1 - number / len(problem.rows.blocks))
        rule = rules.get(block.name)
        firm[block.positions] = rule is None or _follows_arcs(environment, rule)
    is_open = problem.lower < problem.upper
    logical = abs(problem.matrix) @ (is_open & ~problem.integer) == 0
    is_balance = problem.row_lower == problem.row_upper
    firm |= is_balance | logical
    soft = np.zeros(len(weights), bool)
    for name in expendable:
        soft[problem.rows.positions(name)] = True
    tiers = [given * 1.0, weights * (firm & ~given & ~soft), weights * (~firm & ~soft), soft * 1.0]
    # Rows among integers rule out most choices, so it is much quicker to try first with them hard.
    hard = logical & ~soft & ~is_balance & ~_never_holds(problem)
    limit = None if time_limit is None else time_limit / 2
    found = complete_breaking(problem, [tier * ~hard for tier in tiers], time_limit=limit)
    return (
        found if found.values is not None else complete_breaking(problem, tiers, time_limit=limit)
    )


def _follows_arcs(environment: Environment, rule: ConstraintDefinition) -> bool:
    """Whether the rule links the two ends of a driven arc, as the timing of a route does."""
    if rule.when is None:
        return False
    names = set(map(tree.Ref, tree.bound_names(rule.over)))
    return any(
        isinstance(use, tree.Ref)
        and use.name == environment.spec.routing.get("arc")
        and names.issuperset(use.indices[:2])
        for use in tree.walk(rule.when)
    )


def _never_holds(problem: Problem) -> Bools:
    least = lowest_activity(problem.matrix, problem.lower, problem.upper)
    most = highest_activity(problem.matrix, problem.lower, problem.upper)
    return (least > problem.row_upper) | (most < problem.row_lower)


def broken_rules(compilation: Compilation, values: Floats) -> list[Violation]:
    """One violation for each constraint and indices, as the modeler wrote them."""
    problem, spec = compilation.problem, compilation.environment.spec
    excess = problem.violations(values)
    room = TOLERANCE + abs(problem.matrix) @ (
        _SAVED_DIGITS * ~problem.integer + 1e-12 * abs(values)
    )
    found: dict[tuple[str, tuple[str, ...]], Violation] = {}
    for row in np.flatnonzero(excess > room).tolist():
        entry, amount = problem.rows[row], float(excess[row])
        if entry.part == GIVEN:
            rule, ids = spec.named()[entry.name], entry.index

            message = _describe_given(spec, Entry(rule.name, ids))
        else:
            rule = spec.constraints.get(entry.name, spec.objective).written
            ids = entry.index[: len(tree.bound_names(rule.over))]
            message = f"{Entry(rule.name, ids)} is broken by {format_excess(amount)}"
        known = found.get((rule.name, ids))
        if known is None or amount > (known.amount or 0):
            found[rule.name, ids] = Violation(
                rule.name, message, amount=amount, ids=ids, doc=rule.doc
            )
    return list(found.values())


def _describe_given(spec: Spec, entry: Entry) -> str:
    if entry.name == spec.routing.get("via"):
        tail, head, site = entry.index[:3]
        return f"the spec does not let a route pass {site} as the plan does from {tail} to {head}"
    if entry.name == spec.routing.get("arc"):
        return f"the spec does not let a route go from {entry.index[0]} to {entry.index[1]}"
    return f"the spec has no solution with the plan's {entry}"


def clash_violations(compilation: Compilation) -> Iterator[Violation]:
    """The given values that a variable's own declaration rules out."""
    environment = compilation.environment
    for clash in compilation.columns.clashes:
        # A stop that has no time variable is on no route of that spec, as the arc will tell.
        if not clash.exists and clash.variable == environment.spec.routing.get("start_time"):
            continue
        ids = tuple(environment.universe.labels[code] for code in clash.cell)
        message, doc = (
            describe_clash(environment, clash),
            environment.spec.variables[clash.variable].doc,
        )
        if not clash.exists and (condition := _failed_condition(environment, clash)):
            message += f", since `{unparse(condition)}` is false there"
            named = environment.spec.named()
            uses = (n.name for n in tree.walk(condition) if isinstance(n, tree.Ref))
            doc = next((named[name].doc for name in uses if name in named), doc)
        if clash.variable == environment.spec.routing.get("arc") and clash.value:
            tail, head, *shift = (environment.universe.data_ids[code] for code in clash.cell)
            who = f"vehicle {shift[0]}" if shift else "a vehicle"
            message = f"{who} cannot drive from {tail} to {head}: {message}"
        amount = abs(clash.value - clash.allowed)
        yield Violation(clash.variable, message, amount=amount, ids=ids, doc=doc)


def _failed_condition(environment: Environment, clash: Clash) -> tree.Node | None:
    variable = environment.spec.variables[clash.variable]
    codes = np.array(clash.cell, np.int32)[:, None]
    cell = Frame(indices=dict(zip(tree.bound_names(variable.over), codes, strict=True)))
    try:
        conditions = tree.conjuncts(variable.where) if variable.where else []
        failed = (
            c for c in conditions if not environment.truth(environment.inlined(c), cell).all()
        )
        return next(failed, None)
    except InputError:
        return None
