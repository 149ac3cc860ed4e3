"""A variable that is held above several rows or clock values is a peak.

busiest >= a(route of k)     for each k
worst >= late[i, k]          for each visit
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import NONE, Peak, Readings
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.rows import OBJECTIVE
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    entries,
    first,
    marks,
    matrix_of,
    sizes,
)
from hhc_compile.routing.recognise.terms import Terms
from hhc_compile.routing.recognise.windows import Windows

_MOST_PEAKS = 64


class Peaks:
    """`of` has each column's peak. `held` is the one variable that eases each row, by `grip`."""

    def __init__(self, found: Findings, windows: Windows, terms: Terms) -> None:
        self._found, self._windows, lines = found, windows, windows.lines
        # Peak, line, and the scale and shift to apply to it.
        self._lines: list[tuple[Ints, Ints, Floats, Floats]] = []
        held, grip = first(terms.held)
        held[~terms.usable | (sizes(terms.held) > 1)] = NONE
        timed, rate = first(terms.timed)
        # `peak >= lateness[i]` hands the peak that visit's lines.
        is_relay = (held >= 0) & (sizes(found.rest.body) == 2) & (sizes(terms.timed) == 1)
        is_relay &= windows.is_hinge[timed]
        uses = np.bincount(held[held >= 0], minlength=found.width)
        is_peak = (
            (uses > 1) | marks(held[is_relay], found.width) | ((uses > 0) & np.isinf(found.lower))
        )
        is_peak |= marks(lines.column, found.width) & ~windows.is_hinge
        is_peak &= (found.cost > 0) | np.isfinite(found.upper)
        columns = np.flatnonzero(is_peak)
        if len(columns) > _MOST_PEAKS:
            columns = columns[:0]
        self.of = np.full(found.width + 1, NONE)
        self.of[columns] = np.arange(len(columns))
        self.is_spent = marks(lines.column, found.width)
        if (found.cost[lines.column] > 0)[
            ~windows.is_hinge[lines.column] & (self.of[lines.column] < 0)
        ].any():
            found.weaken_named([OBJECTIVE], Reason.COSTS)
        own = np.flatnonzero(self.of[lines.column] >= 0)
        self._lines.append((self.of[lines.column[own]], own, np.ones(len(own)), np.zeros(len(own))))
        rows = np.flatnonzero(is_relay & (self.of[held] >= 0))
        by_column = matrix_of(
            lines.column, np.arange(len(lines.column)), 1.0, (found.width, len(lines.column))
        )
        which, own, _ = entries(by_column[timed[rows]])
        scale, shift = rate[rows] / -grip[rows], found.rest.constant[rows] / -grip[rows]
        self._lines.append((self.of[held[rows[which]]], own, scale[which], shift[which]))
        floors = found.lower[columns]
        np.maximum.at(floors, self.of[held[rows]], terms.constant[rows] / -grip[rows])
        found.claim(found.rest, rows, Shape.PEAK)
        terms.usable[rows] = False
        found.is_priced[columns] = found.is_across[columns] = True
        self.columns = columns
        self.values = tuple(
            Peak(*map(float, own))
            for own in zip(found.cost[columns], floors, found.upper[columns], strict=True)
        )
        self.held, self.grip = held, -grip
        # A peak is in its own units, so its rows are scaled to them.
        self.scale: Floats = np.where(self.of[held] >= 0, -grip, 1.0)

    def readings(self, peak: int, vehicle: int) -> Readings | None:
        lines, nodes = self._windows.lines, self._found.nodes
        peaks, own, scale, shift = map(np.concatenate, zip(*self._lines, strict=True))
        kept: Bools = (peaks == peak) & (lines.slot[own] // nodes == vehicle)
        if not kept.any():
            return None
        own, scale, shift = own[kept], scale[kept], shift[kept]
        slope, offset = scale * lines.slope[own], scale * lines.offset[own] + shift
        return Readings(
            lines.slot[own] % nodes, lines.clock[own], slope, offset, np.full(len(own), -np.inf)
        )
