"""The cost of one route, and the cheapest orders of one set of stops."""

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.routing.kernels.jit import inner, kernel
from hhc_compile.routing.kernels.network import (
    CENTRE,
    DELIVERY,
    END,
    GOODS,
    LAB,
    NEEDS_CENTRE,
    NEEDS_LAB,
    SAMPLES,
    SLACK,
    START,
    Network,
)
from hhc_compile.routing.kernels.timing import visit


@inner
def route_cost(
    net: Network, kind: int, stops: Ints, size: int, kinks: Floats, budget: float
) -> float:
    """The cost of `stops[:size]`, a route or its beginning; infinite if it breaks a rule.

    It may also be infinite if it would be over `budget`.
    """
    cost = peak = goods = samples = 0.0
    past_centre = past_lab = lab_due = False
    for place in range(1, size):
        node = stops[place]
        cost += net.cost[kind, stops[place - 1], node]
        if node == net.roles[CENTRE]:
            past_centre = True
        elif node == net.roles[LAB]:
            past_lab, lab_due, samples = True, False, 0.0
        elif net.demand[node, NEEDS_CENTRE] and not past_centre:
            return np.inf
        if net.demand[node, NEEDS_LAB]:
            if past_lab:
                return np.inf
            lab_due = True
        goods += net.demand[node, GOODS]
        samples += net.demand[node, SAMPLES]
        peak = max(peak + net.demand[node, DELIVERY], goods + samples)
    if peak > net.capacity[kind] + SLACK or (lab_due and stops[size - 1] == net.roles[END]):
        return np.inf
    for resource in range(net.limit.shape[1]):
        used = 0.0
        for place in range(1, size):
            used += net.use[kind, stops[place - 1], stops[place], resource]
        if used > net.limit[kind, resource] + SLACK:
            return np.inf
    for first in range(size if net.lag.shape[1] else 0):
        minutes = 0.0
        for later in range(first + 1, size):
            minutes += net.leg[stops[later - 1], stops[later]]
            if minutes > net.lag[kind, stops[first], stops[later]] + SLACK:
                return np.inf
    count, earliest = 0, -np.inf
    for place in range(size):
        leg = net.leg[stops[place - 1], stops[place]] if place else 0.0
        window = net.window[kind, stops[place]]
        count, earliest, rise = visit(kinks, 0, count, 0, earliest, leg, window)
        cost += rise
        if cost > budget:
            return np.inf
    return cost


@kernel
def cheapest_orders(
    net: Network,
    kind: int,
    nodes: Ints,
    entry_cost: Floats,
    orders: Ints,
    costs: Floats,
    work: Ints,
    kinks: Floats,
    stop: Ints,
) -> None:
    """Fill `orders` and `costs` with the cheapest routes through all of `nodes`, cheapest first.

    No arc into a node costs less than its `entry_cost`. Unused costs stay infinite.
    """
    total, last = len(nodes), len(costs) - 1
    stops, choice, taken = work[0], work[1], work[2]
    stops[0] = net.roles[START]
    ahead = entry_cost[net.roles[END]]
    for node in nodes:
        ahead += entry_cost[node]
    depth = 1
    choice[depth] = -1
    while depth > 0 and not stop[0]:
        if depth > total:
            stops[depth] = net.roles[END]
            cost = route_cost(net, kind, stops, depth + 1, kinks, costs[last])
            if cost < costs[last]:
                _rank(orders, costs, stops, cost)
            depth -= 1
            continue
        if choice[depth] >= 0:
            taken[choice[depth]] = 0
            ahead += entry_cost[nodes[choice[depth]]]
        choice[depth] += 1
        while choice[depth] < total and taken[choice[depth]]:
            choice[depth] += 1
        if choice[depth] == total:
            depth -= 1
            continue
        taken[choice[depth]] = 1
        stops[depth] = nodes[choice[depth]]
        ahead -= entry_cost[stops[depth]]
        budget = costs[last] - ahead
        if route_cost(net, kind, stops, depth + 1, kinks, budget) < budget:
            depth += 1
            choice[depth] = -1


@inner
def _rank(orders: Ints, costs: Floats, stops: Ints, cost: float) -> None:
    rank = len(costs) - 1
    while rank > 0 and costs[rank - 1] > cost:
        costs[rank] = costs[rank - 1]
        for place in range(orders.shape[1]):
            orders[rank, place] = orders[rank - 1, place]
        rank -= 1
    costs[rank] = cost
    for place in range(orders.shape[1]):
        orders[rank, place] = stops[place]
