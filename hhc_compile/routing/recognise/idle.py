"""A cost on the time left over on each driven arc is a cost on the route's span.

    idle[j] >= u[j] - u[i] - gap[i, j]    when x[i, j, k], where the clock's leg is at least `gap`

With one price on all arcs, the idle times add up to `u[end] - u[start]` less the gaps. The arcs
from the start may have no such row, if nothing keeps the vehicle from leaving just in time. The
same goes for the arcs to the end.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import END, NONE, START
from hhc_compile.routing.recognise.arc_rows import driven, one_arc
from hhc_compile.routing.recognise.clocks import Clocks
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.rows import Rows, stacked
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    TOLERANCE,
    close,
    first,
    folded,
    marks,
    only_columns,
    sizes,
)
from hhc_compile.routing.recognise.steps import negated, steps_of


class IdleTime:
    """Sets its rows aside at once, and prices them once the clock's legs are known."""

    def __init__(self, found: Findings, clocks: Clocks) -> None:
        self._found, self._clocks, self._is_main = found, clocks, clocks.of == 0
        self._is_idle = found.is_number & ~clocks.is_clock & (found.cost > 0)
        self._is_idle &= (found.lower == 0) & ~found.is_integer
        # For each vehicle the price of a unit of its span, and what each arc takes off that.
        self.price: Floats = np.zeros(found.network.vehicles)
        self.refund: Floats = np.zeros(len(found.tail))
        own = []
        for block in found.blocks:
            if (chosen := self._fitting(block)).any():
                own.append(block.take(chosen))
                block.is_open[chosen] = False
        self._rows = stacked(own, found.width)

    def _fitting(self, block: Rows) -> Bools:
        found, idle = self._found, only_columns(block.body, self._is_idle)
        fits = block.is_open & (sizes(idle) == 1) & (first(idle)[1] < 0) & (not block.is_equality)
        if fits.any():
            fits &= block.count(~found.is_arc) == 3
            fits &= steps_of(found, negated(block), one_arc(found, block), self._is_main).has_both
        return np.asarray(fits)

    def settle(self) -> None:
        found, rows = self._found, self._rows
        if not len(rows):
            return
        if self._price_spans(rows):
            found.claim(rows, rows.is_open, Shape.IDLE)
            found.is_priced[only_columns(rows.body, self._is_idle).indices] = True
        else:
            self.price[:], self.refund[:] = 0.0, 0.0
            found.blocks.append(rows)

    def _price_spans(self, rows: Rows) -> bool:
        found, link = self._found, self._clocks.links[0, 0]
        steps = steps_of(found, negated(rows), one_arc(found, rows), self._is_main)
        idle, grip = first(only_columns(rows.body, self._is_idle))
        pairs = driven(found, rows, rows.is_open)
        row, arc, column = pairs.row, pairs.arc, idle[pairs.row]
        gaps = -(pairs.values[0] + rows.constant[row]) / steps.scale[row]
        prices = found.cost[column] * steps.scale[row] / -grip[row]
        tests = zip(rows.tests, pairs.values[1:], strict=True)
        above, below = found.holds([found.rest, *found.blocks], only_open=True)
        at_tail, at_head = (
            self._clocks.column[0, ends[arc]] for ends in (found.leaves, found.enters)
        )
        if (
            any((value + test.constant[row] < 0).any() for test, value in tests)
            or (above + below)[idle].any()
            or np.isfinite(found.upper[idle]).any()
            or (at_tail != steps.earlier[row]).any()
            or (at_head != steps.later[row]).any()
            or len(np.unique(arc)) < len(arc)
            or (link.arcs[arc] < gaps - TOLERANCE).any()
            or not self._is_used_once(column, arc)
        ):
            return False
        self.price[found.driver[arc]] = prices
        self.refund[arc] = prices * gaps
        is_bare = found.is_live & ~marks(arc, len(found.tail)) & (self.price[found.driver] > 0)
        if not close(self.price[found.driver[arc]], prices).all():
            return False
        ends = np.append(at_tail[found.tail[arc] == START], at_head[found.head[arc] == END])
        if ((found.layout.owner[ends] < 0) | found.is_pooled).any():
            found.weaken(rows, rows.is_open, Reason.SHARED)
        return self._spare_ends(is_bare, above, below)

    def _is_used_once(self, columns: Ints, arcs: Ints) -> bool:
        """Whether the arcs that hold up one variable exclude each other."""
        found, is_once = self._found, np.zeros(len(columns), bool)
        is_owned = found.layout.owner[columns] >= 0
        for ends in (found.leaves[arcs], found.enters[arcs]):
            party = found.party[ends]
            most = folded(np.maximum, columns, party, found.width, -1)
            is_same = folded(np.minimum, columns, party, found.width, party.max(initial=0)) == most
            is_sole = (found.task[ends] != NONE) | (is_owned & (not found.is_pooled))
            is_once |= is_same[columns] & is_sole
        return bool(is_once.all())

    def _spare_ends(self, is_bare: Bools, above: Ints, below: Ints) -> bool:
        """Arcs with no row must be first or last, and their legs free to be tight."""
        found, clocks, link = self._found, self._clocks, self._clocks.links[0, 0]
        arcs = np.flatnonzero(is_bare)
        if not len(arcs):
            return True
        is_first, is_last = found.tail[arcs] == START, found.head[arcs] == END
        if not (is_first | is_last).all() or np.isfinite(clocks.release).any():
            return False
        if link.before.any() or link.after.any():
            return False
        earlier, later = clocks.column[0, found.leaves[arcs]], clocks.column[0, found.enters[arcs]]
        legs, is_free = link.arcs[arcs], np.ones(len(arcs), bool)
        has_leg = np.isfinite(legs)
        legs = np.where(has_leg, legs, 0.0)
        for is_end, slots, own, holds, sign, room in (
            (
                is_first,
                found.leaves,
                earlier,
                below,
                -1,
                found.upper[later] <= found.upper[earlier] + legs,
            ),
            (
                is_last,
                found.enters,
                later,
                above,
                1,
                found.lower[later] <= found.lower[earlier] + legs,
            ),
        ):
            is_absent = (own < 0) & ~clocks.is_zero[0, slots[arcs]]
            is_loose = (
                (own >= 0) & has_leg & room & (holds[own] == 0) & (sign * found.cost[own] >= 0)
            )
            # An arc with a row at the same end would pin the value that this one moves.
            is_mixed = marks(slots[found.is_live & ~is_bare], found.slots)[slots[arcs]]
            is_free &= ~is_end | ((is_absent | is_loose) & ~is_mixed)
        if is_free.all():
            link.arcs[arcs], self.refund[arcs] = legs, legs * self.price[found.driver[arcs]]
        return bool(is_free.all())
