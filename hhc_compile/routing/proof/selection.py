"""Choosing a plan among given routes, with the spec `route-selection` on the user's backend."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Floats, Ints, Sparse
from hhc_compile.compiler.build import compile_problem
from hhc_compile.data import Instance
from hhc_compile.language.load import load_spec
from hhc_compile.language.spec import Spec
from hhc_compile.routing.model import NONE, Tour
from hhc_compile.routing.proof.cuts import Cuts
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.rows import Rows
from hhc_compile.routing.proof.steps import Steps
from hhc_compile.shipped import spec_folder
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.solve import Solution, solve_problem

# A plan for the backend to begin with: the number of vehicles on each route, and the extras.
Start = tuple[Floats, Floats]
# Tours, each with the number of its copy.
Plan = list[tuple[Tour, int]]

_POLL_SECONDS = 0.02


@cache
def _spec() -> Spec:
    return load_spec(spec_folder() / "route-selection.yaml")


@dataclass(frozen=True)
class Choice:
    # No plan of these routes costs less, the offset aside, but for those ruled out.
    bound: float
    # The routes of the best plan found, and its cost. A route that several drive is repeated.
    chosen: Ints | None
    plan: Plan
    cost: float
    is_finished: bool
    solver: dict[str, str]


class Selection:
    """The integer master over some routes. Plans can be ruled out one by one."""

    def __init__(self, rows: Rows, cuts: Cuts, routes: Routes) -> None:
        # A route without tasks can be driven by several vehicles. Each gets a binary copy.
        has_tasks = (rows.task[routes.kind[:, None], routes.nodes] != NONE).any(axis=1)
        copies = np.where(has_tasks, 1, rows.fleet[routes.kind]).astype(int)
        self._rows, self._cuts = rows, cuts
        self._source = np.repeat(np.arange(len(routes)), copies)
        self._copy = np.arange(len(self._source)) - (copies.cumsum() - copies)[self._source]
        self._is_choice = rows.is_whole.copy()
        self._is_choice[rows.idle] = False
        self.routes = routes
        self._ruled_out: list[tuple[Floats, int]] = []

    def rule_out(self, plan: Plan) -> None:
        """Forbid driving exactly these tours, in whichever modes."""
        is_in = np.zeros(len(self._source), bool)
        for tour, copy in plan:
            is_in |= self.routes.driving(tour)[self._source] & (self._copy == copy)
        self._ruled_out.append((np.where(is_in, 1.0, -1.0), len(plan) - 1))

    def solve(self, backend: str, options: SolveOptions, start: Start | None) -> Steps[Choice]:
        """The backend works in a thread, and is left behind if the steps are closed."""
        future: Future[Solution] = Future()
        is_wanted = True

        def hear(*_: object) -> None:
            if not is_wanted:
                raise _Abandoned

        def work() -> None:
            try:
                problem = compile_problem(_spec(), Instance("routes", self._values()))
                values, exact = (
                    self._start_values(start) if start else None,
                    replace(options, gap=0.0),
                )
                future.set_result(
                    solve_problem(problem, backend, exact, start=values, on_progress=hear)
                )
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        try:
            while wait([future], _POLL_SECONDS).not_done:
                yield
        finally:
            is_wanted = False
        return self._choice(future.result())

    def _start_values(self, start: Start) -> Floats:
        rows, (drivers, extras) = self._rows, start
        driven = self._copy < drivers[self._source]
        return np.hstack(
            [driven, extras[rows.idle], extras[self._is_choice], extras[~rows.is_whole]]
        )

    def _choice(self, found: Solution) -> Choice:
        solver = dict(found.solver)
        if found.status == "infeasible":
            return Choice(math.inf, None, [], math.inf, True, solver)
        bound = -math.inf if found.bound is None else found.bound
        if found.values is None or found.objective is None:
            return Choice(bound, None, [], math.inf, False, solver)
        is_driven = found.values[: len(self._source)] > 0.5
        chosen, copies = self._source[is_driven], self._copy[is_driven].tolist()
        plan = list(zip(map(self.routes.tour, chosen), copies, strict=True))
        return Choice(bound, chosen, plan, found.objective, found.status == "optimal", solver)

    def _matrix(self) -> tuple[Sparse, Sparse, Floats]:
        """The rows' entries for routes and for extras, and their upper sides."""
        rows, routes = self._rows, self.routes[self._source]
        blocks = [rows.of(routes).tocsr(), sparse.csr_array(self._cuts.of(routes))]
        blocks += [sparse.csr_array(weights[None]) for weights, _ in self._ruled_out]
        sides = [rows.side, self._cuts.side, np.array([most for _, most in self._ruled_out], float)]
        extras = [
            rows.extras,
            sparse.csr_array((len(self._cuts) + len(self._ruled_out), len(rows.cost))),
        ]
        tasks = rows.model.tasks
        for number, peak in enumerate(rows.model.peaks):
            # The route that serves a task holds the peak up; the master's own row is only a mean.
            heights = rows.heights(routes)[:, number]
            if peak.floor > -np.inf and (heights > peak.floor).any():
                blocks.append(blocks[0][:tasks] * np.maximum(heights - peak.floor, 0.0))
                sides.append(np.full(tasks, -peak.floor))
                entries = -np.ones(tasks), (np.arange(tasks), np.full(tasks, rows.peaks[number]))
                extras.append(sparse.csr_array(entries, (tasks, len(rows.cost))))
        return (
            sparse.vstack(blocks, format="csr"),
            sparse.vstack(extras, format="csr"),
            np.concatenate(sides),
        )

    def _values(self) -> dict[str, object]:
        rows = self._rows
        of_routes, of_extras, sides = self._matrix()
        of_routes = sparse.hstack([of_routes, of_extras[:, rows.idle]], format="csr")
        copies = np.append(np.ones(len(self._source)), rows.upper[rows.idle])
        costs = np.append(self.routes.cost[self._source], rows.cost[rows.idle])
        routes = [f"route {number}" for number in range(len(costs))]
        names = [f"row {number}" for number in range(len(sides))]
        tasks, first_rule = rows.model.tasks, rows.model.tasks + len(rows.fleet)
        patients, kinds, rules = names[:tasks], names[tasks:first_rule], names[first_rule:]
        equations = first_rule + np.flatnonzero(rows.is_equation[first_rule:])
        values: dict[str, object] = {
            "routes": routes,
            "patients": patients,
            "kinds": kinds,
            "rules": rules,
            "cost": _keyed(routes, costs),
            "copies": _keyed(routes, copies),
            "serves": _nested(of_routes[:tasks], patients, routes),
            "suits": _nested(of_routes[tasks:first_rule], kinds, routes),
            "weight": _nested(of_routes[first_rule:], rules, routes),
            "fleet": _keyed(kinds, rows.fleet),
            "allowed": _keyed(rules, sides[first_rule:]),
            "needed": _keyed([names[row] for row in equations], sides[equations]),
        }
        for word, is_such in (("choice", self._is_choice), ("level", ~rows.is_whole)):
            ids = [f"{word} {number}" for number in range(is_such.sum())]
            values[f"{word}s"] = ids
            for key, numbers in (("cost", rows.cost), ("least", rows.lower), ("most", rows.upper)):
                values[f"{word}_{key}"] = _keyed(ids, numbers[is_such])
            values[f"{word}_weight"] = _nested(of_extras[first_rule:][:, is_such], rules, ids)
            if word == "choice":
                values["excuses"] = _nested(of_extras[:tasks][:, is_such], patients, ids)
        return values


class _Abandoned(Exception):
    """Ends the backend's work when it next reports."""


def _keyed(ids: Sequence[str], numbers: Floats) -> dict[str, float]:
    return dict(zip(ids, numbers.tolist(), strict=True))


def _nested(rows: Sparse, ids: Sequence[str], columns: list[str]) -> dict[str, dict[str, float]]:
    names, weights = np.array(columns, object)[rows.indices].tolist(), rows.data.tolist()
    return {
        id_: dict(zip(names[first:last], weights[first:last], strict=True))
        for id_, first, last in zip(ids, rows.indptr, rows.indptr[1:], strict=False)
    }
