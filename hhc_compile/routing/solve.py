"""Solving by routes: the search runs on every thread, and the calling one also leads the proof."""

from __future__ import annotations

import logging
import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.compiler.build import Compilation
from hhc_compile.errors import Interrupted, SolverError
from hhc_compile.limits import usable_cores
from hhc_compile.plans.plan import Plan
from hhc_compile.plans.routes import read_routes
from hhc_compile.plans.start import driving
from hhc_compile.routing.best import Best
from hhc_compile.routing.deadline import Deadline
from hhc_compile.routing.effort import Effort
from hhc_compile.routing.lanes import Board, Lane, good_routes
from hhc_compile.routing.outcome import Outcome
from hhc_compile.routing.proof import Proof, recombine
from hhc_compile.routing.recognise import Recognition
from hhc_compile.routing.referee import SpecReferee
from hhc_compile.routing.search.packing import pack
from hhc_compile.routing.search.worker import must_compile
from hhc_compile.routing.warming import Warming
from hhc_compile.solving.model import solve_model
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.solve import Progress

_log = logging.getLogger(__name__)

_ROUTES_FOR_THE_PROOF, _ROUTES_TO_RECOMBINE = 1000, 6000


def solve_by_routes(
    recognition: Recognition,
    backend: str,
    options: SolveOptions,
    threads: int | None = None,
    on_progress: Progress | None = None,
    start: Ints | None = None,
) -> Plan:
    """`start` has the arcs to begin from. Ctrl-C raises Interrupted, with the best plan."""
    threads = threads or usable_cores()
    with Warming(has_spare_core=threads > 1) as warming:
        solve = _Solve(recognition, backend, options, warming, on_progress, start)
        try:
            solve.run(threads)
            return solve.plan()
        except KeyboardInterrupt:
            raise Interrupted(solve.plan("interrupted")) from None


class _Solve:
    def __init__(
        self,
        recognition: Recognition,
        backend: str,
        options: SolveOptions,
        warming: Warming,
        on_progress: Progress | None,
        start: Ints | None,
    ) -> None:
        self._recognition, self._model, self._warming = recognition, recognition.model, warming
        self._backend, self._options, self._on_progress = backend, options, on_progress
        limit = math.inf if options.time_limit is None else options.time_limit
        self._deadline = Deadline(limit, warming.now)
        # What is left after this is for confirming and reading the plan.
        self._working = self._deadline.share(math.inf)
        self._referee = SpecReferee(recognition, self._deadline)
        self._best = Best(self._referee, options.gap, self._on_change)
        self._outcome = Outcome(recognition, self._referee, self._best, backend)
        tours = () if start is None else self._referee.tours_of(start)
        self._board = Board(self._best, self._referee, tours, self._model.has_left_over)
        self._proof = Proof(self._model, self._best, backend, options)
        self._lanes: list[Lane] = []
        self._caller, self._told = threading.current_thread(), (math.inf, -math.inf)

    def run(self, threads: int) -> None:
        model, seed, deadline = self._model, self._options.seed, self._deadline
        effort, broken = Effort(model, threads), self._recognition.contradictions
        self._outcome.notes += [f"no routes can meet {name}" for name in broken]
        if broken and model.is_relaxation:
            self._best.raise_bound(math.inf)
            return
        if broken or not (model.kinds and model.tasks):
            if effort.tries_whole or not broken:
                self._solve_whole(deadline)
            return
        packed = pack(model, is_priced=model.has_left_over and self._referee.has_floors)
        self._lanes = [
            Lane(packed, self._board, seed * threads + n, records_routes=effort.recombines)
            for n in range(threads)
        ]
        if must_compile() and self._sketch():
            return
        self._lanes[0].begin(deadline)
        if effort.confirms_first_plan or self._options.gap >= 1:
            self._lanes[0].post()
        self._working = deadline.share(
            effort.working_seconds(deadline.left(), self._referee.seconds)
        )
        self._on_change()
        searching = self._working.share(effort.searching_share * self._working.left())
        with ThreadPoolExecutor(threads) as pool:
            try:
                others = [
                    pool.submit(self._help, own, searching, effort) for own in self._lanes[1:]
                ]
                self._lead(searching, effort)
                for other in others:
                    other.result()
            finally:
                self._working.expire()
        if self._best.tours and self._best.is_settled and not self._best.solver:
            # The backend has its say at least once, so that a bad option never goes unnoticed.
            self._warming.wait_for_the_proof()
            recombine(model, self._best, [], self._backend, self._options, deadline)

    def _sketch(self) -> bool:
        """Have a plan to show while the search compiles. True if no more was asked for."""
        with self._warming.uncharged():
            self._lanes[0].sketch(self._deadline)
        if self._best.tours is None:
            return False
        _log.info("a first plan costs %.2f", self._outcome.signed(self._best.cost))
        return self._is_good_enough

    def _lead(self, searching: Deadline, effort: Effort) -> None:
        """Rounds of the search take turns with the proof, and then with the whole MILP."""
        working, own, proof = self._working, self._lanes[0], self._proof
        budget, tries_whole = effort.proof_seconds(working.left()), effort.tries_whole
        while searching.left():
            is_proving = budget > 0 and not proof.is_stuck
            # A round that is followed by the proof must leave it its time.
            seconds = max(searching.left() - budget * is_proving, searching.left() / 4)
            took = self._round(own, searching.share(seconds), effort, may_be_last=not tries_whole)
            if is_proving and working.left():
                self._warming.wait_for_the_proof()
                began = working.now()
                with self._surviving():
                    proof.advance(working.share(min(budget, effort.proof_turn(took))))
                budget -= max(working.now() - began, 1e-3)
            elif tries_whole and working.left():
                tries_whole = False
                with self._surviving():
                    self._solve_whole(working.share(effort.whole_share * working.left()))
        self._finish(own, effort)

    def _help(self, lane: Lane, searching: Deadline, effort: Effort) -> None:
        try:
            while searching.left():
                self._round(lane, searching, effort)
            self._finish(lane, effort)
        except BaseException:
            self._working.expire()
            raise

    def _round(
        self, lane: Lane, deadline: Deadline, effort: Effort, *, may_be_last: bool = True
    ) -> float:
        began = deadline.now()
        lane.round(deadline, may_be_last=may_be_last, on_call=self._on_change)
        took = deadline.now() - began
        # At the very end only the best of the lanes is confirmed, by `plan`.
        if self._working.left():
            lane.post()
            if not self._proof.is_stuck:
                self._proof.add(good_routes([lane], _ROUTES_FOR_THE_PROOF))
        if lane is self._lanes[-1]:
            self._recombine(deadline.share(effort.recombining_seconds(took)))
        return took

    def _finish(self, lane: Lane, effort: Effort) -> None:
        if lane is self._lanes[-1] and effort.recombines:
            self._recombine(self._working)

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
            if str(error) not in self._outcome.notes:
                self._outcome.notes.append(str(error))

    def _solve_whole(self, deadline: Deadline) -> None:
        """Hand the whole model to the backend, which can prove what the RouteModel cannot."""

        def start(compilation: Compilation) -> Floats | None:
            if self._best.tours is None:
                return None
            placement = self._referee.best_placement()
            assert placement.values is not None
            return driving(compilation, read_routes(placement.compilation, placement.values)[0])

        environment, outcome = self._recognition.network.environment, self._outcome
        options = replace(self._options, time_limit=deadline.left())
        try:
            outcome.whole = solve_model(environment, self._backend, options, start=start)
        except Interrupted as interrupt:
            outcome.whole = interrupt.best
            raise
        found = outcome.whole[1]
        is_within_gap = any("within the gap" in note for note in found.notes)
        if is_within_gap or found.status not in ("feasible", "no_solution"):
            self._working.expire()

    @property
    def _is_good_enough(self) -> bool:
        """A gap of 100% asks only for some plan."""
        return self._best.is_settled or (self._options.gap >= 1 and self._best.tours is not None)

    def _on_change(self) -> None:
        best = self._best
        if self._is_good_enough:
            self._working.expire()
        if self._on_progress and threading.current_thread() is self._caller:
            found = () if self._board.is_distrusted else (lane.worker.cost for lane in self._lanes)
            if (news := (min([best.cost, self._told[0], *found]), best.bound)) != self._told:
                self._told = news
                self._on_progress(*map(self._outcome.signed, news))

    def plan(self, why_unproven: str = "stopped at the time limit") -> Plan:
        self._on_progress = None
        if self._is_good_enough:
            why_unproven = f"stopped within the gap of {self._options.gap:g}"
        with suppress(KeyboardInterrupt):
            for lane in sorted(self._lanes, key=lambda lane: lane.worker.cost):
                if not self._best.is_proven or self._best.tours is None:
                    lane.post()
        listed = (lane.unplaced for lane in self._lanes if lane.unplaced)
        return self._outcome.plan(why_unproven, min(listed, key=len, default=()))
