"""The routes of one kind of vehicle: the cheapest at given duals, or all within a margin."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import END, NONE
from hhc_compile.routing.proof import labeling
from hhc_compile.routing.proof.foresight import Foresight, sharing
from hhc_compile.routing.proof.graphs import Effort, Graphs, Scope
from hhc_compile.routing.proof.layout import LISTED, PROGRESS, SLACK, Graph
from hhc_compile.routing.proof.network import Network
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.steps import Steps
from hhc_compile.routing.proof.workspace import NO_BEAM, Pass, Workspace

# For each effort.
_BEAMS = (1, 3, 12, NO_BEAM)
# The share of the costed clock's range within which a beam takes two labels as equally early.
_BLUR = 0.02
# An outline is tried from this much work on. To find all routes within a margin, it must have
# saved the second factor in finding the cheapest.
_WORTH_GUIDING, _GUIDE_WITHIN = 10_000_000, 3
# The usual ratio of the work of an exact pass to that of a careful one.
_EXACT_TO_CAREFUL = 4
# The most routes that a pass gives. A prime spreads the arcs over them.
_SLOTS = 509
_ROUTES_TRACED_AT_ONCE = 20_000
# The meeting point moves by this share of its range when one side has this many times the labels.
_SHIFT, _IMBALANCE = 0.025, 1.3
_FORWARD, _BACKWARD, _TRACING = range(3)


class Pricer:
    def __init__(self, number: int, network: Network, totals: int, space: Workspace) -> None:
        self.number, self.network, self._totals, self._space = number, network, totals, space
        self.graphs = Graphs(number, network)
        self._first, self._last = network.span
        # The work of the last exact pass that was direct, and of the last that was guided.
        self._work = [0, 0]
        # The careful beam widens while an exact pass takes far more work than it.
        self._beams, self._careful_work = list(_BEAMS), math.inf
        self.foresight = Foresight(self.graphs, space)
        # The progress at which beginnings and ends meet.
        self._half = (self._first + self._last) / 2

    def cheapest(
        self, scope: Scope, effort: Effort, threshold: float = 0.0
    ) -> Steps[tuple[Routes, Floats]]:
        """Routes with a reduced cost below the threshold, and those costs, the least first."""
        is_exact, before = effort == Effort.EXACT, self._space.work
        forward, backward = yield from self._graphs(scope, effort, threshold)
        if is_guided := is_exact and self._is_better_guided(forward):
            found, ends = yield from self._guided(forward, backward, scope, threshold)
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
        if is_exact and threshold < math.inf and not scope.is_costless:
            self.foresight.review(forward, work, costs.min())
        slots = np.argsort(costs, kind="stable")[: (costs < threshold).sum()]
        if effort == Effort.CAREFUL:
            self._careful_work = work
            if not any(self._work):
                self._work[False] = _EXACT_TO_CAREFUL * work
        elif is_exact:
            self._work[is_guided] = work
            if work < 2 * self._careful_work:
                self._beams[Effort.CAREFUL] = max(
                    _BEAMS[Effort.CAREFUL], self._beams[Effort.CAREFUL] // 4
                )
            elif work > max(_WORTH_GUIDING, 1.5 * _EXACT_TO_CAREFUL * self._careful_work):
                self._beams[Effort.CAREFUL] = min(2 * self._beams[Effort.CAREFUL], NO_BEAM)
        return self._routes(found, ends, slots), costs[slots]

    def _graphs(self, scope: Scope, effort: Effort, threshold: float) -> Steps[tuple[Graph, Graph]]:
        """Both directions, with completion bounds if those should save more than they cost."""
        forward, backward = self.graphs.both(scope, effort)
        if effort == Effort.EXACT and threshold < math.inf and self.foresight.is_used:
            return (yield from self.foresight.both(forward, backward, scope))
        return forward, backward

    def _is_better_guided(self, graph: Graph) -> bool:
        direct, guided = self._work
        has_outline = (
            graph.member.shape[1] or (self.graphs.is_enforced != self.network.is_essential).any()
        )
        return bool(has_outline and direct > max(_WORTH_GUIDING, guided))

    def _guided(
        self, forward: Graph, backward: Graph, scope: Scope, threshold: float
    ) -> Steps[tuple[Pass, Pass]]:
        """All beginnings that can pay, by the ends of an outline without cuts or later limits."""
        outline, outline_back = self.graphs.both(scope, Effort.EXACT, is_outline=True)
        outline, outline_back = sharing(outline, forward), sharing(outline_back, backward)
        found = yield from self._pass(outline, scope, labeling.HALT, None, threshold)
        ends = yield from self._pass(outline_back, scope, labeling.FILTER, found, threshold)
        forward = forward._replace(price=outline.price)
        return (
            yield from self._pass(forward, scope, labeling.FILTER, ends, threshold, is_whole=True)
        ), ends

    def within(self, scope: Scope, margin: float) -> Steps[tuple[Bools, Pass]]:
        """The arcs of routes with a reduced cost below `margin`, and those routes' ends."""
        forward, backward = yield from self._graphs(scope, Effort.EXACT, margin)
        if self._is_better_guided(forward) and self._work[False] > _GUIDE_WITHIN * self._work[True]:
            beginnings, _ = yield from self._guided(forward, backward, scope, margin)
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
        relaxed = self.graphs.both(scope, Effort.EXACT)[0]
        strict = self.graphs.both(replace(scope, is_strict=True), Effort.EXACT)[0]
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
