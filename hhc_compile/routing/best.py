"""The best confirmed plan so far, and the best bound. The search and the proof share it."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from hhc_compile.routing.model import Tour

_PROOF_TOLERANCE = 1e-7


class Referee(Protocol):
    """The compiled spec, which has the last word. Its costs include the RouteModel's offset."""

    def plan_cost(self, tours: Sequence[Tour]) -> float:
        """The least that the spec can pay with these routes driven; inf if it forbids them.

        Vehicles without a route are idle. Raises OutOfTime if it cannot tell in time.
        """

    def route_floor(self, tour: Tour) -> float:
        """A lower bound on the route's share of any plan's cost, with left-over rows counted.

        It can stand in for the RouteModel's cost of the route (arcs, modes, clocks, loads, and
        prices of its own totals and counts). It is inf if the spec forbids the route, and -inf
        if it cannot tell. It takes milliseconds.
        """


class Best:
    """Costs include the offset, and are minimised. Any thread may call it."""

    def __init__(
        self, referee: Referee, gap: float = 0.0, on_change: Callable[[], None] | None = None
    ) -> None:
        self.referee = referee
        self.tours: tuple[Tour, ...] | None = None
        self.cost, self.bound = math.inf, -math.inf
        # The name and version of the backend's solver, once it has run.
        self.solver: Mapping[str, str] = {}
        self._gap, self._on_change = gap, on_change
        self._judged: dict[tuple[Tour, ...], float] = {}
        self._lock = threading.Lock()

    def offer(self, tours: Sequence[Tour]) -> float:
        """Confirm a plan, keep it if it is the best, and give its cost under the spec."""
        plan = tuple(sorted(tours))
        if plan not in self._judged:
            self._judged[plan] = self.referee.plan_cost(plan)
        self.keep(plan, self._judged[plan])
        return self._judged[plan]

    def keep(self, tours: Sequence[Tour], cost: float) -> None:
        """Take a plan that the spec has already confirmed at this cost, if it is the best."""
        with self._lock:
            if cost >= self.cost:
                return
            self.tours, self.cost = tuple(sorted(tours)), cost
        if self._on_change:
            self._on_change()

    def raise_bound(self, bound: float) -> None:
        """Record that no plan but the best so far costs less. inf proves that there is no other."""
        with self._lock:
            self.bound = max(self.bound, min(bound, self.cost))
        if self._on_change:
            self._on_change()

    def _within(self, share: float) -> float:
        if self.cost == math.inf:
            return math.inf
        return self.cost - max(max(share, _PROOF_TOLERANCE) * abs(self.cost), 1e-9)

    @property
    def cutoff(self) -> float:
        """Only a plan that costs less than this is worth finding."""
        return self._within(self._gap)

    @property
    def is_settled(self) -> bool:
        return self.bound >= self.cutoff

    @property
    def is_proven(self) -> bool:
        return self.bound >= self._within(0.0)
