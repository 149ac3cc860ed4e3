"""`solve` for a spec and an instance that are already loaded, which every layer above may call."""

from __future__ import annotations

import time
from collections.abc import Mapping
from pathlib import Path

from hhc_compile.compiler.build import prepare
from hhc_compile.data import Instance
from hhc_compile.errors import InputError
from hhc_compile.language.spec import Spec
from hhc_compile.methods import Request, solve_by
from hhc_compile.plans import Plan
from hhc_compile.plans.cells import read_for
from hhc_compile.plans.verdict import Proposal
from hhc_compile.shipped import DEFAULT_TIME_LIMIT, METHODS
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.process import warm_up
from hhc_compile.solving.registry import DEFAULT_BACKEND
from hhc_compile.solving.solve import Progress


def require_method(method: str) -> None:
    if method not in METHODS:
        raise InputError.at(None, f"there is no method `{method}`", f"Use {', '.join(METHODS)}.")


def solve(
    spec: Spec,
    instance: Instance,
    *,
    backend: str = DEFAULT_BACKEND,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    solver: str | None = None,
    solver_options: Mapping[str, object] | None = None,
    on_progress: Progress | None = None,
    start: Plan | Proposal | Path | None = None,
    began: float | None = None,
) -> Plan:
    """As `hhc_compile.solve`. The time limit counts from `began`, a reading of `time.monotonic`."""
    began = time.monotonic() if began is None else began
    require_method(method)
    if time_limit is None and method != "milp":
        time_limit = DEFAULT_TIME_LIMIT
    options = SolveOptions(
        time_limit=time_limit,
        gap=gap,
        threads=1 if threads is None else threads,
        seed=seed,
        solver=solver,
        solver_options=dict(solver_options or {}),
    )
    warm_up(backend, options.threads)
    environment = prepare(spec, instance)
    start = read_for(environment, start) if isinstance(start, Path) else start
    request = Request(began, environment, backend, options, threads, on_progress, start)
    return solve_by(method, request)
