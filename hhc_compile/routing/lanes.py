"""Rounds of annealing on one thread, each longer than the last, and the plans they share."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Sequence

import numpy as np

from hhc_compile.routing.best import Best
from hhc_compile.routing.deadline import Deadline
from hhc_compile.routing.model import END, Tour
from hhc_compile.routing.referee import SpecReferee
from hhc_compile.routing.search.packing import Packed
from hhc_compile.routing.search.savings import savings_routes
from hhc_compile.routing.search.worker import Found, Worker

# Temperatures, as shares of what a task costs in the present plan.
_HOT, _COLD = 1.2, 0.03
_MANY_TASKS = 250
_HOT_IF_MANY, _COLD_IF_MANY = 2.2, 0.05
# Through lags one change delays other routes too, so the way to a better plan is steeper. The
# start is this hot where half of the tasks have a lag.
_HOT_WITH_LAGS = 9.0
# Unlike vehicles with breaks or choices of window leave few plans that cost about the same, so such
# a search stands still long before it is cold.
_COLD_IF_COARSE = 0.22
_FIRST_STEPS_FOR_EACH_TASK, _MOST_FIRST_STEPS = 80, 3000
_GROWTH = 4
_STEPS_TO_A_FIRST_PLAN = 100
# A round is the last if the time left would not hold this many like it.
_LAST_IF_UNDER = 4.0
# With left-over rows, a round asks the spec about its plans for up to this share of its time.
_ASKING_SHARE = 0.4
_AGREEMENT = 1e-6


class Board:
    """Where threads post what they find."""

    def __init__(
        self, best: Best, referee: SpecReferee, start: Sequence[Tour], has_left_over: bool
    ) -> None:
        self.best, self.referee, self._start = best, referee, tuple(start)
        # Whether the spec may charge more for a plan than the search does.
        self.is_distrusted = has_left_over
        self._costs: dict[tuple[Tour, ...], float] = {}
        self._lock = threading.Lock()

    @property
    def start(self) -> Sequence[Tour] | None:
        return self._start or None if self.best.tours is None else self.best.tours

    def post(self, found: Found) -> None:
        """Have the spec confirm a plan, if it looks better than the best."""
        with self._lock:
            margin = _AGREEMENT * max(1.0, abs(found.cost))
            if not found.cost < self.best.cost - 1e-3 * margin or found.tours in self._costs:
                return
            cost = self._costs[found.tours] = self.referee.confirm(found.tours, found.bits)
            self.is_distrusted |= cost > found.cost + margin
        self.best.keep(found.tours, cost)


class Lane:
    def __init__(self, packed: Packed, board: Board, seed: int, *, records_routes: bool) -> None:
        tables, self._board = packed.tables, board
        price = board.referee.route_floor if tables.settings[0]["is_priced"] else None
        self.worker = Worker(packed, seed, price, records_routes=records_routes)
        self._tables, self._unit = tables, float(tables.settings[0]["unit"])
        self._steps: float = min(_FIRST_STEPS_FOR_EACH_TASK * len(tables.tasks), _MOST_FIRST_STEPS)
        self._tasks = len(tables.tasks)
        self._pace, self._ask_at, self._is_loaded = 0.0, 0.0, False
        # The fewest groups that any of its plans has left out, and their nodes.
        self.unplaced: list[int] | None = None

    def _load(self, deadline: Deadline, *, in_python: bool = False) -> None:
        is_large = self._tasks > _MANY_TASKS
        tours = self._board.start or (savings_routes(self._tables) if is_large else ())
        self.worker.load(tours, deadline, in_python=in_python)

    def sketch(self, deadline: Deadline) -> None:
        """Post a first plan without the compiled search, if one pass of insertion finds it."""
        self._load(deadline, in_python=True)
        if self.worker.cost < math.inf:
            self._board.post(self.worker.best())

    def begin(self, deadline: Deadline) -> None:
        """Build a first plan, or mend the one to start from."""
        worker = self.worker
        self._load(deadline)
        # A few steps usually place what a first pass has not, whatever the time.
        for _ in range(1 + self._tasks // _STEPS_TO_A_FIRST_PLAN):
            if worker.cost < math.inf or self._is_loaded or self._board.is_distrusted:
                break
            worker.anneal(
                _STEPS_TO_A_FIRST_PLAN, self._unit, self._unit, Deadline(math.inf), lambda: None
            )
        self._is_loaded = True

    def round(
        self,
        deadline: Deadline,
        *,
        may_be_last: bool = True,
        on_call: Callable[[], None] | None = None,
    ) -> None:
        """Cool once from the best plan. Cut short it would end hot, so the last fits the time."""
        worker, board = self.worker, self._board
        if not self._is_loaded or (worker.steps and board.best.tours is not None):
            self.begin(deadline)
        is_last = may_be_last and self._pace * self._steps * _LAST_IF_UNDER > deadline.left()
        steps = math.inf if is_last else self._steps
        began, before = time.monotonic(), worker.steps

        def between_calls() -> None:
            if board.is_distrusted and time.monotonic() >= self._ask_at:
                asked = time.monotonic()
                self.post()
                self._ask_at = asked + (time.monotonic() - asked) / _ASKING_SHARE
            if on_call:
                on_call()

        hot, cold = self._temperatures()
        worker.anneal(steps, hot, cold, deadline, between_calls)
        self._pace = (time.monotonic() - began) / max(1, worker.steps - before)
        # On a large day short rounds find nothing that a long one would not.
        self._steps *= _GROWTH if self._tasks <= _MANY_TASKS else _GROWTH**5

    def _temperatures(self) -> tuple[float, float]:
        """Far from the depot a task costs much more than a change between neighbours does."""
        task = self.worker.cost_of_a_task or self._unit
        near = math.sqrt(task * min(task, self._unit))
        tied = (self._tables.tasks["last_lag"] > self._tables.tasks["first_lag"]).mean()
        hot = _HOT + (_HOT_WITH_LAGS - _HOT) * min(1.0, 2 * tied) ** 2
        if self._tasks <= _MANY_TASKS:
            is_coarse = self._tables.kinds["has_modes"].sum() > 1
            cold = _COLD_IF_COARSE * task if is_coarse else _COLD * near
            return hot * max(task, self._unit), cold
        return max(hot, _HOT_IF_MANY) * near, _COLD_IF_MANY * near

    def post(self) -> None:
        worker, board = self.worker, self._board
        if not self._is_loaded:
            return
        if worker.cost < math.inf:
            board.post(worker.best())
            if board.is_distrusted:
                worker.aim_below(board.best.cost)
        elif (nodes := worker.unplaced()) and (
            self.unplaced is None or len(nodes) < len(self.unplaced)
        ):
            self.unplaced = nodes


def good_routes(lanes: Sequence[Lane], most: int) -> list[Tour]:
    """The routes of the best plans met, one for each set of stops."""
    tables, scores = map(
        np.concatenate, zip(*(lane.worker.recorded() for lane in lanes), strict=True)
    )
    cheapest_first = np.argsort(scores[:, 0], kind="stable")
    distinct = cheapest_first[np.unique(tables[cheapest_first, 0], return_index=True)[1]]
    rows = tables[distinct[np.argsort(scores[distinct, 1], kind="stable")[:most]]].tolist()
    tours = ((row[1], tuple(row[3 : 3 + row[2]])) for row in rows)
    return [tour for tour in tours if tour[1][-1] == END and len(set(tour[1])) == len(tour[1])]
