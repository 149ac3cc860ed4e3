"""The routes of one kind of vehicle: the cheapest at given duals, or all within a margin."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import END, FIRST_STOP, HARD, NONE, START
from hhc_compile.routing.proof import labeling
from hhc_compile.routing.proof.cuts import packed
from hhc_compile.routing.proof.duals import Duals
from hhc_compile.routing.proof.layout import LISTED, PROGRESS, SLACK, TIME, Graph
from hhc_compile.routing.proof.network import Direction, Network
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.steps import Steps
from hhc_compile.routing.proof.workspace import Pass, Workspace

_FIRST_NEIGHBOURS = 5
_FEW_ARCS = 10
_SLOTS = 509
_ROUTES_TRACED_AT_ONCE = 20_000
# The meeting point moves by this share of its range when one side has this many times the labels.
_SHIFT, _IMBALANCE = 0.025, 1.3
_FORWARD, _BACKWARD, _TRACING = range(3)


class Effort(IntEnum):
    """Only EXACT misses no route."""

    ROUGH_ON_FEW_ARCS = 0
    ROUGH = 1
    FEW_ARCS = 2
    EXACT = 3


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


class Pricer:
    """Its routes may repeat a node that they have forgotten, or break a limit not yet enforced."""

    def __init__(self, number: int, network: Network, totals: int, space: Workspace) -> None:
        self.number, self.network, self._totals, self._space = number, network, totals, space
        # [column]
        self.is_enforced: Bools = network.is_essential.copy()
        graph = network.forward.graph
        lows, highs = (
            graph.low[graph.node == START, PROGRESS],
            graph.high[graph.node == END, PROGRESS],
        )
        self._first, self._last = (
            (lows.min(), highs.max()) if len(lows) and len(highs) else (0.0, 0.0)
        )
        # The progress at which beginnings and ends meet.
        self._half = (self._first + self._last) / 2

    @cached_property
    def closeness(self) -> Floats:
        return self.network.closeness()

    @cached_property
    def memory(self) -> Bools:
        """[node, other]: whether a label that comes to the node still remembers the other."""
        round_trip = self.closeness + self.closeness.T
        nearest = np.argsort(round_trip, axis=1, kind="stable")[:, :_FIRST_NEIGHBOURS]
        memory = np.zeros(round_trip.shape, bool)
        np.put_along_axis(memory, nearest, True, axis=1)
        return np.asarray(memory & (round_trip < np.inf) | self.network.standstill)

    def cheapest(
        self, scope: Scope, effort: Effort, threshold: float = 0.0
    ) -> Steps[tuple[Routes, Floats]]:
        """Routes with a reduced cost below the threshold, and those costs, the least first."""
        is_rough = effort <= Effort.ROUGH
        forward, backward = self._graphs(scope, effort)
        ends = yield from self._pass(backward, scope, labeling.HALT, None, threshold, is_rough)
        found = yield from self._pass(forward, scope, labeling.JOIN, ends, threshold, is_rough)
        if effort == Effort.EXACT and max(found.kept, ends.kept) > _IMBALANCE * min(
            found.kept, ends.kept
        ):
            shift = _SHIFT * (self._last - self._first) * np.sign(ends.kept - found.kept)
            self._half = min(self._last, max(self._first, self._half + shift))
        costs = found.task.costs
        slots = np.argsort(costs, kind="stable")[: (costs < threshold).sum()]
        return self._routes(found, ends, slots), costs[slots]

    def within(self, scope: Scope, margin: float) -> Steps[tuple[Bools, Pass]]:
        """The arcs of routes with a reduced cost below `margin`, and those routes' ends."""
        forward, backward = self._graphs(scope, Effort.EXACT)
        ends = yield from self._pass(backward, scope, labeling.HALT, None, margin)
        beginnings = yield from self._pass(forward, scope, labeling.FILTER, ends, margin)
        ends = yield from self._pass(backward, scope, labeling.FILTER, beginnings, margin)
        is_alive, is_used = np.zeros_like(scope.is_alive), ends.task.is_used
        is_alive[self.network.tail_node[is_used], self.network.head_node[is_used]] = True
        is_alive[END, END] = True
        return is_alive, ends

    def listed(
        self, scope: Scope, margin: float, ends: Pass, most: int, all_orders: bool
    ) -> Steps[Routes]:
        """Every true route with a reduced cost below `margin`, or a better one with its stops."""
        network = self.network
        relaxed = self._graphs(scope, Effort.EXACT)[0]
        strict = self._graphs(scope, Effort.FEW_ARCS, on_all_arcs=True)[0]
        graph = strict._replace(
            memory=np.full_like(strict.memory, -1),
            price=relaxed.price,
            compared=np.arange(PROGRESS, len(strict.price)),
        )
        all_orders |= not network.tells_routes_apart
        mode = labeling.ORDERS if all_orders else labeling.SETS
        task = self._space.task(graph, mode, -np.inf, margin, most + len(graph.node))
        labels = self._space.labels(graph, network.forward.origin, _FORWARD, 4 * most + 100)
        found = yield from self._space.grow(graph, task, labels, ends, scope.until)
        parts, count = [Routes.none(self._totals)], labels.counters[LISTED]
        for first in range(0, count, _ROUTES_TRACED_AT_ONCE):
            parts.append(
                self._routes(
                    found, ends, np.arange(first, min(count, first + _ROUTES_TRACED_AT_ONCE))
                )
            )
            yield
        routes = Routes.joined(parts)
        routes = routes[(routes.broken == 0) & (routes.cost < np.inf)]
        return routes if all_orders or network.has_seen_totals else routes.cheapest_of_each_set()

    def traced(self, paths: Ints) -> Routes:
        """The routes along these paths of arcs, in which -1 may stand anywhere."""
        network, forward = self.network, self.network.forward
        labels = self._space.labels(forward.graph, forward.origin, _TRACING, paths.shape[1] + 2)
        if forward.graph.timing.shape[1]:
            kinks = (paths.shape[1] + 2) ** 2 * forward.graph.timing.shape[1]
            labels = labels._replace(kinks=np.empty((kinks, 2)))
        costs, broken = np.empty(len(paths)), np.empty(len(paths), np.int64)
        labeling.trace(forward.graph, labels, np.ascontiguousarray(paths), costs, broken)
        for column in np.flatnonzero(network.peak != NONE).tolist():
            broken &= ~(1 << column)
        paths = np.take_along_axis(paths, np.argsort(paths < 0, axis=1, kind="stable"), axis=1)
        # The first arc leads to START. The last of all arcs, which -1 reads, is one of no use.
        steps = paths[:, 1 : max(2, (paths >= 0).sum(axis=1).max(initial=0))]
        nodes = np.zeros((len(paths), steps.shape[1] + 1), np.int16)
        nodes[:, 1:] = network.head_node[steps]
        totals = np.zeros((len(paths), self._totals))
        totals[:, : network.totals.shape[1]] = network.totals[steps].sum(axis=1)
        kind = np.full(len(paths), self.number, np.int64)
        return Routes(kind, nodes, costs, totals, broken)

    def _routes(self, found: Pass, ends: Pass, slots: Ints) -> Routes:
        if not len(slots):
            return Routes.none(self._totals)
        label, arc, end = found.task.routes[slots].T
        rest = ends.arcs_to(end)
        rest[self.network.head_node[rest] == self.network.tail_node[rest]] = -1
        return self.traced(np.column_stack([found.arcs_to(label)[:, ::-1], arc, rest]))

    def _pass(
        self,
        graph: Graph,
        scope: Scope,
        mode: int,
        ends: Pass | None,
        threshold: float,
        is_rough: bool = False,
    ) -> Steps[Pass]:
        if graph.goal == END:
            origin, side, half = self.network.forward.origin, _FORWARD, self._half
        else:
            origin, side = self.network.backward.origin, _BACKWARD
            half = 3 * SLACK - self._half if mode == labeling.HALT else -np.inf
        task = self._space.task(graph, mode, half, threshold, _SLOTS, is_rough)
        labels = self._space.labels(graph, origin, side)
        return (yield from self._space.grow(graph, task, labels, ends, scope.until))

    def _graphs(
        self, scope: Scope, effort: Effort, *, on_all_arcs: bool = False
    ) -> tuple[Graph, Graph]:
        network, duals, is_alive = self.network, scope.duals, scope.is_alive
        tails, heads = network.tail_node, network.head_node
        shared: dict[str, np.ndarray] = {"memory": packed(self.memory)[network.forward.graph.node]}
        charge = network.forward.graph.charge
        if duals:
            charges = duals.arc_charges[self.number]
            charge = charges[tails, heads]
            if duals.rows.totals.nnz:
                charge += (
                    network.totals @ duals.total_charges[self.number, : network.totals.shape[1]]
                )
            if effort in (Effort.ROUGH_ON_FEW_ARCS, Effort.FEW_ARCS) and not on_all_arcs:
                is_alive = self._few_arcs(is_alive, charges)
            if (prices := -duals.of_cuts[duals.cuts.is_subset_row]).any():
                member = duals.cuts.member[self.number] & packed(prices > 0)
                shared |= {"member": member[network.forward.graph.node], "cut_price": prices}
                shared["recall"] = duals.cuts.recall[tails, heads]
        is_usable = network.is_usable & is_alive[tails, heads]
        forward, backward = (
            self._limited(direction, scope, effort, is_usable, charge)._replace(**shared)
            for direction in (network.forward, network.backward)
        )
        return forward, backward

    def _few_arcs(self, is_alive: Bools, charges: Floats) -> Bools:
        if len(is_alive) <= _FEW_ARCS:
            return is_alive
        is_site = self.network.kind.task == NONE
        reduced = np.where(is_alive & ~is_site, self.closeness + charges, np.inf)
        is_near = reduced <= np.partition(reduced, _FEW_ARCS, axis=1)[:, _FEW_ARCS, None]
        return np.asarray(is_alive & (is_near | is_site | is_site[:, None]))

    def _limited(
        self, direction: Direction, scope: Scope, effort: Effort, is_usable: Bools, charge: Floats
    ) -> Graph:
        network = self.network
        graph = network.without_costs(direction.graph) if scope.is_costless else direction.graph
        low, high = graph.low, graph.high.copy()
        # Only an exact pass drops limits: the others should find routes that can be driven.
        is_enforced = self.is_enforced | (effort != Effort.EXACT)
        for column in np.flatnonzero(network.peak != NONE).tolist():
            ceiling = scope.ceilings[network.peak[column]]
            is_enforced[column] = ceiling < np.inf
            if ceiling < np.inf and graph.goal == END:
                high[:, column] += ceiling
            elif ceiling < np.inf:
                low = low.copy()
                low[:, column] -= ceiling
        price = np.where(is_enforced, graph.price, 0.0)
        high[:, price < HARD] = np.inf
        is_compared = (self.is_enforced | (network.peak != NONE) & is_enforced) & (price > 0)
        if effort == Effort.ROUGH_ON_FEW_ARCS:
            is_compared = network.is_telling.copy()
        is_compared = is_compared[network.owner]
        is_compared[: TIME + 1], is_compared[PROGRESS] = False, effort != Effort.ROUGH_ON_FEW_ARCS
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
        )

    def forbid(self, routes: Routes) -> None:
        """Enforce the limits that these routes break, and remember the nodes that they repeat."""
        broken = int(np.bitwise_or.reduce(routes.broken, initial=0))
        self.is_enforced |= broken >> np.arange(len(self.is_enforced)) & 1 > 0
        for route in np.flatnonzero(routes.has_cycle):
            nodes, last_seen = routes.tour(route)[1], {}
            for place, node in enumerate(nodes):
                if node in last_seen:
                    self.memory[nodes[last_seen[node] + 1 : place], node] = True
                last_seen[node] = place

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
