"""An amount on each arc that is conserved at each stop is a load.

    sum_j y[i, j, k] - sum_j y[j, i, k] == change[i] + sum_h shipped[i, h] * visit[h, k]
    a * y[i, j, k] + b * w[i, j, k] <= q * x[i, j, k]

The first row may be summed over vehicles that exclude each other at i. The second is a capacity,
and also shows that nothing travels on an arc that is not driven. A cost on y is a cost for each
unit carried.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.routing.model import END, FIRST_STOP, NONE, START
from hhc_compile.routing.recognise.arc_rows import driven, one_arc
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.paths import balances
from hhc_compile.routing.recognise.rows import OBJECTIVE, Rows
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    at,
    close,
    common,
    count,
    entries,
    folded,
    marks,
    matrix_of,
    only_columns,
    only_entries,
    sizes,
    with_data,
)
from hhc_compile.routing.recognise.visits import Visits

_MOST_CAPACITIES = 6


@dataclass(eq=False)
class Flow:
    """One load of one vehicle. `change` is NaN at a node with no balance."""

    change: Floats
    shipped: dict[int, Floats] = field(default_factory=dict)
    names: set[str] = field(default_factory=set)


class Loads:
    def __init__(self, found: Findings, visits: Visits) -> None:
        self._found, layout = found, found.layout
        columns = np.flatnonzero(found.is_on_arc & ~found.is_priced)
        families, own = np.unique(layout.family[columns], return_inverse=True)
        self.count = len(families)
        self._load = np.full(found.width, NONE)
        self._load[columns] = own
        self._pair = found.extended(layout.node.astype(np.int64) * found.nodes + layout.head, NONE)
        self._owner = found.extended(layout.owner, NONE)
        # [load, arc], for leading vehicles.
        self.column = self._columns_of_arcs(columns)
        # Nodes that one vehicle at most visits.
        tasks = np.where(found.is_dead, NONE, found.party).reshape(-1, found.nodes)
        self._is_sole = ((tasks == tasks.max(axis=0)) | (tasks == NONE)).all(axis=0)
        self._is_sole[:FIRST_STOP] &= not found.is_pooled
        self._is_gated = found.is_on_arc & (found.upper == 0)
        # For each set of weights: the limit on each arc, and the constraints behind it.
        self.limits: dict[tuple[float, ...], tuple[Floats, set[str]]] = {}
        # Columns that are 0 unless their arc is driven.
        self.is_tied = np.zeros(found.width, bool)
        self.flows: defaultdict[int, dict[int, Flow]] = defaultdict(dict)
        if self.count:
            self._read(visits)

    def _columns_of_arcs(self, columns: Ints) -> Ints:
        found = self._found
        table = np.full((self.count, len(found.tail)), NONE)
        if self.count:
            led = np.flatnonzero(found.is_led(found.driver))
            pairs = found.tail[led].astype(np.int64) * found.nodes + found.head[led]
            arcs = matrix_of(found.driver[led], pairs, led + 1.0, (len(found.twin), found.nodes**2))
            columns = columns[(self._owner[columns] < 0) | found.is_led(self._owner[columns])]
            which, vehicles = found.layout.with_vehicles(columns)
            own = at(arcs, vehicles, self._pair[columns[which]]).astype(np.int64) - 1
            table[self._load[columns[which[own >= 0]]], own[own >= 0]] = columns[which[own >= 0]]
        return table

    def _read(self, visits: Visits) -> None:
        found = self._found
        blocks = [
            block for block in found.blocks if block.count(found.is_on_arc)[block.is_open].any()
        ]
        for block in blocks:
            self._read_capacities(block)
        is_sound = ((self._is_gated & (found.lower == 0))[self.column] | (self.column < 0)).all(
            axis=1
        )
        self.is_tied = np.append(is_sound, False)[self._load]
        for block in blocks:
            if block.is_equality:
                self._read_balances(block, visits, is_sound)
        for load, columns in enumerate(self.column):
            if np.isfinite(upper := np.where(columns < 0, 0.0, found.upper[columns]))[
                found.is_led(found.driver)
            ].any():
                self._limit(tuple(np.eye(self.count)[load]), np.arange(len(upper)), upper, set())
        for vehicle in found.leaders.tolist():
            self._complete(vehicle)
        self._settle_costs()

    def _limit(
        self, weights: tuple[float, ...], arcs: Ints, limits: Floats, names: set[str]
    ) -> None:
        own = self.limits.setdefault(weights, (np.full(len(self._found.tail), np.inf), set()))
        np.minimum.at(own[0], arcs, limits)
        own[1].update(names)

    def _read_capacities(self, block: Rows) -> None:
        found, arc = self._found, one_arc(self._found, block)
        loads = only_columns(block.body, found.is_on_arc)
        pair = common(loads, self._pair[loads.indices])
        fits = block.is_open & (pair >= 0) & (block.count(~found.is_arc) == sizes(loads))
        fits &= (arc >= 0) & (
            pair == found.tail[arc].astype(np.int64) * found.nodes + found.head[arc]
        )
        if not fits.any():
            return
        is_sole = self._is_sole[found.tail[arc]] | self._is_sole[found.head[arc]]
        owners = common(loads, self._owner[loads.indices] + 1) - 1
        arcs = only_columns(block.pattern(), found.is_arc)
        is_own = (owners >= 0) & (
            owners == common(arcs, found.driver[arcs.indices - found.arcs.start])
        )
        is_direct = (found.tail[arc] == START) & (found.head[arc] == END)
        fits &= is_own | ((owners == NONE) & (is_sole | is_direct))
        self._note_gates(block, loads, fits)
        pairs = driven(found, block, fits & (is_own | is_sole))
        holds = np.ones(len(pairs.row), bool)
        for test, value in zip(block.tests, pairs.values[1:], strict=True):
            holds &= value + test.constant[pairs.row] >= 0
        row, arc = pairs.row[holds], pairs.arc[holds]
        limits = -(pairs.values[0][holds] + block.constant[row])
        weights = np.column_stack(
            [at(loads, row, np.maximum(c, 0)) * (c >= 0) for c in self.column[:, arc]]
        )
        scale = np.abs(weights).max(axis=1, initial=0.0)
        is_left = (weights != 0).sum(axis=1) == sizes(loads)[row]
        fits[row[~is_left]] = False
        weights[is_left] /= scale[is_left, None]
        for _ in range(_MOST_CAPACITIES):
            if is_left.any():
                own = is_left & (weights == (chosen := weights[is_left.argmax()])).all(axis=1)
                for sign in (1.0, -1.0) if block.is_equality else (1.0,):
                    names = set(found.names_of(block, row[own]))
                    self._limit(
                        tuple(sign * chosen), arc[own], sign * limits[own] / scale[own], names
                    )
                is_left &= ~own
        fits[row[is_left]] = False
        found.claim(block, fits, Shape.CAPACITY)

    def _note_gates(self, block: Rows, loads: Sparse, fits: Bools) -> None:
        """Loads that a row holds at 0 where its arcs are not driven."""
        gates = fits & (block.constant == 0)
        for test in block.tests:
            gates &= test.constant >= 0
        is_zero = count(loads, loads.data > 0) == sizes(loads)
        if block.is_equality:
            is_zero |= count(loads, loads.data < 0) == sizes(loads)
        self._is_gated[loads.indices[np.repeat(gates & is_zero, sizes(loads))]] = True

    def _read_balances(self, block: Rows, visits: Visits, is_sound: Bools) -> None:
        found, layout = self._found, self._found.layout
        chosen = np.flatnonzero(block.is_open & block.is_plain & (block.count(found.is_on_arc) > 0))
        body = block.body[chosen]
        loads = only_columns(body, found.is_on_arc)
        nodes, scales = balances(loads, layout.node[loads.indices], layout.head[loads.indices])
        load = common(loads, self._load[loads.indices])
        rest = visits.rewritten(only_columns(body, ~found.is_on_arc))
        fits = (
            (nodes >= FIRST_STOP * found.is_pooled)
            & (load >= 0)
            & is_sound[load]
            & (count(rest, ~found.is_visit[rest.indices]) == 0)
        )
        rest = only_columns(rest[:, found.first_visit :], ~found.is_dead)
        row, columns, _ = entries(loads)
        owner, party = self._owner[columns], found.party
        slots = owner * found.nodes + nodes[row]
        is_real = (found.upper[columns] > 0) & ((owner < 0) | ~found.is_dead[slots])
        rivals = np.where(owner < 0, np.where(self._is_sole[nodes[row]], 0, -1), party[slots])
        real = only_entries(loads, is_real)
        fits &= (common(real, rivals[is_real]) >= 0) | (sizes(real) == 0)
        row, slots = self._whole_slots(
            only_entries(real, np.repeat(fits, sizes(real))), nodes, load, fits
        )
        own, columns, _ = entries(rest)
        shape = (len(chosen), found.tasks + found.slots)
        visited = found.visit_slot(slots)
        is_local = (
            at(matrix_of(own, party[columns], 1.0, shape), row, party[slots]) == sizes(rest)[row]
        )
        is_own = common(rest, columns // found.nodes)[row] == slots // found.nodes
        is_own &= not found.is_pooled
        fits[row[~is_local & ~is_own]] = False
        changes = -(block.constant[chosen[row]] + is_local * at(rest, row, visited)) / scales[row]
        names = [found.names[source] for source in block.source[chosen[row]].tolist()]
        for n in np.flatnonzero(fits[row]).tolist():
            vehicle, node = divmod(int(slots[n]), found.nodes)
            if (flow := self.flows[vehicle].get(load[row[n]])) is None:
                flow = self.flows[vehicle][int(load[row[n]])] = Flow(np.full(found.nodes, np.nan))
            if not np.isnan(flow.change[node]):
                fits[row[n]] = False
                continue
            flow.change[node] = changes[n]
            flow.names.add(names[n])
            if not is_local[n]:
                amounts = rest[[row[n]]].toarray().reshape(-1, found.nodes)[vehicle]
                flow.shipped[node] = -amounts / scales[row[n]]
        found.claim(block, chosen[fits], Shape.LOAD)

    @cached_property
    def _incidence(self) -> tuple[Ints, Bools, Sparse]:
        """How many columns each load has at each slot, the columns at none, and [column, slot]."""
        found, size = self._found, self._found.slots
        kinds, arcs = np.nonzero(
            (self.column >= 0) & (found.upper[self.column] > 0) & (found.tail != found.head)
        )
        columns = np.tile(self.column[kinds, arcs], 2)
        slots = np.concatenate([found.leaves[arcs], found.enters[arcs]])
        degree = np.bincount(np.tile(kinds, 2) * size + slots, minlength=self.count * size)
        is_led = (self._owner < 0) | found.is_led(self._owner)
        is_stranger = is_led & ~marks(columns, found.width)
        return degree, is_stranger, matrix_of(columns, slots, 1.0, (found.width, size))

    def _whole_slots(
        self, loads: Sparse, nodes: Ints, load: Ints, fits: Bools
    ) -> tuple[Ints, Ints]:
        """The rows and slots where the row has every column of the slot's arcs, and no stranger."""
        found, size = self._found, self._found.slots
        degree, is_stranger, gather = self._incidence
        fits &= count(loads, is_stranger[loads.indices]) == 0
        counts = with_data(loads, np.ones(loads.nnz)) @ gather
        row, slots, present = entries(counts.tocsr())
        kept = (slots % found.nodes == nodes[row]) & ~found.is_dead[slots]
        fits[row[kept & (present != degree[load[row] * size + slots])]] = False
        return row[kept], slots[kept]

    def _complete(self, vehicle: int) -> None:
        """Keep the loads that are balanced at every stop, and move the end's balance to START."""
        found = self._found
        is_live = ~found.is_dead.reshape(-1, found.nodes)[vehicle]
        for load, flow in list(self.flows[vehicle].items()):
            if np.isnan(flow.change[FIRST_STOP:][is_live[FIRST_STOP:]]).any():
                found.weakened |= self.flows[vehicle].pop(load).names
                continue
            flow.change[~is_live] = 0.0
            if not np.isnan(flow.change[END]):
                start = flow.shipped.pop(START, np.zeros(found.nodes))
                start[START] += flow.change[START]
                flow.change[START] = 0.0
                needed = -flow.change - sum(flow.shipped.values(), np.zeros(found.nodes))
                needed[START], needed[END] = needed[START] + needed[END], 0.0
                flow.shipped.pop(END, None)
                flow.shipped[START] = needed if np.isnan(start[START]) else start
                if not close(flow.shipped[START], needed)[is_live].all():
                    found.weakened |= flow.names
            flow.change[END] = 0.0

    def is_usable(self, vehicle: int, load: int, weight: float) -> bool:
        """Whether the load is known, or else known at its least, which the weight makes best."""
        flow = self.flows[vehicle].get(load)
        return weight == 0 or (
            flow is not None and (weight > 0 or not np.isnan(flow.change[START]))
        )

    def _settle_costs(self) -> None:
        found, leaders = self._found, self._found.leaders.tolist()
        for load in range(self.count):
            own = self._load == load
            cheapest = folded(np.minimum, self._load[own] * 0, found.cost[own], 1, np.inf)[0]
            if found.cost[own].any():
                if all(self.is_usable(vehicle, load, cheapest or 1.0) for vehicle in leaders):
                    found.is_priced |= own
                else:
                    found.weakened.add(OBJECTIVE)
