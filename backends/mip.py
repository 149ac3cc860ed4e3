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
from hhc_compile.solving.backend import (
    Answer,
    Listener,
    Outcome,
    column_names,
    is_within_gap,
    sparse_rows,
    stopped_by,
    under_cutoff,
)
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
_SECONDS_BETWEEN_EVENTS = "0.1"
_FINAL_EVENT = 3

# From Cbc_C_Interface.h. python-mip does not declare it.
_ffi, _cbc = mip.cbc.ffi, mip.cbc.cbclib
_ffi.cdef("""
    typedef struct {
        int size, kind;
        double seconds, primal, dual, gap;
        int nodes, has_incumbent, has_bound;
    } HhcProgress;
    void Cbc_setProgressCallback(void *, int (*)(void *, HhcProgress *, void *), void *);
""")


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
    listener.withholding(False)
    model, variables = build(problem)
    _configure(model, options)
    if start is not None and problem.integer.any():
        model.start = [(variables[c], start[c]) for c in np.flatnonzero(problem.integer)]
    limit = math.inf if options.time_limit is None else options.time_limit
    watch = _Watch(model, problem, options.gap, listener)
    status = model.optimize(max_seconds=max(0.01, limit - (time.monotonic() - began)))
    if status not in _OUTCOMES:
        raise RuntimeError(f"CBC ended with status {status.name}")
    outcome, solver = _OUTCOMES[status], {"name": "CBC", "version": _version()}
    is_late = time.monotonic() - began >= limit
    # An LP cut short can come back as infeasible.
    if watch.has_stopped_it or (outcome == "infeasible" and is_late):
        outcome = "stopped"
    values, bound = None, watch.bound if outcome == "stopped" else None
    if status in (_STATUS.OPTIMAL, _STATUS.FEASIBLE):
        values = np.array([variable.x for variable in variables], float)
        cost = float(problem.cost @ values)
        if outcome == "finished":
            # CBC prunes within its gap, and then reports the solution's cost as its bound.
            bound = cost - model.max_mip_gap_abs if problem.integer.any() else cost
        elif bound is not None and options.gap and is_within_gap(cost, bound, options.gap):
            outcome = "finished"
    limits = [name for name in ("max_nodes", "max_solutions") if name in options.solver_options]
    why = stopped_by(", ".join(limits)) if limits and outcome == "stopped" and not is_late else ""
    answer = Answer(outcome, values, bound, solver, why)
    if isinstance(cutoff := options.solver_options.get("cutoff"), int | float):
        return under_cutoff(answer, problem, cutoff, "cutoff")
    return answer


class _Watch:
    """Reports CBC's progress, and stops it at the gap or when asked.

    CBC is given no gap of its own: it would prune within it and lose the bound that it had proven.
    """

    def __init__(self, model: Any, problem: Problem, gap: float, listener: Listener) -> None:
        self._problem, self._gap, self._listener = problem, gap, listener
        self._columns = {name: column for column, name in enumerate(column_names(problem))}
        self.bound: float | None = None
        self.has_stopped_it = False
        self._best = self._reported = math.inf
        if not hasattr(_cbc, "Cbc_setProgressCallback"):
            # An older CBC, named by PMIP_CBC_LIBRARY.
            listener.withholding(True)
            return
        # C holds no reference to these.
        self._callbacks = (
            _ffi.callback("int (void *, HhcProgress *, void *)", self._on_progress),
            _ffi.callback("cbc_incumbent_callback", self._on_solution),
        )
        _cbc.Cbc_setProgressCallback(model.solver._model, self._callbacks[0], _ffi.NULL)
        _cbc.Cbc_addIncCallback(model.solver._model, self._callbacks[1], _ffi.NULL)
        mip.cbc.cbc_set_parameter(model.solver, "progressInterval", _SECONDS_BETWEEN_EVENTS)

    def _on_progress(self, _model: Any, progress: Any, _data: Any) -> bool:
        if progress.kind == _FINAL_EVENT:
            return False
        if progress.has_incumbent and progress.primal < self._best:
            self._best = progress.primal
            self._listener.withholding(True)
        # A bound that has met the solution is confirmed, or not, by the status at the end.
        if progress.has_bound and progress.dual != self.bound and progress.dual < self._best:
            self.bound = progress.dual
            self._listener.bounded(progress.dual)
        is_near = self.bound is not None and self._best < math.inf and self._gap > 0
        is_near = is_near and is_within_gap(self._best, self.bound or 0.0, self._gap)
        self.has_stopped_it |= is_near or self._listener.must_stop()
        return self.has_stopped_it

    def _on_solution(
        self, _model: Any, _: float, count: int, names: Any, x: Any, _data: Any
    ) -> int:
        """For a heuristic's solution CBC passes the node's LP solution, which is of no use."""
        problem = self._problem
        values = np.zeros(len(problem.cost))
        columns = [self._columns[_ffi.string(names[entry]).decode()] for entry in range(count)]
        values[columns] = list(x[0:count])
        is_whole = np.abs(values - values.round())[problem.integer].max(initial=0) < 1e-6
        cost = float(problem.cost @ values)
        if is_whole and cost < self._reported and problem.violations(values).max(initial=0) < 1e-6:
            self._reported = cost
            self._listener.found(values)
        return 0


def _configure(model: Any, options: SolveOptions) -> None:
    if options.solver and options.solver.upper() != "CBC":
        message = f"backend mip has no solver `{options.solver}`"
        raise InputError.at(None, message, "Only backend cvxpy offers a choice.")
    model.verbose = 0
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
