"""What is left that is linear in arcs, visits, modes, clock values, options and flags.

    a(route of k) <= limit + e      a total of that route, or a count if it has only visits
    sum_k a(route of k) + ... <= limit + e      a tally across vehicles

With no e the limit is hard. An e that is in one row only makes it a price for each unit above the
limit. One that is held above several rows is a peak.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.routing.model import HARD, NONE, Peak, Readings
from hhc_compile.routing.recognise.clocks import Clocks
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.flags import Flags
from hhc_compile.routing.recognise.largest import Largest, recognise_largest
from hhc_compile.routing.recognise.modes import ModeTable
from hhc_compile.routing.recognise.options import Choices
from hhc_compile.routing.recognise.rows import OBJECTIVE
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    by_row,
    common,
    count,
    entries,
    first,
    marks,
    matrix_of,
    only_columns,
    only_entries,
    sizes,
)
from hhc_compile.routing.recognise.windows import Windows

_MOST_PEAKS = 64
# Each total costs the search a matrix of arcs, so a constraint with more rows is left over.
_MOST_TOTALS_OF_A_CONSTRAINT = 8


@dataclass(frozen=True)
class Sum:
    """One vehicle's part of a row, as the makings of a Total."""

    row: int
    limit: float = np.inf
    price: float = HARD
    peak: int = NONE
    tally: int = NONE
    has_visits: bool = False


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
        self.peaks: list[Peak] = []
        self.totals: defaultdict[int, list[Sum]] = defaultdict(list)
        self.counts: defaultdict[int, Limits] = defaultdict(Limits)
        self.tallies = Limits()
        # Peak, line, and the scale and shift to apply to it.
        self._peak_lines: list[tuple[Ints, Ints, Floats, Floats]] = []
        rest = found.rest
        self._usable = rest.is_open & rest.is_plain & (rest.count(found.is_on_arc) == 0)
        self._split(choices, flags)
        self._choose_peaks()
        self._sort_rows()

    def _split(self, choices: Choices, flags: Flags) -> None:
        """Part each row by what its columns are. A column of no known sort is taken at its best."""
        found, modes, windows, rest = self._found, self._modes, self._windows, self._found.rest
        body = only_entries(rest.body, np.repeat(self._usable, sizes(rest.body)))
        columns, rises = body.indices, body.data > 0
        is_timed = self._clocks.is_clock[columns] | (windows.is_hinge[columns] & rises)
        is_mode = (modes.is_mode & modes.is_exclusive)[columns] & (rises | modes.is_tied[columns])
        is_flag = marks(flags.columns, found.width)[columns] & rises
        is_choice = choices.is_choice[columns]
        is_held = found.is_number[columns] & ~rises & ~is_timed & ~windows.is_hinge[columns]
        is_eased = ~(is_timed | is_mode | is_flag | is_choice | is_held)
        is_eased &= ~found.is_arc[columns] & ~found.is_visit[columns]
        self.arcs, self.visits = (only_columns(body, own) for own in (found.is_arc, found.is_visit))
        self.visits = self.visits[:, found.first_visit :]
        self.amounts: Sparse = (only_entries(body, is_mode) @ modes.ones()).tocsr()
        self.options: Sparse = (only_entries(body, is_choice) @ choices.ones).tocsr()
        self.flags: Sparse = only_entries(body, is_flag)[:, flags.columns]
        self._timed, self._held = only_entries(body, is_timed), only_entries(body, is_held)
        floors = np.where(is_timed & ~self._clocks.is_clock[columns], found.lower[columns], 0.0)
        bounds = np.where(rises, found.lower[columns], found.upper[columns])
        self._constant = rest.constant + by_row(
            np.add, body, body.data * np.where(is_eased, bounds, floors), 0.0
        )
        self._usable &= np.isfinite(self._constant) & (sizes(self._held) <= 1)
        # A value that several routes share would be counted once for each.
        times = np.flatnonzero(self._clocks.is_clock)
        which, slots = found.slots_of(times)
        is_shared = self._clocks.is_clock & ~found.is_exclusive(times[which], slots)
        self._usable &= count(body, is_shared[columns]) == 0
        # Taking a column at its best is exact only if nothing wants it elsewhere.
        pulls = [
            marks(rest.body.indices[sign * rest.body.data > 0], found.width)
            | (sign * found.cost > 0)
            for sign in (1, -1)
        ]
        is_torn = is_eased & np.where(
            rises, pulls[1][columns], pulls[0][columns] | modes.is_mode[columns]
        )
        is_loose = is_timed & windows.varies_by_mode[columns]
        self._is_weak = count(body, is_torn | is_loose | (is_held & found.is_integer[columns])) > 0
        self._is_weak[list(self.largest)] = False

    def _choose_peaks(self) -> None:
        found, lines = self._found, self._windows.lines
        held, grip = first(self._held)
        held[~self._usable] = NONE
        timed, rate = first(self._timed)
        # `peak >= lateness[i]` hands the peak that visit's lines.
        is_relay = (held >= 0) & (sizes(found.rest.body) == 2) & (sizes(self._timed) == 1)
        is_relay &= self._windows.is_hinge[timed]
        uses = np.bincount(held[held >= 0], minlength=found.width)
        is_peak = (
            (uses > 1) | marks(held[is_relay], found.width) | ((uses > 0) & np.isinf(found.lower))
        )
        is_peak |= marks(lines.column, found.width) & ~self._windows.is_hinge
        is_peak &= (found.cost > 0) | np.isfinite(found.upper)
        columns = np.flatnonzero(is_peak)
        if len(columns) > _MOST_PEAKS:
            columns = columns[:0]
        self._peak_of = np.full(found.width + 1, NONE)
        self._peak_of[columns] = np.arange(len(columns))
        self._is_spent = marks(lines.column, found.width)
        if (found.cost[lines.column] > 0)[
            ~self._windows.is_hinge[lines.column] & (self._peak_of[lines.column] < 0)
        ].any():
            found.weakened.add(OBJECTIVE)
        own = np.flatnonzero(self._peak_of[lines.column] >= 0)
        self._peak_lines.append(
            (self._peak_of[lines.column[own]], own, np.ones(len(own)), np.zeros(len(own)))
        )
        rows = np.flatnonzero(is_relay & (self._peak_of[held] >= 0))
        by_column = matrix_of(
            lines.column, np.arange(len(lines.column)), 1.0, (found.width, len(lines.column))
        )
        which, own, _ = entries(by_column[timed[rows]])
        scale, shift = rate[rows] / -grip[rows], found.rest.constant[rows] / -grip[rows]
        self._peak_lines.append((self._peak_of[held[rows[which]]], own, scale[which], shift[which]))
        floors = found.lower[columns]
        np.maximum.at(floors, self._peak_of[held[rows]], self._constant[rows] / -grip[rows])
        found.claim(found.rest, rows, Shape.PEAK)
        found.weaken(found.rest, rows[self._is_weak[rows]])
        self._usable[rows] = False
        found.is_priced[columns] = found.is_across[columns] = True
        self.peak_columns = columns
        self.peaks = [
            Peak(*map(float, own))
            for own in zip(found.cost[columns], floors, found.upper[columns], strict=True)
        ]
        self._held_column, self._grip = held, -grip
        # A peak is in its own units, so its rows are scaled to them.
        self.scale: Floats = np.where(self._peak_of[held] >= 0, -grip, 1.0)

    def _vehicles(self) -> tuple[Sparse, Sparse]:
        """[row, vehicle]: where a vehicle has more than visits in a row, and where anything."""
        found, shape = self._found, (len(self._usable), self._found.network.vehicles)
        rows, arcs, _ = entries(self.arcs)
        parts = matrix_of(rows, found.driver[arcs - found.arcs.start], 1.0, shape)
        rows, mode, _ = entries(self.amounts)
        parts += matrix_of(rows, self._modes.slot[mode] // found.nodes, 1.0, shape)
        rows, columns, _ = entries(self._timed)
        lines, is_clock = self._windows.lines, self._clocks.is_clock[columns]
        which, slots = found.slots_of(columns[is_clock])
        parts += matrix_of(rows[is_clock][which], slots // found.nodes, 1.0, shape)
        crews = matrix_of(lines.column, lines.slot // found.nodes, 1.0, (found.width, shape[1]))
        parts = (parts + abs(self._timed) @ crews).tocsr()
        rows, slots, _ = entries(self.visits)
        return parts, (parts + matrix_of(rows, slots // found.nodes, 1.0, shape)).tocsr()

    def _sort_rows(self) -> None:
        found, rest = self._found, self._found.rest
        parts, anything = self._vehicles()
        vehicle = common(anything, anything.indices)
        is_local = (vehicle >= 0) & (sizes(self.options) + sizes(self.flags) == 0)
        is_local &= not found.is_pooled
        has_twins = np.bincount(found.twin)[found.twin] > 1
        self._usable &= is_local | (vehicle < 0) | (sizes(parts) == 0) | ~has_twins[vehicle]
        rows, vehicles, _ = entries(only_entries(parts, np.repeat(self._usable, sizes(parts))))
        shape = (len(found.names), found.network.vehicles)
        load = matrix_of(rest.source[rows], vehicles, 1.0, shape)
        is_heavy = by_row(np.maximum, load, load.data, 0.0) > _MOST_TOTALS_OF_A_CONSTRAINT
        self._usable &= ~is_heavy[rest.source] | (sizes(parts) == 0)
        self._usable &= (
            (sizes(anything) > 0) | (sizes(self.options) + sizes(self.flags) > 0) | ~self._is_weak
        )
        has_parts, is_timed = sizes(parts) > 0, sizes(self._timed) > 0
        is_peak = self._peak_of[self._held_column] >= 0
        for row in np.flatnonzero(self._usable).tolist():
            for limit, price, peak in self._limits(row):
                own = int(vehicle[row])
                if is_local[row] and (has_parts[row] or peak != NONE):
                    self.totals[own].append(Sum(row, limit, price, peak, has_visits=True))
                elif is_local[row]:
                    self.counts[own].add(row, limit, price, peak)
                else:
                    tally = self.tallies.add(row, limit, price, peak)
                    found.is_across[self._held[[row]].indices] = True
                    for own in parts.indices[parts.indptr[row] : parts.indptr[row + 1]].tolist():
                        self.totals[own].append(Sum(row, tally=tally))
        found.weaken(rest, self._usable & self._is_weak)
        for chosen, shape_ in (
            (is_timed, Shape.TIMED_TOTAL),
            (is_peak, Shape.PEAK),
            (is_local, Shape.TOTAL),
            (~is_local, Shape.TALLY),
        ):
            found.claim(rest, self._usable & rest.is_open & chosen, shape_)

    def _limits(self, row: int) -> list[tuple[float, float, int]]:
        """The row's limits, each with a price and a peak."""
        found, limit = self._found, -float(self._constant[row])
        if (column := self._held_column[row]) == NONE:
            return [(limit, HARD, NONE)]
        if (peak := int(self._peak_of[column])) != NONE:
            return [(limit / self.scale[row], HARD, peak)]
        grip, limits = self._grip[row], []
        if np.isfinite(found.upper[column]):
            limits.append((limit + grip * found.upper[column], HARD, NONE))
        if found.cost[column] > 0 and (self._is_spent[column] or np.isinf(found.lower[column])):
            self._is_weak[row] = True
        elif found.cost[column] > 0:
            self._is_spent[column] = True
            limits.append((limit + grip * found.lower[column], found.cost[column] / grip, NONE))
        elif not limits:
            body = found.rest.body
            self._is_weak[row] |= bool((body.data[body.indices == column] > 0).any())
        return limits

    @property
    def timed_clocks(self) -> Bools:
        """The clocks whose values are in some sum."""
        clocks = self._clocks.of[self._timed.indices]
        return marks(clocks[clocks != NONE], self._clocks.count)

    def readings(self, row: int, vehicle: int) -> Readings | None:
        """The clock values that one vehicle adds to a row."""
        found, lines = self._found, self._windows.lines
        if not (own := self._timed[[row]]).nnz:
            return None
        weights = own.toarray()[0] / self.scale[row]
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

    def peak_readings(self, peak: int, vehicle: int) -> Readings | None:
        lines, nodes = self._windows.lines, self._found.nodes
        peaks, own, scale, shift = map(np.concatenate, zip(*self._peak_lines, strict=True))
        kept: Bools = (peaks == peak) & (lines.slot[own] // nodes == vehicle)
        if not kept.any():
            return None
        own, scale, shift = own[kept], scale[kept], shift[kept]
        slope, offset = scale * lines.slope[own], scale * lines.offset[own] + shift
        return Readings(
            lines.slot[own] % nodes, lines.clock[own], slope, offset, np.full(len(own), -np.inf)
        )
