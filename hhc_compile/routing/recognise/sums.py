"""What is left that is linear in arcs, visits, modes, clock values, options and flags.

    a(route of k) <= limit + e      a total of that route, or a count if it has only visits
    sum_k a(route of k) + ... <= limit + e      a tally across vehicles

With no e the limit is hard. An e that is in one row only makes it a price for each unit above the
limit, and several such make a price that rises in steps.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from hhc_compile.compiler.arrays import Bools, Ints, Sparse
from hhc_compile.routing.model import HARD, NONE, Readings
from hhc_compile.routing.recognise.clocks import Clocks
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.flags import Flags
from hhc_compile.routing.recognise.largest import Largest, recognise_largest
from hhc_compile.routing.recognise.modes import ModeTable
from hhc_compile.routing.recognise.options import Choices
from hhc_compile.routing.recognise.peaks import Peaks
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    at,
    common,
    entries,
    marks,
    matrix_of,
    only_entries,
    sizes,
)
from hhc_compile.routing.recognise.terms import Terms
from hhc_compile.routing.recognise.windows import Windows

# Of one constraint and vehicle. A total costs the search time, and a different one a matrix too.
_MOST_TOTALS, _MOST_DIFFERENT_TOTALS = 128, 8


@dataclass(frozen=True)
class Sum:
    """One vehicle's part of a row, as the makings of a Total."""

    row: int
    limit: float = np.inf
    price: float = HARD
    peak: int = NONE
    has_visits: bool = False
    tally: int = NONE


@dataclass(eq=False)
class Limits:
    """Rows of `found.rest`, each with what it costs to pass its limit."""

    rows: list[int] = field(default_factory=list)
    limit: list[float] = field(default_factory=list)
    price: list[float] = field(default_factory=list)
    peak: list[int] = field(default_factory=list)

    def add(self, row: int, limit: float, price: float, peak: int) -> int:
        self.rows.append(row)
        self.limit.append(limit)
        self.price.append(price)
        self.peak.append(peak)
        return len(self.rows) - 1


class Sums:
    def __init__(
        self,
        found: Findings,
        clocks: Clocks,
        modes: ModeTable,
        windows: Windows,
        choices: Choices,
        flags: Flags,
    ) -> None:
        self._found, self._clocks, self._modes, self._windows = found, clocks, modes, windows
        self.largest: dict[int, Largest] = recognise_largest(found)
        self.terms = Terms(found, clocks, modes, windows, choices, flags, self.largest)
        self.peaks = Peaks(found, windows, self.terms)
        self.totals: defaultdict[int, list[Sum]] = defaultdict(list)
        self.counts: defaultdict[int, Limits] = defaultdict(Limits)
        self.tallies = Limits()
        self._sort_rows()

    def _vehicles(self) -> tuple[Sparse, Sparse]:
        """[row, vehicle]: where a vehicle has more than visits in a row, and where anything."""
        found, shape = self._found, (len(self.terms.usable), self._found.network.vehicles)
        rows, arcs, _ = entries(self.terms.arcs)
        parts = matrix_of(rows, found.driver[arcs - found.arcs.start], 1.0, shape)
        rows, mode, _ = entries(self.terms.amounts)
        parts += matrix_of(rows, self._modes.slot[mode] // found.nodes, 1.0, shape)
        rows, columns, _ = entries(self.terms.timed)
        lines, is_clock = self._windows.lines, self._clocks.is_clock[columns]
        which, slots = found.slots_of(columns[is_clock])
        parts += matrix_of(rows[is_clock][which], slots // found.nodes, 1.0, shape)
        crews = matrix_of(lines.column, lines.slot // found.nodes, 1.0, (found.width, shape[1]))
        parts = (parts + abs(self.terms.timed) @ crews).tocsr()
        rows, slots, _ = entries(self.terms.visits)
        return parts, (parts + matrix_of(rows, slots // found.nodes, 1.0, shape)).tocsr()

    def _crowded(self, parts: Sparse) -> Ints:
        """The constraints with too many totals. Equal totals agree on a random route."""
        found, terms, random = self._found, self.terms, np.random.default_rng(0)
        rows, vehicles, _ = entries(parts)
        groups = found.rest.source[rows].astype(np.int64) * parts.shape[1] + vehicles
        if np.bincount(groups).max(initial=0) <= _MOST_DIFFERENT_TOTALS:
            return np.empty(0, np.int64)
        shape = (terms.arcs.shape[1], parts.shape[1])
        weights = random.uniform(1, 2, len(found.driver))
        probe = matrix_of(np.flatnonzero(found.is_arc), found.driver, weights, shape)
        sums = at((terms.arcs @ probe).tocsr(), rows, vehicles)
        is_plain = (sizes(terms.timed) + sizes(terms.amounts) == 0)[rows]
        distinct = np.unique([groups, sums, np.where(is_plain, NONE, rows)], axis=1)[0]
        is_crowded = np.bincount(distinct.astype(np.int64)) > _MOST_DIFFERENT_TOTALS
        is_crowded |= np.bincount(groups) > _MOST_TOTALS
        return np.asarray(np.flatnonzero(is_crowded) // parts.shape[1])

    def _sort_rows(self) -> None:
        found, rest, terms = self._found, self._found.rest, self.terms
        parts, anything = self._vehicles()
        parts = only_entries(parts, np.repeat(terms.usable, sizes(parts)))
        vehicle, has_parts = common(anything, anything.indices), sizes(parts) > 0
        is_local = (vehicle >= 0) & (sizes(terms.options) + sizes(terms.flags) == 0)
        is_local &= not found.is_pooled
        has_twins = np.bincount(found.twin)[found.twin] > 1
        terms.refuse(~is_local & (vehicle >= 0) & has_parts & has_twins[vehicle], Reason.HELPERS)
        terms.refuse(np.isin(rest.source, self._crowded(parts)) & has_parts, Reason.MANY)
        for row in np.flatnonzero(terms.usable).tolist():
            for limit, price, peak in self._limits(row):
                own = int(vehicle[row])
                if is_local[row] and (has_parts[row] or peak != NONE):
                    self.totals[own].append(Sum(row, limit, price, peak, has_visits=True))
                elif is_local[row]:
                    self.counts[own].add(row, limit, price, peak)
                else:
                    tally = self.tallies.add(row, limit, price, peak)
                    found.is_across[terms.held[[row]].indices] = True
                    for own in parts.indices[parts.indptr[row] : parts.indptr[row + 1]].tolist():
                        self.totals[own].append(Sum(row, tally=tally))
        for chosen, shape in (
            (sizes(terms.timed) > 0, Shape.TIMED_TOTAL),
            (self.peaks.of[self.peaks.held] >= 0, Shape.PEAK),
            (is_local, Shape.TOTAL),
            (~is_local, Shape.TALLY),
        ):
            found.claim(rest, terms.usable & rest.is_open & chosen, shape)

    def _limits(self, row: int) -> list[tuple[float, float, int]]:
        """The row's limits, each with a price and a peak."""
        found, peaks, held = self._found, self.peaks, self.terms.held
        limit, own = -float(self.terms.constant[row]), slice(held.indptr[row], held.indptr[row + 1])
        if (peak := int(peaks.of[peaks.held[row]])) != NONE:
            return [(limit / peaks.scale[row], HARD, peak)]
        if own.start == own.stop:
            return [(limit, HARD, NONE)]
        columns, grips = held.indices[own], -held.data[own]
        most, prices = limit + float(grips @ found.upper[columns]), found.cost[columns] / grips
        hard = [(most, HARD, NONE)] if np.isfinite(most) else []
        if not prices.any():
            return hard
        if peaks.is_spent[columns].any() or np.isinf(found.lower[columns]).any():
            found.weaken(found.rest, np.array([row]), Reason.HELPERS)
            return hard
        peaks.is_spent[columns] = True
        order = np.argsort(prices)
        widths = (grips * (found.upper[columns] - found.lower[columns]))[order]
        starts = limit + grips @ found.lower[columns] + np.append(0.0, widths[:-1].cumsum())
        steps = zip(starts.tolist(), np.diff(prices[order], prepend=0.0).tolist(), strict=True)
        return hard + [(start, step, NONE) for start, step in steps if step > 0 and start < np.inf]

    @property
    def timed_clocks(self) -> Bools:
        """The clocks whose values are in some sum."""
        clocks = self._clocks.of[self.terms.timed.indices]
        return marks(clocks[clocks != NONE], self._clocks.count)

    def readings(self, row: int, vehicle: int) -> Readings | None:
        """The clock values that one vehicle adds to a row."""
        found, lines = self._found, self._windows.lines
        if not (own := self.terms.timed[[row]]).nnz:
            return None
        weights = own.toarray()[0] / self.peaks.scale[row]
        columns = own.indices[self._clocks.is_clock[own.indices]]
        which, slots = found.slots_of(columns)
        columns = columns[which[slots // found.nodes == vehicle]]
        kept = (lines.slot // found.nodes == vehicle) & (weights[lines.column] > 0)
        kept &= self._windows.is_hinge[lines.column]
        weight = weights[lines.column[kept]]
        return Readings(
            node=np.append(found.layout.node[columns], lines.slot[kept] % found.nodes),
            clock=np.append(self._clocks.of[columns], lines.clock[kept]),
            slope=np.append(weights[columns], weight * lines.slope[kept]),
            offset=np.append(
                0 * weights[columns], weight * (lines.offset - found.lower[lines.column])[kept]
            ),
            floor=np.append(np.full(len(columns), -np.inf), 0 * weight),
        )
