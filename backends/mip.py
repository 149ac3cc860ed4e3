"""CBC, through python-mip."""

from __future__ import annotations

import math
import time
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import mip
import mip.cbc
import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.problem import Problem
from hhc_compile.errors import InputError, did_you_mean
from hhc_compile.solving.backend import Answer, Listener, Outcome, column_names, sparse_rows
from hhc_compile.solving.options import SolveOptions

# cffi looks a symbol up under a lock, which a collection of an old model could wait on for ever.
_ = mip.cbc.cbclib.Cbc_deleteModel

_STATUS = mip.OptimizationStatus
_OUTCOMES: dict[Any, Outcome] = {
    _STATUS.OPTIMAL: "finished",
    _STATUS.FEASIBLE: "stopped",
    _STATUS.NO_SOLUTION_FOUND: "stopped",
    _STATUS.TRUNCATED: "stopped",
    _STATUS.INFEASIBLE: "infeasible",
    _STATUS.INT_INFEASIBLE: "infeasible",
    _STATUS.UNBOUNDED: "no_optimum",
}
# The properties of mip.Model that a solver option may set.
_SETTINGS = (
    *("clique", "cut_passes", "cutoff", "cuts", "emphasis", "infeas_tol", "integer_tol"),
    *("lp_method", "max_mip_gap_abs", "max_nodes", "max_solutions", "opt_tol", "preprocess"),
    "pump_passes",
)


def build(problem: Problem) -> tuple[Any, list[Any]]:
    model = mip.Model(solver_name="CBC")
    variables = [
        model.add_var(name, lower, upper, var_type=mip.INTEGER if integer else mip.CONTINUOUS)
        for name, integer, lower, upper in zip(
            column_names(problem),
            problem.integer.tolist(),
            problem.lower.tolist(),
            problem.upper.tolist(),
            strict=True,
        )
    ]
    for columns, coefficients, lower, upper in sparse_rows(problem):
        used = [variables[column] for column in columns]
        for sense, side in [("=", lower)] if lower == upper else [(">", lower), ("<", upper)]:
            if math.isfinite(side):
                model.add_constr(mip.LinExpr(used, coefficients, -side, sense))
    sign = -1.0 if problem.maximize else 1.0
    total = mip.LinExpr(variables, (sign * problem.cost).tolist(), sign * problem.offset)
    model.objective = mip.maximize(total) if problem.maximize else mip.minimize(total)
    # Each of these two has given wrong answers: see the conformance tests.
    model.preprocess = 0
    mip.cbc.cbc_set_parameter(model.solver, "boundPropLevel", "off")
    model.max_mip_gap = 0.0
    return model, variables


def solve(
    problem: Problem, options: SolveOptions, start: Floats | None, listener: Listener
) -> Answer:
    began = time.monotonic()
    model, variables = build(problem)
    _configure(model, options)
    if start is not None and problem.integer.any():
        model.start = [(variables[c], start[c]) for c in np.flatnonzero(problem.integer)]
    limit = math.inf if options.time_limit is None else options.time_limit
    status = model.optimize(max_seconds=max(0.01, limit - (time.monotonic() - began)))
    if status not in _OUTCOMES:
        raise RuntimeError(f"CBC ended with status {status.name}")
    outcome, solver = _OUTCOMES[status], {"name": "CBC", "version": _version()}
    # An LP cut short by the clock can come back as infeasible.
    if outcome == "infeasible" and time.monotonic() - began >= limit:
        outcome = "stopped"
    if status not in (_STATUS.OPTIMAL, _STATUS.FEASIBLE):
        return Answer(outcome, solver=solver)
    values = np.array([variable.x for variable in variables], float)
    cost, bound = float(problem.cost @ values), float(model.objective_bound)
    if outcome == "finished":
        # CBC prunes within the gap, and then reports the solution's cost as its bound.
        slack = max(options.gap * abs(cost), model.max_mip_gap_abs)
        return Answer(outcome, values, cost - slack if problem.integer.any() else cost, solver)
    # After an early time-out the bound is 1.8e308, or the cost of the start.
    is_true = math.isfinite(bound) and -1e30 < bound < cost - 1e-6 * max(1.0, abs(cost))
    return Answer(outcome, values, bound if is_true else None, solver)


def _configure(model: Any, options: SolveOptions) -> None:
    if options.solver and options.solver.upper() != "CBC":
        message = f"backend mip has no solver `{options.solver}`"
        raise InputError.at(None, message, "Only backend cvxpy offers a choice.")
    model.verbose = 0
    model.max_mip_gap = options.gap
    model.threads = options.threads if options.threads > 1 else 0
    # To CBC, seed 0 means the time of day.
    model.seed = options.seed + 1
    mip.cbc.cbc_set_parameter(model.solver, "timeMode", "elapsed")
    mip.cbc.cbc_set_parameter(model.solver, "increment", "1e-7")
    if not options.presolve:
        mip.cbc.cbc_set_parameter(model.solver, "presolve", "off")
        model.cuts = 0
    if options.strict:
        model.integer_tol = model.infeas_tol = 1e-9
    for name, value in options.solver_options.items():
        if name not in _SETTINGS:
            hint = did_you_mean(name, _SETTINGS) or f"Use one of {', '.join(_SETTINGS)}."
            raise InputError.at(None, f"python-mip has no setting `{name}`", hint)
        if not isinstance(value, int | float):
            raise InputError.at(None, f"python-mip needs a number for `{name}`, not `{value}`")
        try:
            kind = {"emphasis": mip.SearchEmphasis, "lp_method": mip.LP_Method}.get(name)
            setattr(model, name, kind(value) if kind else value)
        except ValueError:
            raise InputError.at(None, f"python-mip refuses `{value}` for `{name}`") from None


def _version() -> str:
    try:
        return version("cbcbox")
    except PackageNotFoundError:
        return f"of python-mip {version('mip')}"
