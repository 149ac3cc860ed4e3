"""First routes for a large day, by Clarke and Wright's savings.

Insertion alone spreads long routes over the whole map, which annealing undoes only slowly. These
routes heed only costs and capacity. The search takes apart any that break another rule.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.routing.model import END, FIRST_STOP, START, Tour
from hhc_compile.routing.search.tables import Tables

_NEIGHBOURS = 60


def savings_routes(tables: Tables) -> list[Tour]:
    """There are none unless all vehicles are alike and each visit must be made, at no set time."""
    kind, node = tables.kinds[0], tables.tasks["node"]
    is_plain = len(tables.options) == len(tables.tasks) and not tables.stops["needs"].any()
    is_timed = len(np.unique(tables.windows[FIRST_STOP:][["opens", "closes"]])) > 1
    if len(tables.kinds) > 1 or is_timed or not is_plain:
        return []
    cost, ends = tables.matrices[kind["cost"]], kind["index"]
    tails = np.repeat(node, min(_NEIGHBOURS, tables.neighbours.shape[1]))
    heads = node[tables.neighbours[:, :_NEIGHBOURS]].ravel()
    saved = cost[tails, ends] + cost[ends, heads] - cost[tails, heads]
    order = np.argsort(-saved, kind="stable")[: (saved > 0).sum()]
    nodes, limit = tables.stops.shape[1], np.inf
    weight = np.zeros(nodes)
    for capacity in tables.capacities[:1]:
        adds = tables.numbers[capacity["adds"] :][: 3 * nodes].reshape(nodes, 3)
        weight, limit = adds.max(axis=1), capacity["limit"]
    may_turn = np.array_equal(cost, cost.T)
    route_of = {own: [own] for own in node.tolist()}
    load = {id(route): weight[own] for own, route in route_of.items()}
    for tail, head in zip(tails[order].tolist(), heads[order].tolist(), strict=True):
        first, second = route_of.get(tail), route_of.get(head)
        if first is None or second is None or first is second:
            continue
        if load[id(first)] + load[id(second)] > limit:
            continue
        if may_turn and first[0] == tail:
            first.reverse()
        if may_turn and second[-1] == head:
            second.reverse()
        if first[-1] == tail and second[0] == head:
            # Only the two ends of a route stay listed.
            del route_of[tail], route_of[head]
            load[id(first)] += load[id(second)]
            first += second
            route_of[first[0]] = route_of[first[-1]] = first
    routes = sorted({id(route): route for route in route_of.values()}.values(), key=len)
    return [(0, (START, *route, END)) for route in reversed(routes)]
