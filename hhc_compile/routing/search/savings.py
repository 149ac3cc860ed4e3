"""First routes for a large day, by Clarke and Wright's savings.

Insertion alone spreads long routes over the whole map, which annealing undoes only slowly. These
routes heed only costs, capacity and windows. The search takes apart any that break another rule.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.routing.model import END, START, Tour
from hhc_compile.routing.search.tables import Tables

_NEIGHBOURS = 60
# For each minute. Without it, a chain spends its day on a few visits that lie hours apart.
_COST_OF_WAITING = 0.3


@dataclass(eq=False)
class _Chain:
    stops: list[int]
    load: float
    # The first visit may start from `opens` to `closes`, and the last starts `span` after it.
    opens: float
    closes: float
    span: float = 0.0

    def append(self, other: _Chain, leg: float) -> None:
        ahead = self.span + leg
        waiting = max(0.0, other.opens - ahead - self.closes)
        self.opens = max(self.opens, other.opens - ahead) - waiting
        self.closes = min(self.closes, other.closes - ahead)
        self.span, self.load = ahead + waiting + other.span, self.load + other.load
        self.stops += other.stops


def savings_routes(tables: Tables) -> list[Tour]:
    """There are none unless all vehicles are alike and each visit must be made."""
    kind, node = tables.kinds[0], tables.tasks["node"]
    is_plain = len(tables.options) == len(tables.tasks) and not tables.stops["needs"].any()
    if len(tables.kinds) > 1 or not is_plain or tables.settings[0]["has_lags"]:
        return []
    cost, ends = tables.matrices[kind["cost"]], kind["index"]
    tails = np.repeat(node, min(_NEIGHBOURS, tables.neighbours.shape[1]))
    heads = node[tables.neighbours[:, :_NEIGHBOURS]].ravel()
    (weight, limit), (opens, closes, legs) = _loads(tables), _times(tables, tails, heads)
    saved = cost[tails, ends] + cost[ends, heads] - cost[tails, heads]
    saved -= _COST_OF_WAITING * np.maximum(opens[heads] - closes[tails] - legs, 0.0)
    order = np.argsort(-saved, kind="stable")[: (saved > 0).sum()]
    may_turn = np.array_equal(cost, cost.T) and not legs.any()
    chain_of = {own: _Chain([own], weight[own], opens[own], closes[own]) for own in node.tolist()}
    for tail, head, leg in zip(*(own[order].tolist() for own in (tails, heads, legs)), strict=True):
        first, second = chain_of.get(tail), chain_of.get(head)
        if first is None or second is None or first is second:
            continue
        if first.load + second.load > limit or first.opens + first.span + leg > second.closes:
            continue
        if may_turn and first.stops[0] == tail:
            first.stops.reverse()
        if may_turn and second.stops[-1] == head:
            second.stops.reverse()
        if first.stops[-1] == tail and second.stops[0] == head:
            # Only the two ends of a chain stay listed.
            del chain_of[tail], chain_of[head]
            first.append(second, leg)
            chain_of[first.stops[0]] = chain_of[first.stops[-1]] = first
    routes = sorted((chain.stops for chain in dict.fromkeys(chain_of.values())), key=len)
    return [(0, (START, *route, END)) for route in reversed(routes)]


def _loads(tables: Tables) -> tuple[Floats, float]:
    """What each node adds to the first capacity, and its limit."""
    nodes = tables.stops.shape[1]
    for capacity in tables.capacities[:1]:
        adds = tables.numbers[capacity["adds"] :][: 3 * nodes].reshape(nodes, 3)
        return adds.max(axis=1), float(capacity["limit"])
    return np.zeros(nodes), math.inf


def _times(tables: Tables, tails: Ints, heads: Ints) -> tuple[Floats, Floats, Floats]:
    """When each node can be visited at no cost, and the legs. All are 0 if no time is set."""
    kind, nodes = tables.kinds[0], np.arange(tables.stops.shape[1])
    modes = tables.modes[tables.stops["loose_mode"][0]]
    windows = tables.windows[modes["window"]] if kind["clocks"] else None
    if windows is None or len(np.unique(windows[tables.tasks["node"]][["opens", "closes"]])) == 1:
        return np.zeros(len(nodes)), np.zeros(len(nodes)), np.zeros(len(tails))
    leg, ends = tables.matrices[kind["leg"]], kind["index"]
    before, after = modes["before"], modes["after"]
    reached = windows["opens"][START] + after[START] + leg[ends, nodes] + before
    left = windows["closes"][END] - before[END] - leg[nodes, ends] - after
    opens, closes = np.maximum(windows["opens"], reached), np.minimum(windows["closes"], left)
    return opens, np.maximum(opens, closes), after[tails] + leg[tails, heads] + before[heads]
