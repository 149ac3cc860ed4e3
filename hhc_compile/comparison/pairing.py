"""A solution of one spec, read as a solution of another.

Variables with the same name and number of indices are shared, and keep their values. The rest of
the other spec's variables are chosen to break its rows by as little as possible.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from hhc_compile.comparison.results import Breach, Shown
from hhc_compile.comparison.setting import Solver
from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.compiler.build import Compilation, build
from hhc_compile.compiler.catalog import Entry
from hhc_compile.compiler.problem import Problem
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.language.tree import bound_names
from hhc_compile.plans.routes import has_routes, read_routes
from hhc_compile.solving.elastic import elastic
from hhc_compile.solving.polish import with_fixed

# Above what a checked solution may miss a row by.
TOLERANCE = 1e-5
# Breaking a row that defines a helper column would hide the amount on the row that it serves.
_HELPER_WEIGHT = 1e4


def breach(rule: str, definition: Definition, entry: Entry, amount: float) -> Breach:
    written = definition.written
    index = entry.index[: len(bound_names(written.over))] if definition.origin else entry.index
    return Breach(rule, written.name, list(written.eq), list(index), float(amount))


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
        {
            (name, len(bound_names(variable.over)))
            for name, variable in spec.written.variables.items()
        }
        for spec in (a, b)
    )
    return {name for name, _ in first & second}


def has_derived_bounds(problem: Problem) -> Bools:
    lower, upper = problem.declared_bounds()
    derived: Bools = (lower != problem.lower) | (upper != problem.upper)
    return derived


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

    def target_with_room(self, values: Floats) -> Problem:
        """Derived bounds keep some optimum. These are wide enough for such values too."""
        if not has_derived_bounds(self.target.problem).any():
            return self.target.problem
        return build(self.target.environment, headroom=float(abs(values).max())).problem

    def transplant(self, values: Floats, solver: Solver) -> tuple[list[Breach], float | None]:
        """What the target objects to in a solution of the source; if nothing, its objective.

        Neither, if the solver ran out of time.
        """
        carried = self.carry @ values
        problem, spec = self.target_with_room(carried), self.target.environment.spec
        breaches = self._variable_breaches(values, carried)
        rest = with_fixed(problem, self.shared, carried)
        constant = np.diff(rest.matrix.indptr) == 0
        completion = solver.solve(rest.with_rows(~constant))
        chosen = completion.values
        if completion.status == "infeasible":
            chosen = _least_breaking(rest, ~constant, solver)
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
        lower, upper = problem.declared_bounds()
        for rule, amounts in (
            ("bound", np.maximum(lower - carried, carried - upper)),
            ("integrality", problem.integer * abs(carried - np.rint(carried))),
        ):
            for column in np.flatnonzero(self.shared & (amounts > TOLERANCE)).tolist():
                entry = problem.columns[column]
                found.append(breach(rule, variables[entry.name], entry, amounts[column]))
        return found


def _least_breaking(rest: Problem, kept: Bools, solver: Solver) -> Floats | None:
    defining = [entry.part.startswith(("when", "swing")) for entry in rest.rows]
    stretched = elastic(rest.with_rows(kept), np.where(defining, _HELPER_WEIGHT, 1.0)[kept])
    values = solver.solve(stretched.problem).values
    return None if values is None else stretched.original(values)
