"""A solution of one spec, read as a solution of another.

Variables with the same name and number of indices are shared, and keep their values. The rest of
the other spec's variables are chosen to break its rows by as little as possible.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TypedDict

import numpy as np
from scipy import sparse

from hhc_compile.comparison.setting import Solver
from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.compiler.build import Compilation
from hhc_compile.compiler.catalog import Entry
from hhc_compile.compiler.problem import Problem
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.language.tree import bound_names
from hhc_compile.plans.routes import has_routes, read_routes
from hhc_compile.solving.polish import with_fixed

# Above what a checked solution may miss a row by.
TOLERANCE = 1e-5
# Breaking a row that defines a helper column would hide the amount on the row that it serves.
_HELPER_WEIGHT = 1e4


class Breach(TypedDict):
    """`rule` is "constraint", "bound", "integrality" or "left out" (by a variable's `where`)."""

    rule: str
    name: str
    eq: list[str]
    index: list[str]
    amount: float


class Shown(TypedDict):
    """A solution for people: as routes if the spec has them, and as its nonzero variables."""

    objective: float
    routes: list[list[str]]
    variables: dict[str, float]
    notes: list[str]


def breach(rule: str, definition: Definition, entry: Entry, amount: float) -> Breach:
    name, eq = definition.name, list(definition.eq)
    return Breach(rule=rule, name=name, eq=eq, index=list(entry.index), amount=float(amount))


def show(compilation: Compilation, values: Floats) -> Shown:
    problem = compilation.problem
    routes: list[list[str]] = []
    notes: list[str] = []
    if has_routes(compilation.environment):
        read, notes = read_routes(compilation, values)
        routes = [[stop.id for stop in route.stops] for route in read]
    pairs = zip(problem.columns, np.round(values, 9).tolist(), strict=True)
    variables = {str(entry): value for entry, value in pairs if value and not entry.part}
    return Shown(
        objective=problem.objective(values), routes=routes, variables=variables, notes=notes
    )


def shared_variables(a: Spec, b: Spec) -> set[str]:
    first, second = (
        {(name, len(bound_names(variable.over))) for name, variable in spec.variables.items()}
        for spec in (a, b)
    )
    return {name for name, _ in first & second}


class Pairing:
    """How the columns of `target` follow from those of `source`."""

    def __init__(self, source: Compilation, target: Compilation) -> None:
        self.source, self.target = source, target
        names = shared_variables(source.environment.spec, target.environment.spec)

        def is_shared(entry: Entry) -> bool:
            return entry.name in names and not entry.part

        unmatched = {e: column for column, e in enumerate(source.problem.columns) if is_shared(e)}
        entries = list(target.problem.columns)
        self.shared: Bools = np.array([is_shared(entry) for entry in entries], bool)
        origins = np.array([unmatched.pop(entry, -1) for entry in entries], np.int64)
        matched = np.flatnonzero(origins >= 0)
        # Takes the source's values to the target's. What the source leaves out is zero.
        self.carry = sparse.csr_array(
            (np.ones(len(matched)), (matched, origins[matched])),
            shape=(len(entries), len(source.problem.cost)),
        )
        # The source's columns that the target leaves out.
        self.left_out = unmatched

    def transplant(self, values: Floats, solver: Solver) -> tuple[list[Breach], float | None]:
        """What the target objects to in a solution of the source; if nothing, its objective.

        Neither, if the solver ran out of time.
        """
        problem, spec = self.target.problem, self.target.environment.spec
        carried = self.carry @ values
        breaches = self._variable_breaches(values, carried)
        rest = with_fixed(problem, self.shared, carried)
        constant = np.diff(rest.matrix.indptr) == 0
        completion = solver.solve(rest.with_rows(~constant))
        chosen = completion.values
        if completion.status == "infeasible":
            chosen = self._least_breaking(rest, ~constant, solver)
        excess = rest.violations(np.zeros(len(rest.cost)) if chosen is None else chosen)
        largest: dict[Entry, float] = {}
        for row in np.flatnonzero((excess > TOLERANCE) & (constant | (chosen is not None))):
            entry = replace(problem.rows[int(row)], part="")
            largest[entry] = max(largest.get(entry, 0.0), excess[row])
        breaches += [
            breach("constraint", spec.constraints.get(entry.name, spec.objective), entry, amount)
            for entry, amount in largest.items()
        ]
        return breaches, None if breaches else completion.objective

    def _variable_breaches(self, values: Floats, carried: Floats) -> list[Breach]:
        problem, variables = self.target.problem, self.target.environment.spec.variables
        found = [
            breach("left out", variables[entry.name], entry, abs(values[column]))
            for entry, column in self.left_out.items()
            if abs(values[column]) > TOLERANCE
        ]
        for rule, amounts in (
            ("bound", np.maximum(problem.lower - carried, carried - problem.upper)),
            ("integrality", problem.integer * abs(carried - np.rint(carried))),
        ):
            for column in np.flatnonzero(self.shared & (amounts > TOLERANCE)).tolist():
                entry = problem.columns[column]
                found.append(breach(rule, variables[entry.name], entry, amounts[column]))
        return found

    def _least_breaking(self, rest: Problem, kept: Bools, solver: Solver) -> Floats | None:
        defining = [entry.part.startswith(("when", "swing")) for entry in self.target.problem.rows]
        weights = np.tile(np.where(defining, _HELPER_WEIGHT, 1.0)[kept], 2)
        rest, slack = rest.with_rows(kept), sparse.eye_array(int(kept.sum()))
        elastic = Problem(
            matrix=sparse.hstack([rest.matrix, slack, -slack], format="csr"),
            row_lower=rest.row_lower,
            row_upper=rest.row_upper,
            lower=np.append(rest.lower, np.zeros(len(weights))),
            upper=np.append(rest.upper, np.full(len(weights), np.inf)),
            integer=np.append(rest.integer, np.zeros(len(weights), bool)),
            cost=np.append(np.zeros(len(rest.cost)), weights),
        )
        values = solver.solve(elastic).values
        return None if values is None else values[: len(rest.cost)]
