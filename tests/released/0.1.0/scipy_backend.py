"""A third party's backend, written from release 0.1.0's docs/backends.md."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from hhc_compile import InputError
from hhc_compile.solving.backend import (
    Answer,
    Backend,
    Listener,
    Outcome,
    column_names,
    sparse_rows,
)

__all__ = ["Backend", "build", "solve"]

OUTCOMES: dict[int, Outcome] = {0: "finished", 1: "stopped", 2: "infeasible", 3: "no_optimum"}


def build(problem):
    rows = list(sparse_rows(problem))
    matrix = np.zeros((len(rows), len(problem.cost)))
    for row, (columns, coefficients, _, _) in enumerate(rows):
        matrix[row, columns] = coefficients
    model = {
        "c": problem.cost,
        "integrality": problem.integer,
        "bounds": Bounds(problem.lower, problem.upper),
        "constraints": LinearConstraint(matrix, [r[2] for r in rows], [r[3] for r in rows]),
    }
    return model, column_names(problem)


def solve(problem, options, start, listener: Listener):
    if options.solver or options.solver_options:
        raise InputError.at(None, "this backend has no options", "Leave them out.")
    assert options.threads >= 1 and options.seed >= 0
    assert options.strict in (True, False) and options.presolve in (True, False)
    assert start is None or len(start) == len(problem.cost)
    settings = {"mip_rel_gap": options.gap, "presolve": False}
    if options.time_limit is not None:
        settings["time_limit"] = options.time_limit
    result = milp(**build(problem)[0], options=settings)
    if result.x is not None:
        listener.found(result.x)
        listener.bounded(result.mip_dual_bound)
    solver = {"name": "theirs", "version": "1"}
    return Answer(OUTCOMES[result.status], result.x, result.mip_dual_bound, solver)
