"""The start times of least earliness and lateness for one route.

With `lead[n]` the least time from leaving the depot to stop n, the waiting so far,
`start[n] - lead[n]`, never falls along a route. Minimising convex costs of a rising sequence takes
one pass with a heap. Only a gap between stops that are not neighbours, or a set time, needs an LP.
"""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from hhc_compile.errors import SolverError

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Gap:
    """Stop `after` starts at least `minutes` later than stop `before`."""

    before: int
    after: int
    minutes: float


@dataclass(frozen=True)
class Timetable:
    """The rules on one route's start times. Stops are numbered by their place on it."""

    # The least time from each stop's start to the next one's.
    legs: Sequence[float]
    gaps: Sequence[Gap]
    earliest: Sequence[float]
    latest: Sequence[float]
    early_cost: float
    late_cost: float

    def soonest(self, fixed: Mapping[int, float]) -> list[float]:
        """The first moment at which each stop can start, if the stops before it keep `fixed`."""
        gaps_into: dict[int, list[Gap]] = {}
        for gap in self.gaps:
            gaps_into.setdefault(gap.after, []).append(gap)
        soonest = [0.0]
        for stop, leg in enumerate(self.legs, 1):
            waits = [Gap(stop - 1, stop, leg), *gaps_into.get(stop, ())]
            soonest.append(max(fixed.get(g.before, soonest[g.before]) + g.minutes for g in waits))
        return soonest

    def cheapest(self, closing: float, fixed: Mapping[int, float]) -> list[float]:
        """The best start times. `fixed` and `closing` must allow some."""
        if not fixed:
            starts = self._cheapest_by_legs(closing)
            if all(starts[g.after] - starts[g.before] >= g.minutes - _ROUNDING for g in self.gaps):
                return starts
        return self._cheapest_by_lp(closing, fixed)

    def _cheapest_by_legs(self, closing: float) -> list[float]:
        leads = list(accumulate(self.legs, initial=0.0))
        # Where the least cost so far, as a function of the waiting, changes slope: (-place, by).
        kinks: list[tuple[float, float]] = []
        wanted = []
        for lead, earliest, latest in zip(leads, self.earliest, self.latest, strict=True):
            if self.early_cost > 0:
                heapq.heappush(kinks, (lead - earliest, self.early_cost))
            if self.late_cost > 0 and latest < math.inf:
                heapq.heappush(kinks, (lead - latest, self.late_cost))
                _flatten(kinks, self.late_cost)
            wanted.append(-kinks[0][0] if kinks else 0.0)
        waits = list(accumulate(reversed(wanted), min, initial=closing - leads[-1]))[:0:-1]
        return [lead + max(wait, 0.0) for lead, wait in zip(leads, waits, strict=True)]

    def _cheapest_by_lp(self, closing: float, fixed: Mapping[int, float]) -> list[float]:
        import numpy as np
        from scipy import optimize, sparse

        count = len(self.earliest)
        gaps = [*(Gap(stop, stop + 1, leg) for stop, leg in enumerate(self.legs)), *self.gaps]
        one = sparse.eye_array(count, format="csr")
        apart = one[[gap.after for gap in gaps]] - one[[gap.before for gap in gaps]]
        # The columns are the starts, the minutes early and the minutes late.
        rows = sparse.block_array([[apart, None, None], [one, one, None], [-one, None, one]])
        least = [*(gap.minutes for gap in gaps), *self.earliest, *(-end for end in self.latest)]
        lower, upper = np.zeros(3 * count), np.full(3 * count, np.inf)
        upper[count - 1] = closing
        for stop, start in fixed.items():
            lower[stop] = upper[stop] = start
        result = optimize.milp(
            np.repeat([0.0, self.early_cost, self.late_cost], count),
            constraints=optimize.LinearConstraint(rows, least),
            bounds=optimize.Bounds(lower, upper),
        )
        if not result.success:
            raise SolverError(f"the best start times of a route were not found: {result.message}")
        starts: list[float] = result.x[:count].tolist()
        return starts


def _flatten(kinks: list[tuple[float, float]], slope: float) -> None:
    """Take `slope` off the last kinks: a later stop can always wait longer for free."""
    while kinks and slope > 0:
        place, change = heapq.heappop(kinks)
        if change > slope * (1 + _ROUNDING):
            heapq.heappush(kinks, (place, change - slope))
        slope -= change
