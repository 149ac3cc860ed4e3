"""Proving from a failed check that there is no solution, without building the whole model.

A check is the modeler's word that it follows from the constraints in its `rests_on`, and an edit
can make that false. So it counts as proof only if it and all that it rests on are as shipped, or
if a solver finds those constraints alone infeasible.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hhc_compile.compiler.build import build
from hhc_compile.compiler.data_checks import failed_checks
from hhc_compile.compiler.environment import Environment
from hhc_compile.errors import InputError, Interrupted, SolverError
from hhc_compile.language.shipped_forms import is_as_shipped
from hhc_compile.language.spec import CheckDefinition, Definition, Spec
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.solve import solve_problem

# What may be spent on confirming checks that are not as shipped.
_MOST_COLUMNS = 200_000
_MOST_SECONDS = 5.0
_SHARE_OF_TIME = 0.25


def is_refuted(environment: Environment, backend: str, options: SolveOptions) -> bool:
    """Whether a failed check proves the instance infeasible."""
    failed = [check for check, _ in failed_checks(environment, "infeasible") if check.rests_on]
    if any(_is_shipped(environment.spec, check) for check in failed):
        return True
    with suppress(InputError, SolverError):
        grounds = {name for check in failed for name in check.rests_on}
        return bool(grounds) and _is_infeasible(environment, grounds, backend, options)
    return False


def _is_shipped(spec: Spec, check: CheckDefinition) -> bool:
    def grounds(own: Spec) -> list[Definition]:
        if (same := own.checks.get(check.name)) is None:
            return []
        return [replace(same, message=()), *(own.constraints[name] for name in same.rests_on)]

    return is_as_shipped(spec, check.name, grounds, _without_sources)


def _without_sources(spec: Spec) -> Spec:
    """A check holds for any values within a parameter's range, wherever they come from."""
    parameters = {
        name: own if own.minimum is None else replace(own, source=None, default=None)
        for name, own in spec.parameters.items()
    }
    return replace(spec, parameters=parameters)


def _is_infeasible(
    environment: Environment, constraints: set[str], backend: str, options: SolveOptions
) -> bool:
    variables = environment.spec.variables.values()
    if sum(environment.cells_of(variable).size for variable in variables) > _MOST_COLUMNS:
        return False
    problem = build(environment, constraints, relax_large=True).problem
    costless = replace(problem, cost=np.zeros_like(problem.cost), tie_break=None)
    limit = np.inf if options.time_limit is None else options.time_limit
    brief = replace(options, time_limit=min(_MOST_SECONDS, _SHARE_OF_TIME * limit))
    try:
        return solve_problem(costless, backend, brief).status == "infeasible"
    except Interrupted:
        # Its best solution is one of these constraints alone.
        raise KeyboardInterrupt from None
