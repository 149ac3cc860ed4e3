"""Solving by routes: the search runs on every thread, and the calling one also leads the proof."""

from __future__ import annotations

import logging
import math
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.compiler.build import Compilation
from hhc_compile.errors import Interrupted, SolverError
from hhc_compile.limits import usable_cores
from hhc_compile.plans.extract import make_plan, plan_without_routes
from hhc_compile.plans.plan import Plan
from hhc_compile.plans.routes import read_routes
from hhc_compile.plans.start import driving
from hhc_compile.routing.best import Best
from hhc_compile.routing.deadline import Deadline
from hhc_compile.routing.effort import Effort
from hhc_compile.routing.jit import CompileWatch
from hhc_compile.routing.lanes import Board, Lane, good_routes
from hhc_compile.routing.proof import Proof, recombine
from hhc_compile.routing.recognise import Recognition
from hhc_compile.routing.referee import SpecReferee
from hhc_compile.routing.search.packing import pack
from hhc_compile.solving.model import Solved, solve_model
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.solve import Progress, Solution

_log = logging.getLogger(__name__)

_ROUTES_FOR_THE_PROOF, _ROUTES_TO_RECOMBINE = 1000, 6000
# The time kept for the last confirmation and for reading the plan, in confirmations.
_RESERVE = 2.5
# Routes are recombined after a round that took this many seconds, for this share of that time.
_WORTH_RECOMBINING, _RECOMBINING_SHARE = 0.7, 0.2
_LAST_RECOMBINING_SHARE = 0.07


def solve_by_routes(
    recognition: Recognition,
    backend: str,
    options: SolveOptions,
    threads: int | None = None,
    on_progress: Progress | None = None,
    start: Ints | None = None,
) -> Plan:
    """`start` has the arcs to begin from. Ctrl-C raises Interrupted, with the best plan."""
    environment = recognition.network.environment
    if recognition.contradictions and recognition.model.is_relaxation:
        notes = tuple(f"no routes can meet {name}" for name in recognition.contradictions)
        found = Solution("infeasible", notes=notes)
        return plan_without_routes(environment, found, backend=backend, method="routes")
    with CompileWatch(
        lambda: _log.info("compiling the route search; later runs start at once")
    ) as watch:
        limit = math.inf if options.time_limit is None else options.time_limit
        # Compiling is never charged to the limit.
        deadline = Deadline(limit, lambda: time.monotonic() - watch.seconds())
        solve = _Solve(recognition, backend, options, deadline, on_progress, start)
        try:
            solve.run(threads or usable_cores())
        except KeyboardInterrupt:
            raise Interrupted(solve.plan("interrupted")) from None
        return solve.plan()


class _Solve:
    def __init__(
        self,
        recognition: Recognition,
        backend: str,
        options: SolveOptions,
        deadline: Deadline,
        on_progress: Progress | None,
        start: Ints | None,
    ) -> None:
        self._recognition, self._model = recognition, recognition.model
        self._environment = recognition.network.environment
        self._backend, self._options, self._on_progress = backend, options, on_progress
        self._deadline, self._working = deadline, deadline.share(math.inf)
        self._sign = -1.0 if self._environment.spec.objective.sense == "maximize" else 1.0
        self._referee = SpecReferee(recognition, deadline)
        self._best = Best(self._referee, options.gap, self._on_change)
        tours = () if start is None else self._referee.tours_of(start)
        self._board = Board(self._best, self._referee, tours, self._model.has_left_over)
        self._lanes: list[Lane] = []
        self._others: list[Future[None]] = []
        self._caller, self._told = threading.current_thread(), (math.inf, -math.inf)
        self._whole: Solved | None = None
        self._notes: list[str] = []

    def run(self, threads: int) -> None:
        model, seed = self._model, self._options.seed
        if not (model.kinds and model.tasks and self._has_options()):
            return self._solve_whole(self._deadline)
        packed = pack(model, is_priced=model.has_left_over and self._referee.has_floors)
        self._lanes = [Lane(packed, self._board, seed * threads + n) for n in range(threads)]
        self._lanes[0].begin(self._deadline)
        effort = Effort(model, threads)
        with ThreadPoolExecutor(threads) as pool:
            try:
                if effort.confirms_first_plan or self._options.gap >= 1:
                    self._lanes[0].post()
                reserve = max(_RESERVE * self._referee.seconds, effort.reserve)
                self._working = self._deadline.share(
                    max(self._deadline.left() - reserve, self._deadline.left() / 2)
                )
                self._on_change()
                self._lead(pool, effort)
            finally:
                self._working.expire()
        for other in self._others:
            other.result()
        return None

    def _has_options(self) -> bool:
        return len(set(self._model.options.group.tolist())) == self._model.options.groups

    def _lead(self, pool: ThreadPoolExecutor, effort: Effort) -> None:
        working, own, seconds = self._working, self._lanes[0], self._working.left()
        share = 1 - _LAST_RECOMBINING_SHARE * effort.recombines
        searching = working.share(share * seconds)
        self._others = [pool.submit(self._search, lane, searching) for lane in self._lanes[1:]]
        proof = Proof(self._model, self._best, self._backend, self._options)
        budget, is_whole_tried = effort.proof_seconds(seconds), False
        while searching.left():
            is_proving = budget > 0 and not proof.is_stuck
            began = working.now()
            # A round that is followed by the proof must leave it its time.
            ahead = searching.share(
                max(searching.left() - budget * is_proving, searching.left() / 4)
            )
            own.round(
                ahead, may_be_last=is_whole_tried or not effort.tries_whole, on_call=self._on_change
            )
            self._post(own, searching)
            took = working.now() - began
            if took > _WORTH_RECOMBINING and effort.recombines:
                self._recombine(searching.share(_RECOMBINING_SHARE * took))
            if is_proving and searching.left():
                began = working.now()
                proof.add(good_routes(self._lanes, _ROUTES_FOR_THE_PROOF))
                with self._surviving():
                    proof.advance(working.share(min(budget, effort.proof_turn(took))))
                budget -= working.now() - began + 1e-3
            elif effort.tries_whole and not is_whole_tried and searching.left():
                is_whole_tried = True
                with self._surviving():
                    self._solve_whole(working.share(effort.whole_share * working.left()))
        for other in self._others:
            other.result()
        if effort.recombines and working.left():
            self._post(own, working)
            self._recombine(working)
        if self._best.tours and not self._best.solver and self._best.is_settled:
            # The backend has its say at least once, so that a bad option never goes unnoticed.
            recombine(self._model, self._best, [], self._backend, self._options, self._deadline)

    def _search(self, lane: Lane, searching: Deadline) -> None:
        try:
            while searching.left():
                lane.round(searching)
                self._post(lane, searching)
        except BaseException:
            self._working.expire()
            raise

    def _post(self, lane: Lane, deadline: Deadline) -> None:
        """At the very end only the best of the lanes is confirmed, by `plan`."""
        if deadline.left() or self._working.left():
            lane.post()

    def _recombine(self, deadline: Deadline) -> None:
        if self._best.tours and deadline.left():
            with self._surviving():
                tours = good_routes(self._lanes, _ROUTES_TO_RECOMBINE)
                recombine(self._model, self._best, tours, self._backend, self._options, deadline)

    @contextmanager
    def _surviving(self) -> Iterator[None]:
        """Once there is a plan, a solver that fails costs only a note."""
        try:
            yield
        except SolverError as error:
            if self._best.tours is None:
                raise
            self._notes += [] if str(error) in self._notes else [str(error)]

    def _solve_whole(self, deadline: Deadline) -> None:
        """Hand the whole model to the backend, which can prove what the RouteModel cannot."""

        def start(compilation: Compilation) -> Floats | None:
            if self._best.tours is None:
                return None
            placement = self._referee.best_placement()
            assert placement.values is not None
            return driving(compilation, read_routes(placement.compilation, placement.values)[0])

        options = replace(self._options, time_limit=deadline.left())
        try:
            self._whole = solve_model(self._environment, self._backend, options, start=start)
        except Interrupted as interrupt:
            self._whole = interrupt.best
            raise
        if self._whole[1].status in ("optimal", "infeasible", "unbounded") or deadline.left() > 0.5:
            self._working.expire()

    def _on_change(self) -> None:
        best = self._best
        if best.is_settled or (self._options.gap >= 1 and best.tours is not None):
            self._working.expire()
        if self._on_progress and threading.current_thread() is self._caller:
            found = () if self._board.is_distrusted else (lane.worker.cost for lane in self._lanes)
            if (news := (min([best.cost, self._told[0], *found]), best.bound)) != self._told:
                self._told = news
                self._on_progress(*map(self._signed, news))

    def _signed(self, cost: float) -> float | None:
        return self._sign * cost + 0.0 if math.isfinite(cost) else None

    def plan(self, why_unfinished: str = "") -> Plan:
        best, self._on_progress = self._best, None
        if not best.is_settled:
            with suppress(KeyboardInterrupt):
                for lane in sorted(self._lanes, key=lambda lane: lane.worker.cost):
                    lane.post()
        is_close = best.is_settled or (self._options.gap >= 1 and best.tours is not None)
        why = why_unfinished or (
            f"stopped within the gap of {self._options.gap:g}"
            if is_close
            else "stopped at the time limit"
        )
        if whole := self._better_whole():
            return make_plan(*whole, backend=self._backend, method="routes")
        notes = [*self._notes, *(() if best.is_proven else (why,))]
        if not best.is_proven and self._recognition.doubt:
            notes.append(f"there is no bound, since {self._recognition.doubt}")
        if best.tours is None:
            return self._no_plan(notes)
        placement = self._referee.best_placement()
        status, objective = "optimal" if best.is_proven else "feasible", placement.objective
        bound = objective if best.is_proven else self._signed(best.bound)
        found = Solution(
            status, placement.values, objective, bound, solver=best.solver, notes=tuple(notes)
        )
        return make_plan(placement.compilation, found, backend=self._backend, method="routes")

    def _better_whole(self) -> Solved | None:
        """The whole model's answer, unless the search has a better plan. Its bound is taken."""
        if self._whole is None:
            return None
        best, (compilation, solution) = self._best, self._whole
        cost = math.inf if solution.objective is None else self._sign * solution.objective
        best.solver = solution.solver or best.solver
        bound = -math.inf if solution.bound is None else self._sign * solution.bound
        margin = 1e-6 * max(1.0, abs(best.cost)) if best.tours is not None else 0.0
        if solution.status == "unbounded" or (
            cost <= best.cost + margin and solution.status != "no_solution"
        ):
            if solution.status == "feasible" and best.bound > bound:
                solution = replace(solution, bound=self._signed(min(best.bound, cost)))
            return compilation, solution
        if bound <= best.cost + margin:
            best.raise_bound(bound)
        return None

    def _no_plan(self, notes: list[str]) -> Plan:
        best, network = self._best, self._recognition.network
        listed = [lane.unplaced for lane in self._lanes if lane.unplaced]
        nodes: Sequence[int] = min(listed, key=len, default=())
        ids = tuple(self._environment.universe.data_ids[network.node_codes[node]] for node in nodes)
        if ids:
            notes.append(f"the search could not place: {', '.join(ids)}")
        elif self._referee.objection and not best.is_proven:
            notes.append(f"the spec refused the search's plans: {self._referee.objection}")
        status = "infeasible" if best.is_proven else "no_solution"
        found = Solution(
            status, bound=self._signed(best.bound), solver=best.solver, notes=tuple(notes)
        )
        plan = plan_without_routes(self._environment, found, backend=self._backend, method="routes")
        return replace(plan, unassigned=ids)
