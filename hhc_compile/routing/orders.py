"""The order of a set of stops that the spec likes best, where the search cannot tell."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from hhc_compile.routing.authority import Tour
from hhc_compile.routing.deadline import Deadline
from hhc_compile.routing.fleet import Fleet
from hhc_compile.routing.kernels.routes import cheapest_orders

_FIRST_BATCH = 4
_GROWTH = 8


def best_order(fleet: Fleet, tour: Tour, ceiling: float, clock: Deadline) -> tuple[Tour, float]:
    """The best order of the tour's stops, and its price; infinite if none is under the ceiling.

    Orders are priced from the cheapest by the search, until that alone costs more than the best.
    """
    kind, stops = tour
    floor, nodes = fleet.kinds[kind].rules.floor, np.array(stops[1:-1], np.int64)
    entry_cost = fleet.network.cost[kind, list(stops[:-1])].min(axis=0)
    best, least, batch = tour, ceiling, _FIRST_BATCH
    while True:
        orders, costs = np.zeros((batch, len(stops)), np.int64), np.full(batch, least - floor)
        work, kinks = np.zeros((3, len(stops) + 1), np.int64), np.empty((2 * len(stops) + 2, 2))
        arguments = fleet.network, kind, nodes, entry_cost, orders, costs, work, kinks
        clock.run([partial(cheapest_orders, *arguments)])
        for order, cost in zip(orders.tolist(), costs.tolist(), strict=True):
            clock.check()
            if not order[-1] or cost + floor >= least - 1e-9:
                return best, least if least < ceiling else math.inf
            if (price := fleet.prices([(kind, tuple(order))])[0]) < least:
                best, least = (kind, tuple(order)), price
        batch *= _GROWTH
