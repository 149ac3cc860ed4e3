"""The routes of one kind of vehicle: the cheapest at given duals, or all within a margin."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import END, FIRST_STOP, HARD, NONE
from hhc_compile.routing.proof import labeling
from hhc_compile.routing.proof.cuts import packed
from hhc_compile.routing.proof.duals import Duals
from hhc_compile.routing.proof.layout import LISTED, PROGRESS, SLACK, Graph
from hhc_compile.routing.proof.network import Direction, Network
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.steps import Steps
from hhc_compile.routing.proof.workspace import NO_BEAM, Pass, Workspace

_FIRST_NEIGHBOURS = 5
_BLUR = 0.02
_WORTH_GUIDING, _EXACT_TO_CAREFUL, _GUIDE_WITHIN = 10_000_000, 4, 3
_SLOTS, _MOST_DIGITS = 509, 8
_ROUTES_TRACED_AT_ONCE = 20_000
# The meeting point moves by this share of its range when one side has this many times the labels.
_SHIFT, _IMBALANCE = 0.025, 1.3
_FORWARD, _BACKWARD, _TRACING = range(3)


class Effort(IntEnum):
    """Only EXACT misses no route."""

    HASTY, BRISK, CAREFUL, EXACT = range(4)


# For each effort: the beam, and how many arcs out of each node are tried.
_BEAMS, _ARCS_TRIED = (1, 3, 12, NO_BEAM), (8, 14, 24, math.inf)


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


class Pricer:
    """Its routes may repeat a node that they have forgotten, or break a limit not yet enforced."""

    def __init__(self, number: int, network: Network, totals: int, space: Workspace) -> None:
        self.number, self.network, self._totals, self._space = number, network, totals, space
        # [column]
        self.is_enforced: Bools = network.is_essential.copy()
        self._first, self._last = network.span
        # The work of the last exact pass that was direct, and of the last that was guided.
        self._work = [0, 0]
        # The careful beam widens while an exact pass takes far more work than it.
        self._beams, self._careful_work = list(_BEAMS), math.inf
        # The progress at which beginnings and ends meet.
        self._half = (self._first + self._last) / 2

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

    def cheapest(
        self, scope: Scope, effort: Effort, threshold: float = 0.0
    ) -> Steps[tuple[Routes, Floats]]:
        """Routes with a reduced cost below the threshold, and those costs, the least first."""
        is_exact, before = effort == Effort.EXACT, self._space.work
        forward, backward = self._graphs(scope, effort)
        if is_guided := is_exact and self._is_better_guided(forward):
            found, ends = yield from self._guided(forward, scope, threshold)
        else:
            ends = yield from self._pass(
                backward, scope, labeling.HALT, None, threshold, self._beams[effort]
            )
            found = yield from self._pass(
                forward, scope, labeling.JOIN, ends, threshold, self._beams[effort]
            )
            if effort and max(found.kept, ends.kept) > _IMBALANCE * min(found.kept, ends.kept):
                shift = _SHIFT * (self._last - self._first) * np.sign(ends.kept - found.kept)
                self._half = min(self._last, max(self._first, self._half + shift))
        costs, work = found.task.costs, self._space.work - before
        slots = np.argsort(costs, kind="stable")[: (costs < threshold).sum()]
        if effort == Effort.CAREFUL:
            self._careful_work = work
            if not any(self._work):
                self._work[False] = _EXACT_TO_CAREFUL * work
        elif is_exact:
            self._work[is_guided] = work
            if work > max(_WORTH_GUIDING, 1.5 * _EXACT_TO_CAREFUL * self._careful_work):
                self._beams[Effort.CAREFUL] = min(2 * self._beams[Effort.CAREFUL], NO_BEAM)
        return self._routes(found, ends, slots), costs[slots]

    def _is_better_guided(self, graph: Graph) -> bool:
        direct, guided = self._work
        has_outline = graph.member.shape[1] or (self.is_enforced != self.network.is_essential).any()
        return bool(has_outline and direct > max(_WORTH_GUIDING, guided))

    def _guided(self, forward: Graph, scope: Scope, threshold: float) -> Steps[tuple[Pass, Pass]]:
        """All beginnings that can pay, by the ends of an outline without cuts or later limits."""
        outline, outline_back = self._graphs(scope, Effort.EXACT, is_outline=True)
        found = yield from self._pass(outline, scope, labeling.HALT, None, threshold)
        ends = yield from self._pass(outline_back, scope, labeling.FILTER, found, threshold)
        forward = forward._replace(price=outline.price)
        return (
            yield from self._pass(forward, scope, labeling.FILTER, ends, threshold, is_whole=True)
        ), ends

    def within(self, scope: Scope, margin: float) -> Steps[tuple[Bools, Pass]]:
        """The arcs of routes with a reduced cost below `margin`, and those routes' ends."""
        forward, backward = self._graphs(scope, Effort.EXACT)
        if self._is_better_guided(forward) and self._work[False] > _GUIDE_WITHIN * self._work[True]:
            beginnings, _ = yield from self._guided(forward, scope, margin)
        else:
            ends = yield from self._pass(backward, scope, labeling.HALT, None, margin)
            beginnings = yield from self._pass(forward, scope, labeling.FILTER, ends, margin)
        ends = yield from self._pass(
            backward, scope, labeling.FILTER, beginnings, margin, is_whole=True
        )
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
        strict = self._graphs(replace(scope, is_strict=True), Effort.EXACT)[0]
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
        beam: int = NO_BEAM,
        *,
        is_whole: bool = False,
    ) -> Steps[Pass]:
        """If it `is_whole`, the ends are whole too, and every label is held to them."""
        if graph.goal == END:
            origin, side, half = self.network.forward.origin, _FORWARD, self._half
        else:
            origin, side, half = self.network.backward.origin, _BACKWARD, 3 * SLACK - self._half
        half = -np.inf if is_whole else half
        task = self._space.task(
            graph,
            mode,
            half,
            threshold,
            _SLOTS,
            beam,
            _BLUR * (self._last - self._first) * graph.is_paced,
        )
        labels = self._space.labels(graph, origin, side)
        return (yield from self._space.grow(graph, task, labels, ends, scope.until))

    def _graphs(
        self, scope: Scope, effort: Effort, *, is_outline: bool = False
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

    def enforce(self, routes: Routes, shares: Floats, tolerated: float) -> bool:
        """Enforce each limit that more than a `tolerated` share of routes break. True if any."""
        is_broken = routes.broken[:, None] >> np.arange(len(self.is_enforced)) & 1 > 0
        for column in np.flatnonzero(self.network.implied_by != NONE).tolist():
            is_broken[is_broken[:, column], self.network.implied_by[column]] = False
        is_due = shares @ is_broken > tolerated
        self.is_enforced |= is_due
        return bool(is_due.any())

    def remember(self, routes: Routes) -> None:
        """Remember enough to rule out the cycles of these routes."""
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


def _digits(columns: Ints, low: Floats, high: Floats, owner: Ints) -> Floats:
    """`Graph.digits`. Any scale is right, and one that spreads the values out is quick."""
    digits = []
    for column in columns[:_MOST_DIGITS].tolist():
        ends = np.append(low[:, column], high[:, owner[column]])
        ends = np.append(ends[np.isfinite(ends)], 0.0)
        digits.append((column, ends.min(), 127 / (np.ptp(ends) or 1.0)))
    return np.array(digits, float).reshape(-1, 3)
