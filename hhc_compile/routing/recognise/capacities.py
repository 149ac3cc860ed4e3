"""A row on the amounts of one arc is a capacity.

    a * y[i, j, k] + b * w[i, j, k] <= q * x[i, j, k]

It also shows that nothing travels on an arc that is not driven, which a load needs.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.routing.model import END, FIRST_STOP, NONE, START
from hhc_compile.routing.recognise.arc_rows import driven, one_arc
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.rows import Rows
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    at,
    common,
    count,
    matrix_of,
    only_columns,
    sizes,
)

_MOST_CAPACITIES = 6


class Capacities:
    """Each family of variables on arcs has a number, which `load` gives for each column."""

    def __init__(self, found: Findings) -> None:
        self._found, layout = found, found.layout
        columns = np.flatnonzero(found.is_on_arc & ~found.is_priced)
        families, own = np.unique(layout.family[columns], return_inverse=True)
        self.count = len(families)
        self.load = np.full(found.width, NONE)
        self.load[columns] = own
        self._pair = found.extended(layout.node.astype(np.int64) * found.nodes + layout.head, NONE)
        self.owner = found.extended(layout.owner, NONE)
        # [load, arc], for leading vehicles.
        self.column = self._columns_of_arcs(columns)
        # Nodes that one vehicle at most visits.
        tasks = np.where(found.is_dead, NONE, found.party).reshape(-1, found.nodes)
        self.is_sole = ((tasks == tasks.max(axis=0)) | (tasks == NONE)).all(axis=0)
        self.is_sole[:FIRST_STOP] &= not found.is_pooled
        self._is_gated = found.is_on_arc & (found.upper == 0)
        # For each set of weights: the limit on each arc, and the constraints behind it.
        self.limits: dict[tuple[float, ...], tuple[Floats, set[str]]] = {}
        for block in found.blocks if self.count else ():
            if block.count(found.is_on_arc)[block.is_open].any():
                self._read_capacities(block)
        for load, own in enumerate(self.column):
            upper = np.where(own < 0, 0.0, found.upper[own])
            if np.isfinite(upper[found.is_led(found.driver)]).any():
                self._limit(tuple(np.eye(self.count)[load]), np.arange(len(upper)), upper, set())
        is_tied = (self._is_gated & (found.lower == 0))[self.column] | (self.column < 0)
        # For each family, whether it is 0 on every arc that is not driven.
        self.is_sound: Bools = is_tied.all(axis=1)

    def _columns_of_arcs(self, columns: Ints) -> Ints:
        found = self._found
        table = np.full((self.count, len(found.tail)), NONE)
        if self.count:
            led = np.flatnonzero(found.is_led(found.driver))
            pairs = found.tail[led].astype(np.int64) * found.nodes + found.head[led]
            arcs = matrix_of(found.driver[led], pairs, led + 1.0, (len(found.twin), found.nodes**2))
            columns = columns[(self.owner[columns] < 0) | found.is_led(self.owner[columns])]
            which, vehicles = found.layout.with_vehicles(columns)
            own = at(arcs, vehicles, self._pair[columns[which]]).astype(np.int64) - 1
            table[self.load[columns[which[own >= 0]]], own[own >= 0]] = columns[which[own >= 0]]
        return table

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
        is_sole = self.is_sole[found.tail[arc]] | self.is_sole[found.head[arc]]
        owners = common(loads, self.owner[loads.indices] + 1) - 1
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
