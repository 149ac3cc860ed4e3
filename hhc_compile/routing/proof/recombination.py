"""The best plan that can be put together from routes of other plans."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import closing, suppress

import numpy as np

from hhc_compile.routing.best import Best
from hhc_compile.routing.deadline import Deadline
from hhc_compile.routing.model import RouteModel, Tour
from hhc_compile.routing.proof.cuts import Cuts
from hhc_compile.routing.proof.judge import Judge
from hhc_compile.routing.proof.master import Solution
from hhc_compile.routing.proof.relaxation import Relaxation
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.steps import Steps, Unprovable, run_until
from hhc_compile.routing.proof.workspace import TooHard
from hhc_compile.solving.options import SolveOptions

_MOST_FOR_THE_BACKEND = 2000
# The backend's share of the time left. The rest is for confirming its plan.
_BACKEND_SHARE = 0.85
_MOST_ROUNDS = 5


def recombine(
    model: RouteModel,
    best: Best,
    tours: Iterable[Tour],
    backend: str,
    options: SolveOptions,
    deadline: Deadline,
) -> None:
    """Let the backend choose among the tours and those of the best plan, and offer its choice."""
    steps = _recombine(model, best, tours, backend, options, deadline)
    with suppress(Unprovable, TooHard), closing(steps):
        run_until(steps, deadline)


def _recombine(
    model: RouteModel,
    best: Best,
    tours: Iterable[Tour],
    backend: str,
    options: SolveOptions,
    deadline: Deadline,
) -> Steps[None]:
    plan = best.tours or ()
    others = [tour for tour in dict.fromkeys(tours) if tour not in plan]
    relaxation = yield from Relaxation.of(model, [*plan, *others])
    rows, judge = relaxation.rows, Judge(relaxation, best, backend, options, _MOST_ROUNDS)
    relaxation.fine += abs(best.cost) if best.cost < math.inf else relaxation.fine * model.tasks
    held = yield from relaxation.routes_of(dict.fromkeys(plan))
    routes = yield from relaxation.routes_of(others)
    if len(routes) > _MOST_FOR_THE_BACKEND // 10:
        solution = yield from _relaxed(relaxation, Routes.joined([held, routes]))
        reduced = routes.cost - solution.duals.prices @ rows.of(routes)
        order = np.argsort(reduced, kind="stable")[:_MOST_FOR_THE_BACKEND]
        routes = routes[order[reduced[order] < judge.goal - solution.cost]]
    routes, start = Routes.joined([held, routes]), None
    if (solution := (yield from _relaxed(relaxation, held))).is_whole:
        drivers = np.zeros(len(routes))
        for route, share in enumerate(solution.shares.round()):
            drivers[: len(held)] += share * held.driving(solution.routes.tour(route))
        start = drivers, solution.extras
    yield from judge.choose(
        routes,
        Cuts(rows.task),
        lambda: _BACKEND_SHARE * deadline.left(),
        lambda _: None,
        start=start,
    )


def _relaxed(relaxation: Relaxation, routes: Routes) -> Steps[Solution]:
    master = relaxation.master(relaxation.rows.lower, relaxation.rows.upper)
    master.add(routes)
    return (yield from master.solve())
