"""An amount on each arc that is conserved at each stop is a load.

    sum_j y[i, j, k] - sum_j y[j, i, k] == change[i] + sum_h shipped[i, h] * visit[h, k]

The row may be summed over vehicles that exclude each other at i. A cost on y is a cost for each
unit carried.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.routing.model import END, FIRST_STOP, START
from hhc_compile.routing.recognise.capacities import Capacities
from hhc_compile.routing.recognise.covers import is_always_served
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.paths import balances
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.rows import OBJECTIVE, Rows, plain_rows, stacked
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    at,
    close,
    common,
    count,
    entries,
    marks,
    matrix_of,
    only_columns,
    only_entries,
    sizes,
    with_data,
)
from hhc_compile.routing.recognise.visits import Visits


@dataclass(eq=False)
class Flow:
    """One load of one vehicle. `change` is NaN at a node with no balance."""

    change: Floats
    shipped: dict[int, Floats] = field(default_factory=dict)
    names: set[str] = field(default_factory=set)


class Loads:
    def __init__(self, found: Findings, visits: Visits) -> None:
        self._found, self.capacities = found, Capacities(found)
        own = self.capacities
        self.count, self.column = own.count, own.column
        self._load, self._owner, self._is_sole = own.load, own.owner, own.is_sole
        # Columns that are 0 unless their arc is driven.
        self.is_tied: Bools = np.append(own.is_sound, False)[own.load]
        self.flows: defaultdict[int, dict[int, Flow]] = defaultdict(dict)
        for block in found.blocks if self.count else ():
            if block.is_equality and block.count(found.is_on_arc)[block.is_open].any():
                self._read_balances(block, visits, own.is_sound)
        for vehicle in found.leaders.tolist():
            self._complete(vehicle)
        self._settle_costs()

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
        is_forcing = fits & (block.constant[chosen] != 0) & ~marks(row[~is_local], len(chosen))
        self._ask_for_visits(block.take(chosen), nodes, is_forcing)

    def _ask_for_visits(self, rows: Rows, nodes: Ints, is_forcing: Bools) -> None:
        """A balance with a constant in it cannot be met unless somebody comes."""
        found = self._found
        tasks = found.task.reshape(-1, found.nodes).max(axis=0)
        is_served = is_always_served(found)[tasks] & self._is_sole
        own = rows.take(chosen := np.flatnonzero(is_forcing & ~is_served[nodes]))
        row, columns, _ = entries(only_columns(own.body, found.is_on_arc))
        which, vehicles = found.layout.with_vehicles(columns)
        slots = found.visit_slot(vehicles * found.nodes + nodes[chosen][row[which]])
        visits = matrix_of(row[which], found.first_visit + slots, 1.0, own.body.shape)
        asks = plain_rows(with_data(visits, -np.ones(visits.nnz)), np.ones(len(own)), own.source)
        found.rest = stacked([found.rest, asks], found.width)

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
                found.weaken_named(self.flows[vehicle].pop(load).names, Reason.LOAD)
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
                    found.weaken_named(flow.names, Reason.LOAD)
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
            cheapest = found.cost[own].min()
            if found.cost[own].any():
                if all(self.is_usable(vehicle, load, cheapest or 1.0) for vehicle in leaders):
                    found.is_priced |= own
                else:
                    found.weaken_named([OBJECTIVE], Reason.COSTS)
