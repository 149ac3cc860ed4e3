"""A row on one clock value is a window, or a convex cost.

    a * u[i] + b <= 0      a window, as are the bounds of u
    a * u[i] + b <= e      for a variable e with a cost and a floor: a hinge, such as lateness

The row may hold only when i is visited, or in some of its modes. If several visits share e, it is a
peak, and the rows are its lines.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints, Sparse
from hhc_compile.routing.model import END, START
from hhc_compile.routing.recognise.absent import price_absence
from hhc_compile.routing.recognise.clocks import Clocks
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.hinges import envelope
from hhc_compile.routing.recognise.modes import ModeTable
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    by_row,
    count,
    first,
    folded,
    marks,
    only_columns,
    only_entries,
    sizes,
)


@dataclass(frozen=True)
class Lines:
    """When `slot` is visited, in any mode, `column >= slope * t + offset` on this clock."""

    column: Ints
    slot: Ints
    clock: Ints
    slope: Floats
    offset: Floats


def turn_rewards_into_costs(found: Findings, clocks: Clocks) -> None:
    """Replace a number that the objective wants high by its negative."""
    turned = found.is_number & ~found.is_on_arc & ~clocks.is_clock & (found.cost < 0)
    for test in found.rest.tests:
        turned[test.matrix.indices] = False
    found.turn(turned)


class Windows:
    """For each mode and clock: a window, a slope and hinges."""

    def __init__(self, found: Findings, clocks: Clocks, modes: ModeTable, idle_gap: Floats) -> None:
        self._found, self._clocks, self._modes = found, clocks, modes
        self.lower = np.where(clocks.is_zero.T[modes.slot], 0.0, -np.inf)
        self.upper = np.where(clocks.is_zero.T[modes.slot], 0.0, np.inf)
        self.lower[modes.slot % found.nodes == END] = -np.inf
        self.slope = np.zeros(self.lower.shape)
        # Mode, clock, point and weight.
        self.hinges: Floats = np.empty((0, 4))
        # Variables that belong to one visit, and follow from its clock.
        self.is_hinge = np.zeros(found.width, bool)
        # Those that have other values in other modes, which `lines` do not tell.
        self.varies_by_mode = np.zeros(found.width, bool)
        shared = self._read_columns(idle_gap)
        own = self._read_rows()
        joined: list[Array] = [np.concatenate(part) for part in zip(shared, own, strict=True)]
        self.lines = Lines(*joined)

    def price_spans(self, prices: Floats) -> None:
        """Charge each vehicle this much for a unit of time from its start to its end."""
        if prices.any():
            vehicle, node = np.divmod(self._modes.slot, self._found.nodes)
            self.slope[:, 0] += prices[vehicle] * ((node == END) * 1.0 - (node == START))

    def _read_columns(self, idle_gap: Floats) -> tuple[Ints, Ints, Ints, Floats, Floats]:
        """Apply bounds and costs. A costed clock that several visits share is a peak of them."""
        found, modes = self._found, self._modes
        columns = np.flatnonzero(self._clocks.is_clock)
        which, slots = found.slots_of(columns)
        pair, mode = modes.of(slots)
        column = columns[which[pair]]
        places = mode, self._clocks.of[column]
        np.maximum.at(self.lower, places, found.lower[column])
        np.minimum.at(self.upper, places, found.upper[column])
        is_own = found.is_exclusive(columns[which], slots) & (found.cost != 0)
        absent = np.zeros(found.width)
        absent[is_own] = (
            found.cost[is_own] * np.where(found.cost > 0, found.lower, found.upper)[is_own]
        )
        self._spare_idle_spans(columns[which], slots, is_own, absent, idle_gap)
        if not np.isfinite(absent).all():
            found.give_up_proof("a clock has a cost, but no bound to stop it where nobody visits")
            absent[~np.isfinite(absent)] = 0.0
        np.add.at(self.slope, places, np.where(is_own, found.cost, 0.0)[column])
        np.subtract.at(modes.cost, mode, absent[column])
        found.base += absent
        found.is_priced |= is_own
        is_peak = ((found.cost > 0) & ~is_own)[columns[which]]
        column, ones = columns[which[is_peak]], np.ones(is_peak.sum())
        return column, slots[is_peak], self._clocks.of[column], ones, 0 * ones

    def _spare_idle_spans(
        self, columns: Ints, slots: Ints, is_own: Bools, absent: Floats, idle_gap: Floats
    ) -> None:
        """A paid span, end less start, earns nothing when idle if the end cannot come first."""
        found = self._found
        at_ends = np.full((found.network.vehicles, 2), -1)
        kept = is_own[columns] & ~found.is_stop(slots) & (self._clocks.of[columns] == 0)
        at_ends[np.divmod(slots[kept], found.nodes)] = columns[kept]
        for vehicle in np.flatnonzero((at_ends >= 0).all(axis=1) & np.isfinite(idle_gap)):
            start, end = at_ends[vehicle, [START, END]]
            if found.cost[end] >= -found.cost[start] > 0:
                net = found.cost[start] + found.cost[end]
                least = found.cost[end] * idle_gap[vehicle] + (net and net * found.lower[start])
                if least > absent[start] + absent[end]:
                    absent[start], absent[end] = least, 0.0

    def _read_rows(self) -> tuple[Ints, Ints, Ints, Floats, Floats]:
        found, rest, clocks, modes = self._found, self._found.rest, self._clocks, self._modes
        times = only_columns(rest.body, clocks.is_clock)
        extras = only_columns(rest.body, found.is_number & ~clocks.is_clock)
        above, below = (only_entries(extras, sign * extras.data > 0) for sign in (-1, 1))
        (time, rate), (held, grip) = first(times), first(above)
        # A number that only makes the row harder is taken at its floor.
        eased = by_row(np.add, below, below.data * found.lower[below.indices], 0.0)
        fits = rest.is_open & (sizes(times) == 1) & (sizes(above) <= 1) & np.isfinite(eased)
        fits &= count(extras, found.is_on_arc[extras.indices]) == 0
        # With another timed number in it, the row is a sum of clock values.
        chosen = np.flatnonzero(
            fits & ((sizes(below) == 0) | self._are_mirrored(fits, below, time))
        )
        which, slots = found.slots_of(time[chosen])
        tried = modes.tried(rest, chosen[which], slots)
        is_claimed = ~marks(which[~tried.is_known], len(chosen))
        found.claim(rest, chosen[is_claimed], Shape.WINDOW)
        row, mode = chosen[which[tried.pair]], tried.mode
        clock, value, column = clocks.of[time[row]], tried.value + eased[row], held[row]
        with np.errstate(invalid="ignore"):
            limit = (
                -(value + np.where(column < 0, 0.0, grip[row] * found.upper[column])) / rate[row]
            )
        rises = rate[row] > 0
        np.minimum.at(self.upper, (mode[rises], clock[rises]), limit[rises])
        np.maximum.at(self.lower, (mode[~rises], clock[~rises]), limit[~rises])

        kept = column >= 0
        row, mode, clock, column, pair = (a[kept] for a in (row, mode, clock, column, tried.pair))
        slope, offset = rate[row] / -grip[row], value[kept] / -grip[row]
        self.is_hinge = found.is_exclusive(column, modes.slot[mode]) & np.isfinite(found.lower)
        found.weaken(rest, row[found.is_integer[column]], Reason.WHOLE)
        price_absence(found, modes, chosen[is_claimed], clocks.of == 0, self.is_hinge)
        own = (
            self.is_hinge[column]
            & (found.cost[column] > 0)
            & found.is_led(modes.slot[mode] // found.nodes)
        )
        self._add_hinges(mode[own], clock[own], column[own], slope[own], offset[own])

        pairs, firsts, place = np.unique(pair, return_index=True, return_inverse=True)
        least = folded(np.minimum, place, offset, len(pairs), np.inf)
        is_always = np.bincount(place, minlength=len(pairs)) == modes.counts[slots[pairs]]
        varies = ~is_always[place] | (offset > least[place])
        self.varies_by_mode[column[varies]] = True
        found.weaken(rest, row[varies & ~self.is_hinge[column]], Reason.VARYING)
        firsts = firsts[is_always]
        return (
            column[firsts],
            slots[pairs[is_always]],
            clock[firsts],
            slope[firsts],
            least[is_always],
        )

    def _are_mirrored(self, fits: Bools, below: Sparse, time: Ints) -> Bools:
        """Rows whose easing numbers are held by that same clock value, as in an equality."""
        rest, node = self._found.rest, self._found.extended(self._found.layout.node, -1)
        own = np.repeat(node[time], sizes(below))
        is_local = count(below, node[below.indices] != own) == 0
        falls = only_entries(rest.body, (rest.body.data < 0) & np.repeat(fits, sizes(rest.body)))
        return np.asarray(
            is_local & (count(below, ~marks(falls.indices, len(node))[below.indices]) == 0)
        )

    def _add_hinges(
        self, mode: Ints, clock: Ints, column: Ints, slope: Floats, offset: Floats
    ) -> None:
        found = self._found
        price, offset = found.cost[column], offset - found.lower[column]
        _, group, size = np.unique(
            mode.astype(np.int64) * found.width + column, return_inverse=True, return_counts=True
        )
        lone = size[group] == 1
        hinges = [np.column_stack([mode, clock, -offset / slope, price * slope])[lone]]
        order = np.flatnonzero(~lone)[np.argsort(group[~lone], kind="stable")]
        several = []
        for own in np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(order) else ():
            one, own = own[0], own[clock[own] == clock[own[0]]]
            least, kinks = envelope(
                tuple(zip(slope[own].tolist(), offset[own].tolist(), strict=True))
            )
            self._modes.cost[mode[one]] += price[one] * least
            several += [
                (mode[one], clock[one], point, price[one] * weight) for point, weight in kinks
            ]
        self.hinges = np.concatenate([*hinges, np.reshape(several, (-1, 4))])
