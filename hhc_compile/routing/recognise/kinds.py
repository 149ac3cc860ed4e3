"""What the recognisers found, as the tables of one kind of vehicle."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.routing.model import (
    END,
    FIRST_STOP,
    NONE,
    START,
    ArcValues,
    Capacity,
    Counts,
    Kind,
    Lags,
    Link,
    Load,
    Modes,
    Total,
)
from hhc_compile.routing.recognise.clocks import Clocks
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.lags import RouteLags
from hhc_compile.routing.recognise.loads import Loads
from hhc_compile.routing.recognise.modes import ModeTable
from hhc_compile.routing.recognise.order import has_cycle, precedences
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.sparse import TOLERANCE, folded, matrix_of
from hhc_compile.routing.recognise.sums import Sums
from hhc_compile.routing.recognise.tables import Tables, VehicleArcs
from hhc_compile.routing.recognise.windows import Windows


@dataclass(frozen=True, eq=False)
class Parts:
    """Every recogniser's result."""

    found: Findings
    clocks: Clocks
    modes: ModeTable
    windows: Windows
    lags: RouteLags
    loads: Loads
    sums: Sums
    # The slots that require a site, and those sites.
    requires: tuple[Ints, Ints]
    is_once: Bools
    # What the price of a route's span overcharges on each arc.
    refund: Floats


class KindMaker:
    def __init__(self, parts: Parts) -> None:
        self._parts, self._found = parts, parts.found
        found = parts.found
        self.tables = Tables(found.nodes)
        arcs = np.flatnonzero(found.is_led(found.driver) & (found.tail != found.head))
        arcs = arcs[(found.head[arcs] != START) & (found.tail[arcs] != END)]
        arcs = arcs[~found.is_dead[found.leaves[arcs]] & ~found.is_dead[found.enters[arcs]]]
        self._arcs = arcs[np.argsort(found.driver[arcs], kind="stable")]
        self._ends = np.searchsorted(found.driver[self._arcs], np.arange(len(found.twin) + 1))
        self._is_open = found.is_live
        self.kept_clocks = self._binding_clocks()

    def _binding_clocks(self) -> Ints:
        """The main clock, and any other that has a cost or can reach a limit."""
        parts, found = self._parts, self._found
        clocks, windows, lags = parts.clocks, parts.windows, parts.lags.lags
        is_kept = np.arange(clocks.count) == 0
        is_kept[windows.hinges[:, 1].astype(int)] = is_kept[windows.lines.clock] = True
        is_kept |= windows.slope.any(axis=0) | parts.sums.timed_clocks
        for source, target in (*clocks.links, *np.unique(lags.clocks, axis=0).tolist()):
            is_kept[[source, target]] |= source != target
        for clock in np.flatnonzero(~is_kept).tolist():
            legs, gaps = clocks.links[clock, clock], lags.gap[lags.clocks[:, 0] == clock]
            step = max(
                legs.arcs.max() + legs.before.max() + legs.after.max(), gaps.max(initial=0.0), 0.0
            )
            has_column = np.isfinite(windows.upper[:, clock])
            nodes = np.unique(parts.modes.slot[has_column] % found.nodes)
            steps = (
                len(nodes) - 1
                if np.isfinite(windows.lower[:, clock]).sum() == has_column.sum()
                else found.nodes
            )
            reach = windows.lower[:, clock].max() + steps * step
            is_kept[clock] = (gaps < 0).any() or reach > windows.upper[:, clock].min()
        return np.flatnonzero(is_kept)

    def kind(self, vehicle: int, *, is_sampled: bool) -> Kind:
        parts, found, nodes = self._parts, self._found, self._found.nodes
        slots = slice(vehicle * nodes, (vehicle + 1) * nodes)
        arcs = self._arcs[self._ends[vehicle] : self._ends[vehicle + 1]]
        own = VehicleArcs(
            arcs, found.tail[arcs], found.head[arcs], ~found.is_dead[slots], is_sampled
        )
        costs = np.where(
            self._is_open[arcs], found.cost[found.arcs][arcs] - parts.refund[arcs], np.inf
        )
        number = np.full(parts.clocks.count, NONE)
        number[self.kept_clocks] = np.arange(len(self.kept_clocks))
        links = [link for link in parts.clocks.links if number[link[0]] != NONE]
        lags = parts.lags.of(vehicle)
        is_kept = (number[lags.clocks] != NONE).all(axis=1)
        needy, sites = parts.requires
        requires = np.column_stack([needy % nodes, sites])[needy // nodes == vehicle]
        loads, capacities = self._loads(vehicle, own)
        totals, counts = self._totals(vehicle, own, number), self._counts(vehicle)
        peaks = [
            parts.sums.peaks.readings(peak, vehicle) for peak in range(len(parts.sums.peaks.values))
        ]
        return Kind(
            vehicles=np.flatnonzero(found.twin == vehicle).repeat(found.routes),
            cost=self.tables.values(own, costs, np.inf),
            idle=_idle_cost(totals, counts),
            task=found.task[slots],
            modes=self._modes(vehicle, links, number),
            links=tuple(
                Link(
                    int(number[a]),
                    int(number[b]),
                    self.tables.values(own, parts.clocks.links[a, b].arcs[arcs]),
                )
                for a, b in links
            ),
            lags=Lags(lags.places[is_kept], number[lags.clocks[is_kept]], lags.gap[is_kept]),
            requires=np.unique(requires, axis=0),
            precedes=self._order(vehicle, own, lags),
            loads=loads,
            capacities=capacities,
            totals=totals,
            counts=counts,
            peak_readings=tuple(own and replace(own, clock=number[own.clock]) for own in peaks),
            tally_totals=self._tally_totals(vehicle),
        )

    def _order(self, vehicle: int, own: VehicleArcs, lags: Lags) -> Ints:
        parts, found, is_open = self._parts, self._found, self._is_open[own.arcs]
        arcs, tails, heads = own.arcs[is_open], own.tails[is_open], own.heads[is_open]
        legs = {a: link.arcs[arcs] for (a, b), link in parts.clocks.links.items() if a == b}
        rises = list(legs.values())
        # A load comes back to its value round a cycle that is off the route.
        if parts.is_once.reshape(-1, found.nodes)[vehicle][own.is_stop].all():
            for flow in parts.loads.flows[vehicle].values():
                if all(site < FIRST_STOP for site in flow.shipped):
                    rises += [flow.change[heads], -flow.change[heads]]
        if has_cycle(found.nodes, tails, heads, rises):
            found.give_up_proof("no clock or load rules out a cycle of stops off the routes")
        return precedences(found.nodes, tails, heads, legs, lags)

    def _modes(self, vehicle: int, links: list[tuple[int, int]], number: Ints) -> Modes:
        parts, nodes, clocks = self._parts, self._found.nodes, self.kept_clocks
        table, windows, sums = parts.modes, parts.windows, parts.sums
        low, high = np.searchsorted(table.slot, [vehicle * nodes, (vehicle + 1) * nodes])
        own, size = slice(low, high), high - low
        hinges = windows.hinges[(windows.hinges[:, 0] >= low) & (windows.hinges[:, 0] < high)]
        keys = (hinges[:, 0].astype(int) - low) * len(clocks) + number[hinges[:, 1].astype(int)]
        order = np.lexsort((hinges[:, 3], hinges[:, 2], keys))
        place = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
        width = place.max(initial=-1) + 1
        points, weights = np.zeros((2, size * len(clocks), width))
        points[keys[order], place], weights[keys[order], place] = hinges[order, 2:].T
        amounts = np.zeros((size, len(sums.totals[vehicle])))
        for total, part in enumerate(sums.totals[vehicle]):
            amounts[:, total] = _dense(sums.terms.amounts, part.row, np.arange(low, high))
            if part.has_visits:
                amounts[:, total] += _dense(sums.terms.visits, part.row, table.slot[own])
            amounts[:, total] /= sums.peaks.scale[part.row]
        legs = [parts.clocks.links[link] for link in links]
        lower, upper = windows.lower[own][:, clocks], windows.upper[own][:, clocks]
        kept = (windows.lower[own] <= windows.upper[own] + TOLERANCE).all(axis=1)
        release = parts.clocks.release[own][kept]
        return Modes(
            node=table.slot[own][kept] % nodes,
            cost=table.cost[own][kept],
            lower=np.minimum(lower, upper)[kept],
            upper=upper[kept],
            slope=windows.slope[own][kept][:, clocks],
            points=points.reshape(size, len(clocks), width)[kept],
            weights=weights.reshape(size, len(clocks), width)[kept],
            before=np.array([leg.before[own] for leg in legs]).reshape(len(legs), size).T[kept],
            after=np.array([leg.after[own] for leg in legs]).reshape(len(legs), size).T[kept],
            amounts=amounts[kept],
            bits=table.bits[own][kept],
            release=release if np.isfinite(release).any() else None,
        )

    def _loads(
        self, vehicle: int, own: VehicleArcs
    ) -> tuple[tuple[Load, ...], tuple[Capacity, ...]]:
        found, known = self._found, self._parts.loads
        flows, loads, capacities = dict(sorted(known.flows[vehicle].items())), [], []
        for number, flow in flows.items():
            change, shipped = flow.change.copy(), dict(flow.shipped)
            if not (starts_free := bool(np.isnan(change[START]))):
                shipped[START] = shipped.get(START, 0.0) + change[START] * (
                    np.arange(found.nodes) == START
                )
            change[START] = 0.0
            columns = known.column[number, own.arcs]
            prices = np.where((columns >= 0) & found.is_priced[columns], found.cost[columns], 0.0)
            sites = np.array(sorted(shipped), np.int64)
            amounts = np.array([shipped[site] for site in sites]).reshape(-1, found.nodes)
            cost = self.tables.values(own, prices) if prices.any() else None
            loads.append(Load(change, sites, amounts, starts_free, cost))
        for weights, (limits, names) in known.capacities.limits.items():
            limit = limits[own.arcs]
            is_open = self._is_open[own.arcs]
            if not np.isfinite(limit[is_open]).any():
                continue
            if not all(known.is_usable(vehicle, *pair) for pair in enumerate(weights)):
                found.weaken_named(names, Reason.LOAD)
                continue
            widest = float(limit[is_open].max())
            varies = (limit[is_open] < widest).any()
            by_arc = self.tables.values(own, np.where(is_open, limit, widest)) if varies else None
            capacities.append(Capacity(np.array(weights)[list(flows)], widest, by_arc))
        return tuple(loads), tuple(capacities)

    def _totals(self, vehicle: int, own: VehicleArcs, number: Ints) -> tuple[Total, ...]:
        sums, columns, totals = self._parts.sums, own.arcs + self._found.arcs.start, []

        def on_arcs(matrix: Sparse, row: int, scale: float) -> ArcValues:
            return self.tables.values(own, _dense(matrix, row, columns) / scale)

        for part in sums.totals[vehicle]:
            scale, readings = sums.peaks.scale[part.row], sums.readings(part.row, vehicle)
            readings = readings and replace(readings, clock=number[readings.clock])
            total = Total(
                on_arcs(sums.terms.arcs, part.row, scale),
                part.limit,
                part.price,
                part.peak,
                readings,
            )
            if largest := sums.largest.get(part.row):
                total = replace(
                    total, largest=on_arcs(largest.values, 0, scale), largest_count=largest.count
                )
            totals.append(total)
        return tuple(totals)

    def _counts(self, vehicle: int) -> Counts | None:
        sums, nodes = self._parts.sums, self._found.nodes
        if (own := sums.counts.get(vehicle)) is None:
            return None
        matrix = sums.terms.visits[own.rows][:, vehicle * nodes : (vehicle + 1) * nodes]
        return Counts(matrix, np.array(own.limit), np.array(own.price))

    def _tally_totals(self, vehicle: int) -> Sparse | None:
        sums = self._parts.sums
        tallies = np.array([part.tally for part in sums.totals[vehicle]], np.int64)
        if not (feeds := tallies != NONE).any():
            return None
        shape = (len(sums.tallies.rows), len(tallies))
        return matrix_of(tallies[feeds], np.flatnonzero(feeds), 1.0, shape)


def _dense(matrix: Sparse, row: int, columns: Ints) -> Floats:
    """One row's values in these columns."""
    own = slice(matrix.indptr[row], matrix.indptr[row + 1])
    if not len(columns):
        return np.zeros(0)
    low, high = columns.min(), columns.max()
    present, values = matrix.indices[own], matrix.data[own]
    kept = (present >= low) & (present <= high)
    return np.asarray(
        folded(np.add, present[kept] - low, values[kept], high - low + 1, 0.0)[columns - low]
    )


def _idle_cost(totals: tuple[Total, ...], counts: Counts | None) -> float:
    priced = [
        (total.limit, total.price) for total in totals if total.peak == NONE and not total.readings
    ]
    if counts:
        priced += zip(counts.limit.tolist(), counts.price.tolist(), strict=True)
    return sum(-limit * price for limit, price in priced if limit < -TOLERANCE) + 0.0
