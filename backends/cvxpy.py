"""HiGHS, or another installed solver, through CVXPY."""

from __future__ import annotations

import tempfile
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cvxpy
import numpy as np
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.problem import Problem
from hhc_compile.errors import InputError, did_you_mean
from hhc_compile.solving.backend import (
    Answer,
    Listener,
    Outcome,
    gap_over_the_smaller,
    stopped_by,
    under_cutoff,
)
from hhc_compile.solving.options import SolveOptions

# Every other status is some limit, or an inaccurate answer.
_OUTCOMES: dict[str, Outcome] = {
    cvxpy.OPTIMAL: "finished",
    cvxpy.INFEASIBLE: "infeasible",
    cvxpy.UNBOUNDED: "no_optimum",
    cvxpy.settings.INFEASIBLE_OR_UNBOUNDED: "no_optimum",
}
_PACKAGES = {"HIGHS": "highspy", "SCIPY": "scipy"}
_HIGHS_HAS_SOLUTION = 2
_POLL_SECONDS = 0.1


def build(problem: Problem) -> tuple[Any, Any]:
    integer = (np.flatnonzero(problem.integer),) if problem.integer.any() else False
    x = cvxpy.Variable(len(problem.cost), integer=integer, bounds=[problem.lower, problem.upper])
    matrix, lower, upper = problem.matrix, problem.row_lower, problem.row_upper
    equal = lower == upper
    above, below = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
    constraints = [matrix[equal] @ x == lower[equal]] if equal.any() else []
    constraints += [matrix[above] @ x >= lower[above]] if above.any() else []
    constraints += [matrix[below] @ x <= upper[below]] if below.any() else []
    total = problem.cost @ x + problem.offset
    objective = cvxpy.Maximize(-total) if problem.maximize else cvxpy.Minimize(total)
    return cvxpy.Problem(objective, constraints), x


def solve(
    problem: Problem, options: SolveOptions, start: Floats | None, listener: Listener
) -> Answer:
    began = time.monotonic()
    name = _solver_name(options.solver, bool(problem.integer.any()))
    listener.withholding(False)
    model, x = build(problem)
    data, chain, inverse = model.get_problem_data(name)
    limit = None if options.time_limit is None else options.time_limit - (time.monotonic() - began)
    settings = _settings(name, problem, options, None if limit is None else max(limit, 0.001))
    listener.withholding(name != "HIGHS")
    with _highs_files(name, start, len(problem.cost), listener) as files:
        try:
            raw = chain.solve_via_data(model, data, solver_opts=files | settings)
        except (ValueError, KeyError, TypeError) as error:
            if options.solver_options:
                raise InputError.at(None, f"{name} refuses a solver option: {error}") from None
            raise
    if name == "SCIP":
        answer = _scip_answer(raw)
    elif _ran_out_empty_handed(name, raw):
        answer = Answer("stopped")
    else:
        with warnings.catch_warnings(action="ignore"):
            model.unpack_results(raw, chain, inverse)
        answer = _answer(name, problem, raw, model.status, x.value)
    if name == "HIGHS" and answer.outcome == "stopped" and raw["model_status"] != "kTimeLimit":
        answer = replace(answer, why=stopped_by(raw["model_status"].removeprefix("k")))
    solver = {"name": name, "version": version(_PACKAGES[name]) if name in _PACKAGES else ""}
    answer = replace(answer, solver=answer.solver or solver)
    return _within_what_was_searched(answer, name, problem, options)


def _answer(name: str, problem: Problem, raw: Any, status: str, found: Any) -> Answer:
    outcome = _OUTCOMES.get(status, "stopped")
    if outcome in ("infeasible", "no_optimum") or found is None:
        return Answer(outcome)
    values = np.array(found, float)
    if not problem.integer.any():
        bound = float(problem.cost @ values) if outcome == "finished" else None
    elif name == "HIGHS":
        bound = raw["info"].mip_dual_bound
    else:
        bound = raw.get("mip_dual_bound") if name == "SCIPY" else None
    return Answer(outcome, values, _finite(bound))


def _scip_answer(raw: Any) -> Answer:
    """CVXPY's table of statuses takes a gap for a limit, and several limits for failures."""
    # Imported here, so that HiGHS does not wait for it.
    from .scip import answer_of

    if raw["scip_status"] == "unknown":
        raise RuntimeError("SCIP ended with status unknown")
    return answer_of(raw["model"], raw.get("primal"))


def _finite(bound: float | None) -> float | None:
    return float(bound) if bound is not None and abs(bound) < 1e19 else None


def _within_what_was_searched(
    answer: Answer, name: str, problem: Problem, options: SolveOptions
) -> Answer:
    given = options.solver_options
    if name == "HIGHS" and isinstance(cutoff := given.get("objective_bound"), int | float):
        return under_cutoff(answer, problem, cutoff, "objective_bound")
    if given and name not in ("HIGHS", "SCIP", "SCIPY") and answer.outcome == "infeasible":
        # Any option of a solver that is not known here may be a cutoff.
        return replace(answer, outcome="stopped", why=stopped_by(", ".join(given)))
    return answer


def _solver_name(asked: str | None, has_integers: bool) -> str:
    name = (asked or "HIGHS").upper()
    if name == "HIGHS":
        return name
    able = INSTALLED_MI_SOLVERS if has_integers else cvxpy.installed_solvers()
    if name not in able:
        hint = f"{did_you_mean(name, able)} Installed: {', '.join(able)}.".strip()
        raise InputError.at(None, f"CVXPY has no solver `{asked}` for this problem", hint)
    return name


def _settings(
    name: str, problem: Problem, options: SolveOptions, limit: float | None
) -> dict[str, Any]:
    """The options in the solver's own terms. A solver not known here gets only the user's."""
    settings: dict[str, Any]
    if name == "HIGHS":
        settings = {"mip_rel_gap": float(options.gap), "mip_abs_gap": 1e-9}
        settings |= {"threads": options.threads, "random_seed": options.seed}
        settings |= {"presolve": "choose" if options.presolve else "off"}
        settings |= {"mip_feasibility_tolerance": 1e-9} if options.strict else {}
        settings |= {} if limit is None else {"time_limit": float(limit)}
        return settings | dict(options.solver_options)
    if name == "SCIP":
        settings = {"limits/gap": gap_over_the_smaller(problem, options.gap)}
        settings |= {"randomization/randomseedshift": options.seed}
        settings |= {} if options.presolve else {"presolving/maxrounds": 0}
        settings |= {"numerics/feastol": 1e-9} if options.strict else {}
        settings |= {} if limit is None else {"limits/time": limit}
        return {"scip_params": settings | dict(options.solver_options)}
    if name == "SCIPY":
        # The presolve of SciPy's copy of HiGHS cuts off the optimum of zero-time-hospital.
        settings = {"method": "highs", "mip_rel_gap": options.gap, "presolve": False}
        settings |= {} if limit is None else {"time_limit": limit}
        return {"scipy_options": settings | dict(options.solver_options)}
    return dict(options.solver_options)


def _ran_out_empty_handed(name: str, raw: Any) -> bool:
    """CVXPY reports this as a failure, or with HiGHS as a solution of zeros."""
    if name == "HIGHS":
        at_limit = raw["model_status"].endswith(("Limit", "Interrupt", "Bound", "Target"))
        return bool(at_limit and raw["info"].primal_solution_status != _HIGHS_HAS_SOLUTION)
    return bool(name == "SCIPY" and raw["status"] == 1 and raw["x"] is None)


@contextmanager
def _highs_files(
    name: str, start: Floats | None, width: int, listener: Listener
) -> Iterator[dict[str, Any]]:
    """CVXPY passes no start or callback to HiGHS, but HiGHS reads and writes solution files."""
    if name != "HIGHS":
        yield {}
        return
    with tempfile.TemporaryDirectory() as folder:
        found, done = Path(folder, "found.sol"), threading.Event()
        found.touch()
        files = {"mip_improving_solution_file": str(found), "mip_improving_solution_save": True}
        if start is not None:
            files["read_solution_file"] = _written(start, Path(folder, "start.sol"))
        watcher = threading.Thread(target=_watch, args=(found, width, listener, done))
        watcher.start()
        try:
            yield files
        finally:
            done.set()
            watcher.join()


def _written(values: Floats, path: Path) -> str:
    lines = ["Model status", "Unknown", "", "# Primal solution values", "Feasible", "Objective 0"]
    lines += [f"# Columns {len(values)}", *(f"c{n} {x!r}" for n, x in enumerate(values.tolist()))]
    path.write_text("\n".join(lines) + "\n")
    return str(path)


def _watch(path: Path, width: int, listener: Listener, done: threading.Event) -> None:
    """Each solution is a line for its objective, one for its size, and one for each column."""
    text = ""
    with path.open() as file:
        while not done.wait(_POLL_SECONDS):
            text += file.read()
            for record in reversed(text.split("# Columns ")[1:]):
                if len(lines := record.split("\n")) > width + 1:
                    listener.found(np.array([float(x.split()[-1]) for x in lines[1 : width + 1]]))
                    text = "\n".join(lines[width + 1 :]) + text.rpartition(record)[2]
                    break
