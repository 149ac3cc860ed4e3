"""Likely slips and dangers that show once a spec meets an instance."""

import itertools
from collections.abc import Iterator

import numpy as np

from hhc_compile.compiler.build import Compilation
from hhc_compile.compiler.data_checks import check_warnings, plain_causes
from hhc_compile.compiler.problem import Problem, highest_activity, lowest_activity
from hhc_compile.compiler.unread import unread_data
from hhc_compile.language.canonical import dependencies
from hhc_compile.language.spec import Spec
from hhc_compile.lint.findings import Finding
from hhc_compile.lint.spec_files import is_shipped
from hhc_compile.lint.statistics import Statistics, slabs

# Solvers take a value within 1e-6 of a whole number for whole, so an M this large frees a row by 1.
DANGEROUS_M = 1e6
# Beside a feasibility tolerance of 1e-6, sizes outside these lose a row's meaning.
_SMALLEST, _LARGEST = 1e-9, 1e9
_TOLERANCE = 1e-6


def lint_with_data(
    compilation: Compilation, statistics: Statistics, sampled_arcs: int | None
) -> Iterator[Finding]:
    environment, problem = compilation.environment, compilation.problem
    spec, instance = environment.spec, environment.instance
    yield from (Finding.of("instance", warning) for warning in instance.warnings)
    yield from (Finding.of("unread-data", warning) for warning in unread_data(spec, instance))
    yield from (
        Finding("data", message, instance.locate()) for message in check_warnings(environment)
    )
    for cause in plain_causes(environment):
        yield Finding("infeasible", f"there may be no solution: {cause}", instance.locate())
    yield from (Finding("unproven-bound", doubt, None) for doubt in problem.doubts)
    yield from _impossible(compilation)
    if sampled_arcs is None:
        yield from _runaway_columns(spec, problem)
    else:
        message = f"the model is too large to build whole, so {sampled_arcs:,} arcs stand for all"
        hint = "Sizes are counted for the whole model. Ranges and M are those of the sample."
        yield Finding("sampled", message, None, hint, is_note=True)
    yield from _dangerous_numbers(spec, problem, statistics)
    rules = {name: rule.written.name for name, rule in spec.constraints.items()}
    has_rows = {rules.get(own.name) for own in statistics.constraints if own.rows}
    for own in statistics.constraints:
        if (constraint := spec.written.constraints.get(own.name)) and own.name not in has_rows:
            hint = "Its sets are empty, its `where` never holds, or its rows hold in any solution."
            message = f"{constraint.title} made no rows"
            # Shipped constraints cover cases that most instances lack.
            yield Finding("no-rows", message, constraint.location, hint, is_shipped(constraint))


def _impossible(compilation: Compilation) -> Iterator[Finding]:
    environment, problem = compilation.environment, compilation.problem
    spec = environment.spec
    crossed = problem.lower > problem.upper
    for name, variable in spec.variables.items():
        own = problem.columns.positions(name)
        for column in own[crossed[own]][:1]:
            message = f"no value of `{problem.column_name(column)}` lies within its bounds"
            yield Finding("infeasible", message, variable.location)
    if crossed.any():
        return
    for name, constraint in spec.constraints.items():
        # With more arcs than a sample has, a row over arcs might hold.
        if any(map(environment.kept_of, dependencies(spec, constraint))):
            continue
        for row in itertools.islice(_rows_that_cannot_hold(problem, name), 1):
            message = f"row `{problem.row_name(row)}` cannot hold within the variables' bounds"
            hint = f"There is no solution. `--show {name}` prints the rows."
            yield Finding("infeasible", message, constraint.location, hint)


def _rows_that_cannot_hold(problem: Problem, name: str) -> Iterator[int]:
    for rows, matrix in slabs(problem, name):
        least = lowest_activity(matrix, problem.lower, problem.upper)
        most = highest_activity(matrix, problem.lower, problem.upper)
        lower, upper = problem.row_lower[rows], problem.row_upper[rows]
        broken = np.maximum(least, lower) > np.minimum(most, upper) + _TOLERANCE
        broken |= (lower == np.inf) | (upper == -np.inf)
        yield from (rows.start + np.flatnonzero(broken)).tolist()


def _runaway_columns(spec: Spec, problem: Problem) -> Iterator[Finding]:
    """Columns that lower the cost in a direction that no bound and no row limits."""
    rises, falls = problem.cost < 0, problem.cost > 0
    free = (rises & (problem.upper == np.inf)) | (falls & (problem.lower == -np.inf))
    if not free.any():
        return
    for rows, matrix in slabs(problem):
        entries = matrix.tocoo()
        lower, upper = problem.row_lower[rows][entries.row], problem.row_upper[rows][entries.row]
        limit = np.where((entries.data > 0) == rises[entries.col], upper, lower)
        free[entries.col[np.isfinite(limit)]] = False
    for name, variable in spec.variables.items():
        own = problem.columns.positions(name)
        for column in own[free[own]][:1]:
            message = f"`{problem.column_name(column)}` is in the objective, and nothing bounds it"
            hint = "On this instance the model is unbounded, if it has a solution."
            yield Finding("unbounded-variable", message, variable.location, hint)


def _dangerous_numbers(spec: Spec, problem: Problem, statistics: Statistics) -> Iterator[Finding]:
    for own in statistics.constraints:
        if own.coefficients is None or (constraint := spec.constraints.get(own.name)) is None:
            continue
        (smallest, largest), place = own.coefficients, constraint.location
        if (big_m := own.big_m or 0.0) >= DANGEROUS_M:
            hint = "M follows from the variables' bounds: tighten them, or use larger units."
        else:
            big_m = _written_m(problem, own.name) if largest >= DANGEROUS_M else 0.0
            hint = "Use the least M that is valid, or `when`, which derives it."
        if big_m >= DANGEROUS_M:
            message = f"{constraint.title} has a big M of {big_m:.3g}: solvers may answer wrongly"
            yield Finding("big-m", message, place, hint)
        elif smallest < _SMALLEST or largest > _LARGEST:
            message = f"{constraint.title} has coefficients from {smallest:.3g} to {largest:.3g}"
            hint = f"Solvers are unsafe outside {_SMALLEST:g} to {_LARGEST:g}. Change the units."
            yield Finding("coefficient-range", message, place, hint)


def _written_m(problem: Problem, name: str) -> float:
    """The largest coefficient of an integer column, which is how an M written by hand shows."""
    on_integers = (
        matrix.data[problem.integer[matrix.indices]] for _, matrix in slabs(problem, name)
    )
    return max(float(np.abs(values).max(initial=0.0)) for values in on_integers)
