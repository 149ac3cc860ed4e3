"""Column generation: a bound on every plan, and the routes that could be in a good one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.routing.deadline import Deadline
from hhc_compile.routing.fleet import Fleet
from hhc_compile.routing.kernels import network
from hhc_compile.routing.labeler import NO_BEAM, Labeler
from hhc_compile.routing.master_lp import Duals, MasterLp
from hhc_compile.routing.pool import Pool, master_sides

# A narrow beam finds improving routes quickly; only a search with none proves that none is left.
_BEAMS = (4, 24, 150, NO_BEAM)
_COLUMNS_EACH_TIME = 150
_IMPROVING = -1e-6


@dataclass(frozen=True)
class _Certificate:
    duals: Duals
    # For each kind of vehicle, no route has a lower reduced cost.
    least: Floats
    bound: float


class Relaxation:
    """With `costless`, routes cost nothing, so a bound above zero proves that there is no plan."""

    def __init__(self, fleet: Fleet, fine: float, *, costless: bool = False) -> None:
        self._fleet, self._weight = fleet, 0.0 if costless else 1.0
        net = fleet.network
        if costless:
            window = net.window * (np.arange(6) < network.EARLY_COST)
            net = net._replace(cost=np.where(np.isfinite(net.cost), 0.0, np.inf), window=window)
        self._cost, self._labeler = net.cost, Labeler(fleet, net)
        self._lp = MasterLp(*master_sides(fleet), fine)
        self._certificate: _Certificate | None = None
        self._beam = 0
        self.is_solved = False
        self.add(Pool.idle(fleet))

    @property
    def bound(self) -> float:
        return self._certificate.bound if self._certificate else -math.inf

    def add(self, pool: Pool) -> None:
        self._lp.add(pool.matrix(self._fleet), self._weight * pool.costs)

    def solve(self, clock: Deadline, is_enough: Callable[[float], bool]) -> None:
        """Go on until no route improves the LP, or until a bound `is_enough`."""
        while not self.is_solved:
            clock.check()
            duals = self._lp.solve()
            found, least, is_complete = self._improving_routes(duals, clock)
            if is_complete:
                bound = duals.bound(self._fleet, least)
                if bound > self.bound:
                    self._certificate = _Certificate(duals, least, bound)
                self.is_solved = not len(found)
                if is_enough(bound):
                    return
            self.add(found)
            if len(found) < _COLUMNS_EACH_TIME // 10 and not is_complete:
                self._beam += 1
            elif is_complete and len(found) == _COLUMNS_EACH_TIME:
                self._beam = max(0, self._beam - 1)

    def _improving_routes(self, duals: Duals, clock: Deadline) -> tuple[Pool, Floats, bool]:
        pools, least, is_complete = [], np.zeros(len(self._fleet.kinds)), True
        for number, kind in enumerate(self._fleet.kinds):
            cost, constant = self._reduced_costs(number, duals)
            stops, reduced, is_sure = self._labeler.cheapest(
                number, cost, -constant, _BEAMS[self._beam], _COLUMNS_EACH_TIME, clock
            )
            reduced = reduced + constant
            idle = math.inf if kind.idle == math.inf else self._weight * kind.idle
            least[number] = min(reduced.min(initial=0.0), idle - self._kind_price(number, duals))
            improving = reduced < _IMPROVING
            pools.append(self._pool(number, stops[improving], reduced[improving], duals))
            is_complete &= is_sure
        return Pool.joined(pools), least, is_complete

    def routes_within(self, cutoff: float, clock: Deadline) -> Pool:
        """Every route that could be in a plan that costs at most `cutoff`."""
        assert self._certificate
        duals, pools = self._certificate.duals, []
        for number, kind in enumerate(self._fleet.kinds):
            cost, constant = self._reduced_costs(number, duals)
            margin = cutoff - self.bound + self._certificate.least[number] - constant + 1e-9
            rules = kind.rules
            stops, reduced = self._labeler.within(
                number, cost, margin, rules.fleet_sees_order, clock
            )
            pool = self._pool(number, stops, reduced + constant, duals)
            if len(rules.node_rows):
                sums = (rules.node_rows.weights @ pool.visits(len(cost))).tocsr()
                pool = pool.take(_columns_within(sums, rules.node_rows.limit))
            pools.append(pool)
        return Pool.joined(pools)

    def _kind_price(self, kind: int, duals: Duals) -> float:
        return float(duals.prices[self._fleet.day.patients + kind])

    def _reduced_costs(self, kind: int, duals: Duals) -> tuple[Floats, float]:
        """Of each arc, and what a route adds to their sum."""
        fleet, patients = self._fleet, self._fleet.day.patients
        rules, cost = fleet.kinds[kind].rules, self._cost[kind].copy()
        cost[:, 1 : patients + 1] -= duals.prices[:patients]
        cost -= (duals.prices[patients + len(fleet.kinds) :] @ rules.fleet_weights).reshape(
            cost.shape
        )
        return cost, self._weight * rules.floor - self._kind_price(kind, duals)

    def _pool(self, kind: int, stops: Ints, reduced: Floats, duals: Duals) -> Pool:
        is_exact = np.full(len(stops), self._fleet.kinds[kind].is_exact)
        pool = Pool(np.full(len(stops), kind), stops, reduced.copy(), is_exact)
        pool.costs[:] += duals.prices @ pool.matrix(self._fleet)
        return pool


def _columns_within(sums: Sparse, limit: Floats) -> Bools:
    """Which columns of a sparse matrix keep every row's limit."""
    entries = sums.tocoo()
    over = entries.data > limit[entries.row] + network.SLACK
    # A row with a negative limit is broken by each column that has no entry in it.
    demanding = limit < -network.SLACK
    met = np.bincount(entries.col[demanding[entries.row]], minlength=entries.shape[1])
    broken = np.bincount(entries.col[over], minlength=entries.shape[1])
    return np.asarray((broken == 0) & (met == demanding.sum()))
