"""The best plan that a pool of routes allows.

The LP over the pool, tightened by cuts, rules out most routes by their reduced cost; the master
chooses among the rest. A route is priced through the spec only once one of the two wants it.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.cuts import violated_cuts
from hhc_compile.routing.deadline import Deadline, OutOfTime
from hhc_compile.routing.incumbent import Incumbent
from hhc_compile.routing.master import Master
from hhc_compile.routing.master_lp import MasterLp, fine_for
from hhc_compile.routing.orders import best_order
from hhc_compile.routing.pool import Pool, master_sides

_EASY_FOR_THE_MASTER = 300
_FIRST_MASTER_SIZE = 1500
_MOST_FOR_THE_MASTER = 100_000
_MOST_CUT_ROUNDS = 25
_LP_BATCH = 200
_PRICING_BATCH = 40


class Selection:
    """With `is_complete`, the pool holds every route of every plan up to `cutoff`, each standing
    for all orders of its stops, and what holds for the pool is a bound on the spec."""

    def __init__(
        self, master: Master, incumbent: Incumbent, pool: Pool, cutoff: float, *, is_complete: bool
    ) -> None:
        self._master, self._fleet, self._incumbent = master, master.fleet, incumbent
        self._pool = Pool.joined([Pool.idle(self._fleet), pool])
        self._own_cutoff, self._is_complete = cutoff, is_complete
        self._matrix = self._pool.matrix(self._fleet)
        self._lower, self._upper = master_sides(self._fleet)
        self._first_cut = len(self._upper)
        self._in_lp: Bools = np.zeros(len(self._pool), bool)
        self._shares: Floats = np.zeros(len(self._pool))
        # No plan with a route costs less than `_bound` plus the route's `_excess`.
        self._bound, self._excess = -math.inf, np.zeros(len(self._pool))

    @property
    def _cutoff(self) -> float:
        return min(self._own_cutoff, self._incumbent.cutoff)

    def run(self, clock: Deadline) -> None:
        """Offer the incumbent the pool's best plan, or raise OutOfTime."""
        self._tighten(clock)
        size = _FIRST_MASTER_SIZE
        while not self._is_done():
            candidates = np.argsort(self._excess, kind="stable")[:size]
            is_whole = len(candidates) == len(self._pool)
            left_out = math.inf if is_whole else self._bound + self._excess[candidates[-1]]
            least, chosen = self._choose(candidates, clock)
            self._prove(min(least, left_out))
            if min(least, left_out) >= self._cutoff:
                return
            if least < self._cutoff and not self._pool.is_priced[chosen].all():
                self._price(chosen, clock)
                self._incumbent.offer(self._pool, chosen)
                self._price(candidates[~self._pool.is_priced[candidates]][:_PRICING_BATCH], clock)
            elif is_whole or size >= _MOST_FOR_THE_MASTER:
                return
            else:
                size *= 4
            self._solve_lp(clock)

    def _is_done(self) -> bool:
        # The backend has its say at least once, so that a bad option never goes unnoticed.
        return self._bound >= self._cutoff and bool(self._incumbent.solver)

    def _prove(self, bound: float) -> None:
        if self._is_complete:
            self._incumbent.raise_bound(min(bound, self._cutoff))

    def _tighten(self, clock: Deadline) -> None:
        rounds = 0
        while True:
            before = self._bound
            self._solve_lp(clock)
            if self._bound >= self._cutoff:
                return
            if (wanted := np.flatnonzero((self._shares > 0) & ~self._pool.is_priced)).size:
                self._price(wanted, clock)
                continue
            rounds += 1
            stalled = (
                rounds > 3 and self._bound - before < 0.01 * (self._cutoff - before) < math.inf
            )
            if len(self._pool) <= _EASY_FOR_THE_MASTER or rounds > _MOST_CUT_ROUNDS or stalled:
                return
            cuts = violated_cuts(self._matrix[: self._fleet.day.patients], self._shares)
            if not (count := cuts.shape[0]):
                return
            self._matrix = sparse.vstack([self._matrix, cuts.tocsc()], format="csc")
            self._lower = np.append(self._lower, np.full(count, -np.inf))
            self._upper = np.append(self._upper, np.ones(count))

    def _solve_lp(self, clock: Deadline) -> None:
        """Solve the LP, taking in routes as they pay, and drop the routes that it rules out."""
        self._keep(np.isfinite(self._pool.costs))
        costs, fleet = self._pool.costs, self._fleet
        lp = MasterLp(self._lower, self._upper, fine_for(fleet, self._incumbent.cost))
        entering, taken = np.flatnonzero(self._in_lp), np.empty(0, int)
        while True:
            clock.check()
            lp.add(self._matrix[:, entering], costs[entering])
            taken = np.append(taken, entering)
            duals = lp.solve()
            reduced = costs - duals.prices @ self._matrix
            paying = np.setdiff1d(np.flatnonzero(reduced < -1e-7), taken, assume_unique=True)
            if not len(paying):
                break
            entering = paying[np.argsort(reduced[paying], kind="stable")[:_LP_BATCH]]
        least = np.full(len(fleet.kinds), np.inf)
        np.minimum.at(least, self._pool.kinds, reduced)
        self._bound, self._excess = duals.bound(fleet, least), reduced - least[self._pool.kinds]
        self._shares = np.zeros(len(costs))
        self._shares[taken] = np.where(duals.shares > 1e-9, duals.shares, 0.0)
        self._in_lp = self._shares > 0
        self._in_lp[taken[np.argsort(reduced[taken])[: 3 * len(self._upper)]]] = True
        self._prove(self._bound)
        self._keep(self._bound + self._excess <= self._cutoff)
        if (slack := duals.prices[self._first_cut :] == 0).any():
            rows = np.append(np.ones(self._first_cut, bool), ~slack)
            self._matrix = self._matrix[rows]
            self._lower, self._upper = self._lower[rows], self._upper[rows]

    def _keep(self, routes: Bools) -> None:
        if not routes.all():
            self._pool, self._matrix = self._pool.take(routes), self._matrix[:, routes]
            self._in_lp, self._shares = self._in_lp[routes], self._shares[routes]
            self._excess = self._excess[routes]

    def _price(self, routes: Ints, clock: Deadline) -> None:
        pool = self._pool
        for route in routes.tolist():
            if pool.is_priced[route]:
                continue
            clock.check()
            tour = pool.tour(route)
            rules = self._fleet.kinds[tour[0]].rules
            if self._is_complete and rules.order_matters and not rules.fleet_sees_order:
                room = self._cutoff - self._bound - self._excess[route]
                tour, cost = best_order(self._fleet, tour, pool.costs[route] + room + 1e-7, clock)
            else:
                (cost,) = self._fleet.prices([tour])
            pool.stops[route, : len(tour[1])] = tour[1]
            pool.costs[route], pool.is_priced[route] = cost, True

    def _choose(self, candidates: Ints, clock: Deadline) -> tuple[float, Ints]:
        """The least cost of a plan of these routes, and that plan if it beats the incumbent."""
        incumbent = self._incumbent
        held = incumbent.pool()
        pool = Pool.joined([self._pool.take(candidates), held])
        # No plan breaks a cut, so the incumbent's routes may be left out of them.
        rows = held.matrix(self._fleet)
        rows.resize(len(self._upper), len(held))
        matrix = sparse.hstack([self._matrix[:, candidates], rows], format="csc")
        tours = [tour for tour, _ in incumbent.tours]
        start = np.array([0.0] * len(candidates) + [tours.count(t) for t in dict.fromkeys(tours)])
        found = self._master.solve(matrix, self._upper, pool.costs, start if tours else None, clock)
        incumbent.solver = found.solver or incumbent.solver
        if found.status == "infeasible":
            return math.inf, candidates[:0]
        if found.values is None or found.objective is None:
            raise OutOfTime
        routes = np.repeat(np.arange(len(pool)), found.values.astype(int))
        incumbent.offer(pool, routes)
        if found.status != "optimal":
            raise OutOfTime
        return found.objective, candidates[routes[routes < len(candidates)]]
