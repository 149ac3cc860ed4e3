"""Compiling a whole spec."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from hhc_compile.compiler import large_numbers
from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.big_m import Draft, derive_missing_bounds
from hhc_compile.compiler.catalog import Catalog
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.conditional import Conditional
from hhc_compile.compiler.constraints import compile_constraint
from hhc_compile.compiler.data_checks import require_valid_data
from hhc_compile.compiler.doubts import cap_doubts, describe, doubts
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.estimates import estimate_in
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.linear import Affine, linearise
from hhc_compile.compiler.missing import missing_scalars
from hhc_compile.compiler.packing import Packing
from hhc_compile.compiler.problem import CostTerm, Problem
from hhc_compile.compiler.robust import protection
from hhc_compile.compiler.rows import RowGroup, stack
from hhc_compile.compiler.size import require_model_fits
from hhc_compile.data import Instance
from hhc_compile.errors import Faults, InputError
from hhc_compile.language import tree
from hhc_compile.language.spec import ConstraintDefinition, Spec

# As an M, a horizon must cover the latest time and the longest lag, which is no longer.
_HORIZON_ROOM = 2.0


@dataclass(frozen=True)
class Compilation:
    """A problem, with what it takes to evaluate further expressions against it."""

    problem: Problem
    environment: Environment
    columns: Columns
    # Whether very large entries were cut down, so that the problem allows more than the spec.
    is_relaxed: bool = False
    # Whether a derived lower bound may rule out what the tie-break prefers.
    has_raised_bounds: bool = False


def compile_problem(spec: Spec, instance: Instance) -> Problem:
    """The spec on the instance as one sparse MILP. Raises InputError with every fault found."""
    return build(prepare(spec, instance)).problem


def prepare(spec: Spec, instance: Instance) -> Environment:
    """The spec on the instance, with every given value checked."""
    try:
        environment = Environment(spec, instance)
        require_valid_data(environment)
    except InputError as error:
        faults = Faults()
        faults.found += [*error.diagnostics, *missing_scalars(spec, instance)]
        faults.raise_if_any()
    return environment


def build(
    environment: Environment,
    constraints: Collection[str] | None = None,
    *,
    headroom: float = 0.0,
    relax_large: bool = False,
    as_written: bool = False,
) -> Compilation:
    """Compile every constraint, or only the named ones.

    A derived bound keeps some optimum, not every solution. `headroom` widens each by that much.
    `relax_large` allows a relaxation in which very large entries are cut down. `as_written` keeps
    large coefficients as they are, for rows that are to be used apart from this model.
    """
    spec = environment.spec
    chosen = [c for c in spec.constraints.values() if constraints is None or c.name in constraints]
    require_model_fits(environment, chosen)
    estimate = estimate_in(environment)
    if estimate is None or not estimate.users(chosen):
        return _compiled(
            environment, chosen, headroom, relax_large=relax_large, as_written=as_written
        )

    # These rows take the estimated horizon for "more than any time". Try to make that true.
    def compiled_at(horizon: float) -> Compilation:
        view = estimate.at(horizon)
        return _compiled(view, chosen, headroom, relax_large=relax_large, all_estimated=True)

    found = compiled_at(estimate.value)
    if not estimate.is_costed and (latest := _latest(found)) < np.inf:
        horizon = max(estimate.value, _HORIZON_ROOM * latest)
        found = compiled_at(horizon)
        if not found.problem.doubts and _HORIZON_ROOM * _latest(found) <= horizon:
            return found
    doubted = replace(found.problem, doubts=(*doubts(found.environment, chosen),))
    return replace(found, problem=doubted)


def _latest(compilation: Compilation) -> float:
    """The largest bound that took the place of an estimate; inf if there is none."""
    problem = compilation.problem
    sizes = [
        abs((problem.upper if is_upper else problem.lower)[problem.columns.positions(name)])
        for name, is_upper in compilation.columns.estimated
    ]
    return float(np.concatenate(sizes).max(initial=0.0)) if sizes else np.inf


def _compiled(
    environment: Environment,
    chosen: list[ConstraintDefinition],
    headroom: float,
    *,
    relax_large: bool,
    all_estimated: bool = False,
    as_written: bool = False,
) -> Compilation:
    spec, faults = environment.spec, Faults()
    columns = Columns(environment)
    for variable in spec.variables.values():
        with faults.catching(f"in {variable.title}"):
            columns.declare(variable)
    faults.raise_if_any()
    draft, terms, tie_break = _draft(columns, chosen)
    declared = columns.lower.copy(), columns.upper.copy()
    large_numbers.drop_ruled_out(draft)
    is_relaxed = relax_large and large_numbers.cap_lags(draft)
    guesses = derive_missing_bounds(draft, headroom, all_estimated=all_estimated)
    has_raised_bounds = large_numbers.narrow_wide_bounds(draft, headroom)
    if not as_written:
        large_numbers.tighten_coefficients(draft)
    is_relaxed |= relax_large and large_numbers.cap_coefficients(draft)
    cost, groups, big_m = draft.cost, *_with_m(draft, chosen)
    del draft
    matrix, row_lower, row_upper, blocks = stack(groups, len(columns))
    labels, sign = environment.universe.labels, _sign(spec)
    problem = Problem(
        matrix=matrix,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=columns.lower,
        upper=columns.upper,
        integer=columns.integer,
        cost=cost,
        offset=sign * sum(term.constant for term in terms.values()),
        maximize=sign < 0,
        rows=Catalog(blocks, labels),
        columns=Catalog(columns.blocks, labels),
        terms=terms,
        tie_break=tie_break,
        big_m=big_m,
        declared=declared,
        doubts=(*cap_doubts(environment), *(describe(guess, columns) for guess in guesses)),
    )
    return Compilation(problem, environment, columns, is_relaxed, has_raised_bounds)


def _sign(spec: Spec) -> float:
    return -1.0 if spec.objective.sense == "maximize" else 1.0


def _draft(
    columns: Columns, chosen: list[ConstraintDefinition]
) -> tuple[Draft, dict[str, CostTerm], Floats | None]:
    faults, plain = Faults(), list[RowGroup]()
    groups: dict[str, list[RowGroup | Conditional]] = {}
    packing = Packing(plain, columns)
    # Unconditional rows come first, since they bound the sums that a `when` tests.
    for definition in sorted(chosen, key=lambda constraint: constraint.when is not None):
        with faults.catching(f"in {definition.title}"):
            groups[definition.name] = own = compile_constraint(definition, columns, packing)
            if definition.when is None:
                plain += [group for group in own if isinstance(group, RowGroup)]
    with faults.catching("in the objective"):
        terms, objective_rows = _objective(columns)
        tie_break = _tie_break(columns)
    faults.raise_if_any()
    cost = np.zeros(len(columns))
    for term in terms.values():
        cost[term.columns] += _sign(columns.environment.spec) * term.coefficients
    rows = [*(group for c in chosen for group in groups[c.name]), *objective_rows]
    return Draft(columns, rows, cost, packing), terms, tie_break


def _with_m(
    draft: Draft, chosen: list[ConstraintDefinition]
) -> tuple[list[RowGroup], dict[str, float]]:
    """All rows as plain ones, and the largest M of each constraint. Empties the draft."""
    faults, groups = Faults(), []
    big_m = {constraint.name: 0.0 for constraint in chosen if constraint.when is not None}
    while draft.rows:
        if isinstance(rows := draft.rows.pop(0), RowGroup):
            groups.append(rows)
            continue
        with faults.catching(f"in {draft.columns.environment.spec.constraints[rows.name].title}"):
            group, largest = rows.with_m(draft.columns)
            groups.append(group)
            big_m[rows.name] = max(big_m[rows.name], largest)
    faults.raise_if_any()
    return groups, big_m


def _objective(columns: Columns) -> tuple[dict[str, CostTerm], list[RowGroup]]:
    environment, frame = columns.environment, Frame().numbered()
    objective = environment.spec.objective
    nodes = {name: environment.inlined(node) for name, node in objective.terms.items()}
    terms, uncertain = {}, []
    hint = "Leave infinite values out with `if`."
    for name, node in nodes.items():
        value, deviations = linearise(columns, node, frame)
        environment.refuse(
            node, frame, np.isinf(value.constant), f"term `{name}` is not finite", hint
        )
        terms[name] = _cost_term(value)
        uncertain += [node] if deviations is not None else []
    # One entry may move several terms at once, so their worst case is taken together.
    _, deviations = linearise(columns, tree.Add((tree.Number(0), *uncertain)), frame)
    if deviations is None:
        return terms, []
    guard, definitions = protection("objective", frame, deviations, columns)
    terms["worst case"] = _cost_term(-guard if objective.sense == "maximize" else guard)
    return terms, definitions


def _cost_term(value: Affine) -> CostTerm:
    return CostTerm(value.matrix.indices, value.matrix.data, float(value.constant[0]))


def _tie_break(columns: Columns) -> Floats | None:
    environment = columns.environment
    if (node := environment.spec.objective.tie_break) is None:
        return None
    value, _ = linearise(columns, environment.inlined(node), Frame().numbered())
    return np.asarray(value.matrix.toarray()[0])
