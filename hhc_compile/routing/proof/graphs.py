"""The graphs that labels run on: a network, with prices, and the rules enforced so far."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import END, FIRST_STOP, HARD, NONE
from hhc_compile.routing.proof.cuts import packed
from hhc_compile.routing.proof.duals import Duals
from hhc_compile.routing.proof.layout import PROGRESS, Graph
from hhc_compile.routing.proof.network import Direction, Network
from hhc_compile.routing.proof.routes import Routes

_FIRST_NEIGHBOURS = 5
# Cycles of more arcs than the first are ruled out only until the second many have been.
_SHORT_CYCLE, _LONG_CYCLES = 6, 16
# For each effort, how many arcs out of each node are tried.
_ARCS_TRIED = (8, 14, 24, math.inf)
_MOST_DIGITS = 8


class Effort(IntEnum):
    """Only EXACT misses no route."""

    HASTY, BRISK, CAREFUL, EXACT = range(4)


@dataclass(frozen=True, eq=False)
class Scope:
    """What a pass of one kind looks at. Without duals, it sees true costs."""

    # [tail, head]
    is_alive: Bools
    # [peak]
    ceilings: Floats
    duals: Duals | None = None
    is_costless: bool = False
    # The workspace's `work` at which to give up.
    until: float = math.inf
    # Whether to enforce all limits.
    is_strict: bool = False


class Graphs:
    """Their routes may repeat a node that they forgot, or break a limit not yet enforced."""

    def __init__(self, number: int, network: Network) -> None:
        self.number, self.network = number, network
        # [column]
        self.is_enforced: Bools = network.is_essential.copy()

    @cached_property
    def closeness(self) -> Floats:
        return self.network.closeness()

    @cached_property
    def memory(self) -> Bools:
        """[node, other]: whether a label that comes to the node still remembers the other."""
        round_trip = self.closeness + self.closeness.T
        round_trip[:, self.network.hubs] = np.inf
        nearest = np.argsort(round_trip, axis=1, kind="stable")[:, :_FIRST_NEIGHBOURS]
        memory = np.zeros(round_trip.shape, bool)
        np.put_along_axis(memory, nearest, True, axis=1)
        return np.asarray(memory & (round_trip < np.inf) | self.network.standstill)

    def both(
        self, scope: Scope, effort: Effort, *, is_outline: bool = False
    ) -> tuple[Graph, Graph]:
        network, duals, is_alive = self.network, scope.duals, scope.is_alive
        tails, heads = network.tail_node, network.head_node
        shared: dict[str, Any] = {"memory": packed(self.memory)[network.forward.graph.node]}
        charge = network.forward.graph.charge
        if duals:
            charges = duals.arc_charges[self.number]
            charge = charges[tails, heads]
            if duals.rows.totals.nnz:
                charge += (
                    network.totals @ duals.total_charges[self.number, : network.totals.shape[1]]
                )
            if _ARCS_TRIED[effort] < len(is_alive):
                is_alive = self._few_arcs(is_alive, charges, int(_ARCS_TRIED[effort]))
            if (prices := -duals.of_cuts[duals.cuts.is_subset_row]).any() and not is_outline:
                member = duals.cuts.member[self.number] & packed(prices > 0)
                shared |= {"member": member[network.forward.graph.node], "cut_price": prices}
                shared["recall"] = duals.cuts.recall[tails, heads]
        is_enforced = network.is_essential if is_outline else self.is_enforced
        is_usable = network.is_usable & is_alive[tails, heads]
        forward, backward = (
            self._limited(
                direction, scope, effort, is_usable, charge, is_enforced | scope.is_strict
            )._replace(**shared)
            for direction in (network.forward, network.backward)
        )
        return forward, backward

    def _few_arcs(self, is_alive: Bools, charges: Floats, count: int) -> Bools:
        is_site = self.network.kind.task == NONE
        reduced = np.where(is_alive & ~is_site, self.closeness + charges, np.inf)
        is_near = reduced <= np.partition(reduced, count, axis=1)[:, count, None]
        return np.asarray(is_alive & (is_near | is_site | is_site[:, None]))

    def _limited(
        self,
        direction: Direction,
        scope: Scope,
        effort: Effort,
        is_usable: Bools,
        charge: Floats,
        is_enforced: Bools,
    ) -> Graph:
        network = self.network
        graph = network.without_costs(direction.graph) if scope.is_costless else direction.graph
        low, high = graph.low, graph.high.copy()
        for column in np.flatnonzero(network.peak != NONE).tolist():
            ceiling = scope.ceilings[network.peak[column]]
            is_enforced[column] = ceiling < np.inf
            if ceiling < np.inf and graph.goal == END:
                high[:, column] += ceiling
            elif ceiling < np.inf:
                low = low.copy()
                low[:, column] -= ceiling
        is_enforced &= (network.implied_by == NONE) | ~is_enforced[network.implied_by]
        price = np.where(is_enforced, graph.price, 0.0)
        high[:, price < HARD] = np.inf
        is_compared = (price > 0)[network.owner] & (np.arange(len(price)) >= PROGRESS)
        is_digit = (price == HARD)[network.owner] & (np.arange(len(price)) > PROGRESS)
        if effort != Effort.EXACT:
            is_digit &= network.is_telling
        arcs = graph.arcs[is_usable[graph.arcs]]
        first = np.searchsorted(direction.tail[arcs], np.arange(len(graph.node) + 2))
        return graph._replace(
            first=first,
            arcs=arcs,
            cost=graph.cost + charge,
            charge=charge,
            low=low,
            high=high,
            price=price,
            compared=np.flatnonzero(is_compared),
            digits=_digits(np.flatnonzero(is_digit), low, high, network.owner),
        )

    def enforce(
        self, routes: Routes, shares: Floats, tolerated: float, *, one_at_most: bool
    ) -> bool:
        """Enforce the limits that more than a `tolerated` share of routes break. True if any."""
        is_broken = routes.broken[:, None] >> np.arange(len(self.is_enforced)) & 1 > 0
        for column in np.flatnonzero(self.network.implied_by != NONE).tolist():
            is_broken[is_broken[:, column], self.network.implied_by[column]] = False
        broken = np.where(self.is_enforced, 0.0, shares @ is_broken)
        is_due = broken > tolerated
        if one_at_most:
            # Routes that keep one limit often keep the others too.
            is_due &= np.arange(len(broken)) == broken.argmax()
        self.is_enforced |= is_due
        return bool(is_due.any())

    def enforce_as(self, other: Graphs) -> None:
        """Enforce the limits whose values are among those that the other enforces."""
        own, others = (each.network.forward.graph.high.max(axis=0) for each in (self, other))
        self.is_enforced |= np.isin(own, others[other.is_enforced]) & (own < np.inf)

    def remember(self, routes: Routes, most: float = math.inf) -> bool:
        """Rule out the short cycles of these routes, and a few others. True if any.

        A cycle is left if one of its nodes remembers `most` others already.
        """
        cycles = set()
        for route in range(len(routes)):
            nodes, last_seen = routes.tour(route)[1], dict[int, int]()
            for place, node in enumerate(nodes):
                if node in last_seen:
                    cycles.add((place - last_seen[node], node, nodes[last_seen[node] + 1 : place]))
                last_seen[node] = place
        count = 0
        for length, node, between in sorted(cycles):
            if length > _SHORT_CYCLE and count >= _LONG_CYCLES:
                break
            forgetting = [other for other in between if not self.memory[other, node]]
            if forgetting and self.memory[forgetting].sum(axis=1).max() < most:
                self.memory[forgetting, node], count = True, count + 1
        return count > 0

    def allows(self, routes: Routes) -> Bools:
        """Whether an exact pass could still find each of these routes."""
        enforced = int((self.is_enforced << np.arange(len(self.is_enforced))).sum())
        is_allowed: Bools = routes.broken & enforced == 0
        cyclic = np.flatnonzero(routes.has_cycle)
        rows, remembered = np.arange(len(cyclic)), np.zeros((len(cyclic), len(self.memory)), bool)
        for node in routes.nodes[cyclic].T:
            is_allowed[cyclic] &= ~remembered[rows, node] | (node < FIRST_STOP)
            remembered &= self.memory[node]
            remembered[rows, node] = True
        return is_allowed


def _digits(columns: Ints, low: Floats, high: Floats, owner: Ints) -> Floats:
    """`Graph.digits`. Any scale is right, and one that spreads the values out is quick."""
    digits = []
    for column in columns[:_MOST_DIGITS].tolist():
        ends = np.append(low[:, column], high[:, owner[column]])
        ends = np.append(ends[np.isfinite(ends)], 0.0)
        digits.append((column, ends.min(), 127 / (np.ptp(ends) or 1.0)))
    return np.array(digits, float).reshape(-1, 3)
