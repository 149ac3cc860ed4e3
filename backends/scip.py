"""SCIP, through PySCIPOpt."""

from __future__ import annotations

import ctypes
import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Expr, ExprCons
from pyscipopt.scip import Term

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.problem import Problem
from hhc_compile.errors import InputError, did_you_mean
from hhc_compile.solving.backend import (
    Answer,
    Listener,
    Outcome,
    column_names,
    gap_over_the_smaller,
    is_within_gap,
    sparse_rows,
    stopped_by,
)
from hhc_compile.solving.options import SolveOptions

# Every other status is some limit.
_OUTCOMES: dict[str, Outcome] = {
    "optimal": "finished",
    "gaplimit": "finished",
    "infeasible": "infeasible",
    "unbounded": "no_optimum",
    "inforunbd": "no_optimum",
}
_SECONDS_BETWEEN_BOUNDS = 0.2
_SECONDS_BETWEEN_LOOKS = 0.05
_OKAY = 1


def build(problem: Problem) -> tuple[Any, list[Any]]:
    model = pyscipopt.Model()
    sign = -1.0 if problem.maximize else 1.0
    variables = [
        model.addVar(name, "I" if integer else "C", _side(lower), _side(upper), sign * cost)
        for name, integer, lower, upper, cost in zip(
            column_names(problem),
            problem.integer.tolist(),
            problem.lower.tolist(),
            problem.upper.tolist(),
            problem.cost.tolist(),
            strict=True,
        )
    ]
    terms = [Term(variable) for variable in variables]
    for columns, coefficients, lower, upper in sparse_rows(problem):
        total = Expr(dict(zip([terms[c] for c in columns], coefficients, strict=True)))
        model.addCons(ExprCons(total, _side(lower), _side(upper)))
    model.addObjoffset(sign * problem.offset)
    if problem.maximize:
        model.setMaximize()
    return model, variables


def _side(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None


def solve(
    problem: Problem, options: SolveOptions, start: Floats | None, listener: Listener
) -> Answer:
    began = time.monotonic()
    listener.withholding(False)
    model, variables = build(problem)
    model.hideOutput()
    model.setParam("limits/gap", gap_over_the_smaller(problem, options.gap))
    _configure(model, options, time.monotonic() - began)
    if start is not None:
        solution = model.createSol()
        for variable, value in zip(variables, start.tolist(), strict=True):
            model.setSolVal(solution, variable, value)
        model.addSol(solution)
    if options.threads > 1:
        listener.withholding(True)
        _solve_concurrently(model, listener)
    else:
        _watch(model, variables, listener, options.gap)
        model.optimizeNogil()
    answer = answer_of(model, _best(model, variables))
    if answer.outcome == "stopped" and _has_reached(model, options.gap):
        answer = replace(answer, outcome="finished", why="")
    # The event handler and the model refer to each other, so memory would wait for a collection.
    model.freeProb()
    return answer


def _solve_concurrently(model: Any, listener: Listener) -> None:
    """PySCIPOpt's own call keeps the GIL and ignores Ctrl-C, so this goes to SCIP's C functions."""
    try:
        library = ctypes.CDLL(pyscipopt.scip.__file__)
        solve, get_store = library.SCIPsolveConcurrent, library.SCIPgetSyncstore
        is_ready, stop = library.SCIPsyncstoreIsInitialized, library.SCIPsyncstoreSetSolveIsStopped
    except (OSError, AttributeError):
        model.solveConcurrent()
        return
    unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(model.to_ptr(False), b"scip")
    scip, get_store.restype = ctypes.c_void_p(address), ctypes.c_void_p
    store = ctypes.c_void_p(get_store(scip))
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solve, scip)
        while not wait([solving], _SECONDS_BETWEEN_LOOKS).done:
            if listener.must_stop() and is_ready(store):
                stop(store, 1)
    if (code := solving.result()) != _OKAY:
        raise RuntimeError(f"SCIP's concurrent solve ended with code {code}")


def answer_of(model: Any, values: Floats | None) -> Answer:
    """What a solved model says, given its best solution."""
    status = model.getStatus()
    outcome = _OUTCOMES.get(status, "stopped")
    version = f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"
    solver = {"name": "SCIP", "version": version}
    if outcome in ("infeasible", "no_optimum"):
        return Answer(outcome, solver=solver)
    is_by_option = outcome == "stopped" and status not in ("timelimit", "userinterrupt", "unknown")
    why = stopped_by(status) if is_by_option else ""
    return Answer(outcome, values, _bound(model), solver, why)


def _configure(model: Any, options: SolveOptions, seconds_used: float) -> None:
    if options.solver and options.solver.upper() != "SCIP":
        message = f"backend scip has no solver `{options.solver}`"
        raise InputError.at(None, message, "Only backend cvxpy offers a choice.")
    # On models with many big-M rows, further rounds of cuts cost far more than they gain.
    model.setParams({"separating/maxroundsroot": 5, "separating/maxrounds": 1})
    model.setParam("randomization/randomseedshift", options.seed)
    model.setParam("parallel/minnthreads", options.threads)
    model.setParam("parallel/maxnthreads", options.threads)
    if options.time_limit is not None:
        model.setParam("limits/time", min(max(0.0, options.time_limit - seconds_used), 1e19))
    if not options.presolve:
        model.setPresolve(SCIP_PARAMSETTING.OFF)
    if options.strict:
        model.setParam("numerics/feastol", 1e-9)
    for name, value in options.solver_options.items():
        try:
            model.setParam(name, value)
        except KeyError:
            hint = did_you_mean(name, model.getParams())
            raise InputError.at(None, f"SCIP has no parameter `{name}`", hint) from None
        except (ValueError, TypeError, OverflowError):
            raise InputError.at(None, f"SCIP refuses `{value}` for `{name}`") from None


def _best(model: Any, variables: list[Any]) -> Floats | None:
    if not model.getNSols():
        return None
    solution = model.getBestSol()
    return np.array([model.getSolVal(solution, variable) for variable in variables])


def _bound(model: Any) -> float | None:
    bound = float(model.getDualbound())
    return None if model.isInfinity(abs(bound)) else bound


def _has_reached(model: Any, gap: float) -> bool:
    if not gap or not model.getNSols() or (bound := _bound(model)) is None:
        return False
    return is_within_gap(model.getSolObjVal(model.getBestSol()), bound, gap)


def _watch(model: Any, variables: list[Any], listener: Listener, gap: float) -> None:
    """Report progress, and stop at the gap, which SCIP's own measure may reach later."""
    last_bound_at = 0.0

    def on_solution(model: Any, _: Any) -> None:
        if (values := _best(model, variables)) is not None:
            listener.found(values)

    def on_node(model: Any, _: Any) -> None:
        nonlocal last_bound_at
        if _has_reached(model, gap):
            model.interruptSolve()
        if time.monotonic() > last_bound_at + _SECONDS_BETWEEN_BOUNDS:
            last_bound_at = time.monotonic()
            if (bound := _bound(model)) is not None:
                listener.bounded(bound)

    model.attachEventHandlerCallback(on_solution, [SCIP_EVENTTYPE.BESTSOLFOUND], "solutions")
    model.attachEventHandlerCallback(on_node, [SCIP_EVENTTYPE.LPSOLVED], "bounds")
