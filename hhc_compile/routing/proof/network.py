"""One kind of vehicle, relaxed to what labels can carry."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import END, HARD, NONE, START, Kind
from hhc_compile.routing.proof import timing
from hhc_compile.routing.proof.arcs import Arcs
from hhc_compile.routing.proof.cargo import Cargo, Cargoes
from hhc_compile.routing.proof.layout import CARGO_COLUMNS, HELD, PROGRESS, TIME, Graph
from hhc_compile.routing.proof.resources import Resource, choose_progress, clock, summed, total_uses
from hhc_compile.routing.proof.sequence import Sequence
from hhc_compile.routing.proof.steps import Unprovable

_MOST_RESOURCES = 24


@dataclass(frozen=True, eq=False)
class Direction:
    """The graph with true costs, all arcs and limits, no cuts and no memory."""

    graph: Graph
    # [arc]
    tail: Ints
    # The amounts of the label that comes before the first vertex.
    origin: Floats


class Network:
    """Its arcs are those between vertices, then one into each START and one out of each END."""

    def __init__(self, kind: Kind, allowed: Bools, *, is_rough: bool = False) -> None:
        """If it `is_rough`, a load costs what its shortest way would, so labels do not carry it."""
        self.kind = kind = timing.with_costs_on_main_clock(kind)
        # Whether its routes and their costs are those of the RouteModel.
        self.is_exact = all(link.source == link.target for link in kind.links)
        self.is_exact &= kind.modes.release is None
        self._timed = timing.costed_clock(kind.modes)
        arcs = Arcs(kind, allowed)
        clocks = self._clocks(arcs)
        self._sequence = Sequence(kind, clocks)
        # No route repeats these nodes.
        self.hubs = self._sequence.hubs
        cargoes = Cargoes(kind, arcs, self._sequence)
        self.is_exact &= self._sequence.is_exact and cargoes.is_exact
        self.is_exact &= self._sequence.implies_lags(kind, arcs, clocks)
        totals = total_uses(kind, arcs)
        left = [cargo for cargo in cargoes.carried if is_rough and cargo.rate is not None]
        carried = [cargo for cargo in cargoes.carried if cargo not in left]
        self.is_exact &= not left
        resources, self._cargoes = self._resources(arcs, clocks, totals, carried)
        lasting = [each for each in resources if self._stand_ins.get(each) not in self._cargoes]
        progress, self.standstill = choose_progress(arcs, lasting, len(kind.task))
        self._resources_in_order = [progress, *(each for each in resources if each is not progress)]
        first, last = progress.range(arcs)
        # The usual range of PROGRESS.
        self.span = (first, min(last, progress.usual_high)) if first <= last else (0.0, 0.0)
        self._time = clocks[self._timed] if self._timed != NONE else None
        paced = self._time or progress
        first, last = paced.range(arcs)
        # The same for the costed clock, if there is one. It is empty if that clock can fall.
        self.clock_span = first, min(last, paced.usual_high)
        if paced.use.min(initial=0.0) < 0:
            self.clock_span = 0.0, 0.0
        self._arcs, self._cost = (
            arcs,
            self._costs(arcs) + sum(cargo.least_costs(arcs) for cargo in left),
        )
        least_carrying = np.zeros(len(arcs)) + sum(
            cargo.least_costs(arcs) for cargo in carried if cargo.rate is not None
        )
        starts, ends = np.flatnonzero(arcs.is_start), np.flatnonzero(arcs.is_end)
        self._tail = np.hstack([arcs.tail, np.full(len(starts), arcs.vertices), ends])
        self._head = np.hstack([arcs.head, starts, np.full(len(ends), arcs.vertices)])
        # [arc]. The added arcs count as the loop at END, which pads routes.
        self.tail_node, self.head_node = (
            self._padded(arcs.node[end], END) for end in (arcs.tail, arcs.head)
        )
        # [arc]: the rest of a route pays at least these for its loads.
        self.least_carrying: Floats = self._padded(least_carrying)
        self.totals = self._padded(totals)
        is_usable = np.logical_and.reduce(
            [each.allows(arcs) for each in (*clocks, *resources, progress)]
        )
        self.is_usable: Bools = self._padded(is_usable, True)
        self.forward, self.backward = self._direction(False), self._direction(True)
        self._describe_columns()

    def _padded(self, values: np.ndarray, fill: object = 0.0) -> np.ndarray:
        added = np.full((len(self._tail) - len(values), *values.shape[1:]), fill, values.dtype)
        return np.concatenate([values, added])

    def _clocks(self, arcs: Arcs) -> list[Resource]:
        clocks = [
            clock(self.kind, arcs, number) for number in range(self.kind.modes.lower.shape[1])
        ]
        if self._timed != NONE:
            clocks[self._timed] = timing.within_horizon(
                self.kind, arcs, self._timed, clocks[self._timed]
            )
        return [each.tightened(arcs) for each in clocks]

    def _costs(self, arcs: Arcs) -> Floats:
        modes = self.kind.modes
        costs = modes.cost
        for number in np.flatnonzero(timing.has_costs(modes))[1:].tolist():
            costs, self.is_exact = costs + timing.least_costs(modes, number), False
        if (costs == -np.inf).any():
            raise Unprovable
        return arcs.along(self.kind.cost) + arcs.visiting(costs)

    def _resources(
        self, arcs: Arcs, clocks: list[Resource], totals: Floats, cargoes: list[Cargo]
    ) -> tuple[list[Resource], list[Cargo]]:
        kind = self.kind
        resources = [each for each in clocks if np.isfinite(each.high).any()]
        # Labels that may be listed must not be worse in a total that the master sees.
        seen = []
        for number, total in enumerate(kind.totals):
            self.is_exact &= total.readings is None and total.largest is None
            if total.readings is not None:
                continue
            if total.limit < math.inf and (total.price > 0 or total.peak != NONE):
                price = total.price if total.peak == NONE else HARD
                resources.append(summed(arcs, totals[:, number], total.limit, price, total.peak))
            if kind.tally_totals is not None:
                weights = kind.tally_totals.tocsc()[:, [number]].data
                signs = np.unique(np.sign(weights[weights != 0]))
                seen += [summed(arcs, sign * totals[:, number], math.inf) for sign in signs]
        self.has_seen_totals = bool(seen) or any(each.peak != NONE for each in resources)
        self.tells_routes_apart = len(seen) <= _MOST_RESOURCES // 2
        resources += seen if self.tells_routes_apart else []
        # For each resource that stands in for a cargo's limit until that is enforced, the cargo.
        self._stand_ins: dict[Resource, Cargo] = {}
        for cargo in cargoes:
            for amounts in cargo.limited_sums:
                resources.append(summed(arcs, arcs.visiting(amounts[arcs.node]), cargo.limit))
                self._stand_ins[resources[-1]] = cargo
        if (counts := kind.counts) is not None:
            for row in np.flatnonzero((counts.price > 0) & (counts.limit < math.inf)).tolist():
                if len(resources) > _MOST_RESOURCES:
                    break
                use = arcs.visiting(counts.matrix[[row]].toarray()[0, arcs.node].astype(float))
                resources.append(summed(arcs, use, counts.limit[row], counts.price[row]))
        self.is_exact &= len(resources) <= _MOST_RESOURCES
        return resources[:_MOST_RESOURCES], [each for each in cargoes if not each.is_plain]

    def _direction(self, is_back: bool) -> Direction:
        arcs, cargoes, sequence = self._arcs, self._cargoes, self._sequence
        first_cargo = PROGRESS + len(self._resources_in_order)
        columns = first_cargo + CARGO_COLUMNS * len(cargoes)
        use, price = np.zeros((len(self._tail), columns)), np.zeros(columns)
        low, high = (np.full((arcs.vertices, columns), end) for end in (-np.inf, np.inf))
        origin = np.where(np.arange(columns) < TIME, 0.0, -np.inf)
        for column, resource in enumerate((self._time, *self._resources_in_order), TIME):
            if resource:
                use[: len(arcs), column], price[column] = resource.use, resource.price
                low[:, column] = -resource.high if is_back else resource.low
                high[:, column] = -resource.low if is_back else resource.high
        automaton, other = sequence.automaton(is_back), sequence.automaton(not is_back)
        amounts = np.zeros((arcs.vertices, len(cargoes), CARGO_COLUMNS))
        phase = np.zeros((len(automaton.seen), len(cargoes)), np.int64)
        for number, cargo in enumerate(cargoes):
            mark = first_cargo + CARGO_COLUMNS * number
            amounts[:, number] = cargo.amounts[arcs.node, :: -1 if is_back else 1]
            high[:, mark], price[mark] = cargo.limit, HARD
            origin[mark + (HELD if cargo.rate is None else 0) : mark + CARGO_COLUMNS] = 0.0
            if cargo.rate is not None:
                use[: len(arcs), mark] = cargo.rate
            if cargo.site != NONE:
                phase[:, number] = automaton.seen >> sequence.hubs.index(cargo.site) & 1
        tail, head = (self._head, self._tail) if is_back else (self._tail, self._head)
        order = np.argsort(tail, kind="stable")
        graph = Graph(
            first=np.empty(0, np.int64),
            arcs=order[head[order] < arcs.vertices],
            head=head,
            cost=self._padded(self._cost),
            charge=np.zeros(len(tail)),
            use=use,
            node=arcs.node,
            goal=START if is_back else END,
            low=low,
            high=high,
            timing=timing.timing_table(self.kind.modes, self._timed, is_back),
            cargo=amounts,
            is_costed=np.array([cargo.rate is not None for cargo in cargoes], bool),
            is_split=(amounts[:, :, 0] != amounts[:, :, 1]).any(axis=0),
            phase=phase,
            next_state=np.ascontiguousarray(automaton.next_state[:, arcs.node]),
            meets=automaton.meets(other),
            memory=np.zeros((arcs.vertices, -(-len(self.kind.task) // 64)), np.int64),
            member=np.empty((arcs.vertices, 0), np.int64),
            recall=np.empty((len(tail), 0), np.int64),
            cut_price=np.empty(0),
            price=price,
            compared=np.empty(0, np.int64),
            digits=np.empty((0, 3)),
            is_paced=self._resources_in_order[0] is self._time,
            rests=np.empty((0, 0, 0, 0)),
            entries=np.empty((0, 0, 0)),
            watched=np.empty((0, 0), np.int64),
            grid=np.zeros(2),
        )
        return Direction(graph, tail, origin)

    def _describe_columns(self) -> None:
        columns = len(self.forward.origin)
        # [column]: the column whose limit or price it serves.
        self.owner: Ints = np.arange(columns)
        # [column]: whether pricing must obey it from the outset, and whether even a beam
        # compares it. Other limits are enforced once the master's solution breaks them.
        self.is_essential, self.is_telling = np.zeros((2, columns), bool)
        # [column]: the peak that limits it, and the column whose limit implies its own.
        self.implied_by: Ints = np.full(columns, NONE)
        self.peak: Ints = np.full(columns, NONE)
        self.is_essential[: PROGRESS + 1] = True
        for column, resource in enumerate(self._resources_in_order, PROGRESS):
            is_signed = not resource.is_clock and resource.use.min(initial=0.0) < 0
            is_main = resource.is_clock and self._time is None and resource.use.min(initial=0) >= 0
            self.is_telling[column] = is_main or (is_signed and (resource.high < np.inf).any())
            self.is_essential[column] |= self.is_telling[column] or resource.price < HARD
            self.peak[column] = resource.peak
        for number, cargo in enumerate(self._cargoes):
            mark = columns - CARGO_COLUMNS * (len(self._cargoes) - number)
            self.owner[mark : mark + CARGO_COLUMNS] = mark
            self.is_essential[mark] = cargo.rate is not None
            for column, resource in enumerate(self._resources_in_order[1:], PROGRESS + 1):
                if self._stand_ins.get(resource) is cargo:
                    self.implied_by[column] = mark

    def demands(self) -> list[Floats]:
        """For each hard limit on a sum, [node]: the least share of it that a visit takes."""
        arcs, shares = self._arcs, []
        for resource in self._resources_in_order:
            if resource.price < HARD or resource.peak != NONE or resource.use.min(initial=0) < 0:
                continue
            first, last = resource.range(arcs)
            span = last - first
            for end in (arcs.head, arcs.tail) if 0 < span < np.inf else ():
                least = np.full(len(self.kind.task), np.inf)
                np.minimum.at(least, arcs.node[end], resource.use)
                shares.append(least / span)
        return shares

    @cached_property
    def usual_detour(self) -> float:
        """By how much a usual arc is dearer than the cheapest way to its head."""
        arcs, cheapest = self._arcs, np.full(self._arcs.vertices, np.inf)
        np.minimum.at(cheapest, arcs.head, self._cost)
        detours = self._cost - cheapest[arcs.head]
        return float(np.median(detours[detours > 0])) if detours.any() else 1.0

    @property
    def has_clock_costs(self) -> bool:
        """Whether some value that the clock can take costs more than another."""
        if self._time is None:
            return False
        modes, number = self.kind.modes, self._timed
        points, weights = modes.points[:, number], modes.weights[:, number]
        is_late = (weights > 0) & (points < self._time.high[:, None])
        is_early = (weights < 0) & (points > self._time.low[:, None])
        return bool(modes.slope[:, number].any() or (is_late | is_early).any())

    @property
    def pays_only_arcs(self) -> bool:
        is_priced = any(resource.price < HARD for resource in self._resources_in_order)
        return not (self._time or is_priced or self.forward.graph.is_costed.any())

    def closeness(self) -> Floats:
        """[tail, head]: about what it costs to drive from one node straight to the other."""
        arcs, costs = self._arcs, self._cost
        if self._time:
            costs = costs + timing.friction(self.kind.modes, arcs, self._timed, self._time)
        close = np.full((len(self.kind.task),) * 2, np.inf)
        costs = np.where(self.is_usable[: len(arcs)], costs, np.inf)
        np.minimum.at(close, (arcs.node[arcs.tail], arcs.node[arcs.head]), costs)
        return close

    def arcs_of(self, nodes: Ints) -> Ints | None:
        """The path of arcs through these nodes; None if one is missing or a node has modes."""
        arcs = self._arcs
        vertex = np.searchsorted(arcs.node, nodes)
        if (np.searchsorted(arcs.node, nodes, "right") != vertex + 1).any():
            return None
        path = [len(arcs)]
        begins, ends = (np.searchsorted(arcs.tail, vertex[:-1], side) for side in ("left", "right"))
        for begin, end, head in zip(begins, ends, vertex[1:], strict=True):
            path.append(begin + np.searchsorted(arcs.head[begin:end], head))
            if path[-1] == end or arcs.head[path[-1]] != head:
                return None
        return np.array(path, np.int64)

    def without_costs(self, graph: Graph) -> Graph:
        use = graph.use.copy()
        use[:, PROGRESS + len(self._resources_in_order) :] = 0.0
        return graph._replace(
            cost=np.zeros_like(graph.cost),
            timing=np.zeros_like(graph.timing),
            use=use,
            price=np.where(graph.price < HARD, 0.0, HARD),
        )
