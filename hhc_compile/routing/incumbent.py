"""The best plan so far, and the best bound. Costs leave out the objective's constant."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import compress

import numpy as np

from hhc_compile.compiler.arrays import Ints
from hhc_compile.routing.authority import Tour
from hhc_compile.routing.fleet import Fleet
from hhc_compile.routing.pool import Pool, master_sides
from hhc_compile.solving.solve import Progress

_PROOF_TOLERANCE = 1e-7


class Incumbent:
    def __init__(self, fleet: Fleet, gap: float, on_progress: Progress | None) -> None:
        self._fleet, self._gap, self._on_progress = fleet, gap, on_progress
        # One for each vehicle, with its cost.
        self.tours: list[tuple[Tour, float]] = []
        self.cost, self.bound = math.inf, -math.inf
        self.solver: Mapping[str, str] = {}

    def offer(self, pool: Pool, routes: Ints) -> None:
        """Keep a plan of one route for each vehicle, if the spec allows it and it is better."""
        chosen = pool.take(routes)
        if chosen.costs.sum() >= self.cost:
            return
        lower, upper = master_sides(self._fleet)
        activity = chosen.matrix(self._fleet).sum(axis=1)
        if (np.maximum(lower - activity, activity - upper) > 1e-7).any():
            return
        tours, unpriced = list(map(chosen.tour, range(len(chosen)))), ~chosen.is_priced
        chosen.costs[unpriced] = self._fleet.prices(list(compress(tours, unpriced)))
        if (total := float(chosen.costs.sum())) < self.cost:
            self.tours, self.cost = list(zip(tours, chosen.costs.tolist(), strict=True)), total
            self.report()

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self.cost))
        self.report()

    def report(self, cost: float = math.inf) -> None:
        if self._on_progress:
            self._on_progress(self.signed(min(cost, self.cost)), self.signed(self.bound))

    def signed(self, cost: float) -> float | None:
        return self._fleet.signed(cost) if math.isfinite(cost) else None

    def pool(self) -> Pool:
        return Pool.priced(dict(self.tours))

    def _within(self, share: float) -> float:
        if self.cost == math.inf:
            return math.inf
        size = abs(self.cost + self._fleet.offset)
        return self.cost - max(share * size, _PROOF_TOLERANCE * min(size, abs(self.cost)), 1e-9)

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
