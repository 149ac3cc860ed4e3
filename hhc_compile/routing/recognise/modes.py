"""The binaries of one stop are its modes.

A binary at a node that shares a row with a clock, such as `afternoon[i]` or `lunch[i, k]`, switches
a window or adds time. Each setting of a slot's binaries that their own rows allow is one mode.
Other recognisers read a row by trying it in each mode, with the slot visited.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.routing.model import FIRST_STOP, NONE
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.rows import Rows
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    TOLERANCE,
    at,
    common,
    count,
    entries,
    marks,
    matrix_of,
    only_columns,
    only_entries,
    sizes,
    spans,
    with_data,
)

MOST_BINARIES = 6


@dataclass(frozen=True)
class Tried:
    """Rows tried in modes. `pair` is a place in the (row, slot) pairs that were asked about."""

    # For each pair: whether the visit and the mode decide all its visits and binaries.
    is_known: Bools
    # For each known pair and mode in which the condition holds: the body, less its numbers.
    pair: Ints
    mode: Ints
    value: Floats


class ModeTable:
    def __init__(self, found: Findings, is_clock: Bools) -> None:
        self._found = found
        candidates = np.flatnonzero(found.is_binary & found.is_at_node)
        if found.is_pooled:
            candidates = candidates[found.layout.node[candidates] >= FIRST_STOP]
        which, slots = found.slots_of(candidates)
        # [column, slot]
        self.slots_of: Sparse = matrix_of(candidates[which], slots, 1.0, (found.width, found.slots))
        self.is_tied = self._tied()
        self.is_mode = self._chosen(is_clock)
        self.slots_of = only_entries(self.slots_of, np.repeat(self.is_mode, sizes(self.slots_of)))
        self.is_tied &= self.is_mode
        # Whether one visit at most can use the binary, so that its cost is that visit's.
        self.is_exclusive = common(self.slots_of, found.party[self.slots_of.indices]) >= 0
        by_slot = self.slots_of.T.tocsr()
        own, columns, _ = entries(by_slot)
        # [slot, bit]
        self.binaries = np.full((found.slots, sizes(by_slot).max(initial=0)), NONE)
        self.binaries[own, np.arange(len(own)) - by_slot.indptr[own]] = columns
        settings = np.where(found.is_dead, 0, 2 ** sizes(by_slot))
        self.slot, self.bits = spans(np.zeros(found.slots, np.int64), settings)
        self.keep(self._within_bounds())
        self._apply_own_rows()
        self.cost = self._costs()

    def __len__(self) -> int:
        return len(self.slot)

    def keep(self, kept: Bools) -> None:
        self.slot, self.bits = self.slot[kept], self.bits[kept]
        self.counts = np.bincount(self.slot, minlength=self._found.slots)
        self.firsts = np.cumsum(self.counts) - self.counts

    def of(self, slots: Ints) -> tuple[Ints, Ints]:
        """A pair for each slot and mode of it: the place in `slots`, and the mode."""
        return spans(self.firsts[slots], self.counts[slots])

    def ones(self) -> Sparse:
        """[column, mode]: 1 where the mode sets the binary."""
        modes, bits = np.nonzero(self.bits[:, None] >> np.arange(self.binaries.shape[1]) & 1)
        columns = self.binaries[self.slot[modes], bits]
        return matrix_of(columns, modes, 1.0, (self._found.width, len(self)))

    def _tied(self) -> Bools:
        """Binaries that a row `b <= visit` holds at 0 unless one of their slots is visited."""
        found, rest = self._found, self._found.rest
        body = rest.body
        falls = body.data < 0
        is_usable = np.where(falls, found.is_visit[body.indices], found.lower[body.indices] >= 0)
        fits = rest.is_plain & (count(body, ~is_usable) == 0)
        rows, columns, values = entries(body)
        kept = fits[rows] & (values + rest.constant[rows] > TOLERANCE) & ~falls
        kept &= sizes(self.slots_of)[columns] > 0
        if not kept.any():
            return np.zeros(found.width, bool)
        visits = only_entries(body, falls & fits[rows])[:, found.first_visit :]
        visits = with_data(visits, np.ones(visits.nnz))
        slots = self.slots_of
        slots = sparse.csr_array(
            (slots.data, found.visit_slot(slots.indices), slots.indptr), slots.shape
        )
        inside = at((visits @ slots.T).tocsr(), rows[kept], columns[kept])
        return marks(columns[kept][inside == sizes(visits)[rows[kept]]], found.width)

    def _chosen(self, is_clock: Bools) -> Bools:
        found, rest = self._found, self._found.rest
        is_candidate = sizes(self.slots_of) > 0
        seeds = self.is_tied & found.extended(found.layout.owner >= 0, False)
        seeds |= found.is_switch
        for rows in (rest, *found.blocks):
            if (timed := (rows.count(is_candidate) > 0) & (rows.count(is_clock) > 0)).any():
                seeds[rows.take(timed).pattern().indices] = True
        family = found.extended(found.layout.family, NONE)
        chosen = is_candidate & np.isin(family, family[seeds & is_candidate])
        # A binary that makes up for a missing visit belongs to the cover.
        body = rest.body
        asks = count(body, found.is_visit[body.indices] & (body.data < 0)) > 0
        asks &= (rest.constant > 0) & (rest.count(is_clock) == 0)
        chosen[body.indices[np.repeat(asks, sizes(body)) & (body.data < 0)]] = False
        crowded = chosen @ self.slots_of > MOST_BINARIES
        return np.asarray(chosen & (self.slots_of @ crowded == 0))

    def _within_bounds(self) -> Bools:
        found, columns = self._found, self.binaries[self.slot]
        values = self.bits[:, None] >> np.arange(columns.shape[1]) & 1
        fits = (values >= found.lower[columns]) & (values <= found.upper[columns])
        return np.asarray((fits | (columns < 0)).all(axis=1))

    def _apply_own_rows(self) -> None:
        found, rest = self._found, self._found.rest
        own = only_columns(rest.body, self.is_mode)
        fits = rest.is_open & (common(own, found.layout.node[own.indices]) >= 0)
        fits &= rest.count(~self.is_mode & ~found.is_visit) == 0
        chosen = np.flatnonzero(fits)
        which, slots, _ = entries((abs(own[chosen]) @ self.slots_of).tocsr())
        tried = self.tried(rest, chosen[which], slots)
        self.keep(~marks(tried.mode[tried.value > TOLERANCE], len(self)))
        fits[chosen[which[~tried.is_known]]] = False
        found.claim(rest, fits, Shape.MODE)

    def _costs(self) -> Floats:
        """Each mode's cost above what its binaries pay when the slot is not visited."""
        found = self._found
        is_shared = self.is_mode & ~self.is_exclusive
        for rows in (found.rest, *found.blocks) if is_shared.any() else ():
            found.weaken(rows, rows.count(is_shared) > 0, Reason.SHARED)
        priced = self.is_mode & self.is_exclusive
        cost = np.where(priced, found.cost, 0.0)
        absent = np.where(self.is_tied, 0.0, np.minimum(cost, 0.0))
        found.is_priced |= priced
        found.base += absent
        return np.asarray(cost @ self.ones() - (absent @ self.slots_of)[self.slot])

    def tried(
        self,
        table: Rows,
        rows: Ints,
        slots: Ints,
        *,
        also: Ints | None = None,
        arcs: list[Floats] | None = None,
    ) -> Tried:
        """Each row in each mode of its slot. The slots `also` are visited too, in any mode.

        `arcs` gives the value of the arcs in the body and each test; without it, none may occur.
        """
        pair, mode = self.of(slots)
        is_known, values = np.ones(len(rows), bool), []
        constants = [table.constant, *(test.constant for test in table.tests)]
        used, local = np.unique(rows, return_inverse=True)
        for part, (matrix, constant) in enumerate(zip(table.matrices(), constants, strict=True)):
            is_ignored = self._found.is_number & (part == 0)
            is_ignored |= self._found.is_arc & (arcs is not None)
            matrix = only_columns(matrix[used], ~is_ignored)
            visited, weights, known = self._evaluate(matrix, local, slots, also)
            is_known &= known
            value = (visited + constant[rows] + (0.0 if arcs is None else arcs[part]))[pair]
            for bit in np.flatnonzero(weights.any(axis=0)):
                value += weights[pair, bit] * (self.bits[mode] >> bit & 1)
            values.append(value)
        holds = is_known[pair]
        for test in values[1:]:
            holds &= test >= 0
        return Tried(is_known, pair[holds], mode[holds], values[0][holds])

    def _evaluate(
        self, matrix: Sparse, rows: Ints, slots: Ints, also: Ints | None
    ) -> tuple[Floats, Floats, Bools]:
        """For each pair: the value of its visits, the weights of its bits, and if that is all."""
        found, party = self._found, self._found.party
        value, weights = np.zeros(len(rows)), np.zeros((len(rows), self.binaries.shape[1]))
        unknown = sizes(matrix)[rows].astype(float)
        shape = (matrix.shape[0], found.tasks + found.slots)
        own, columns, _ = entries(visits := only_columns(matrix, found.is_visit))
        if visits.nnz:
            rivals = matrix_of(own, party[columns - found.first_visit], 1.0, shape)
            seen: list[Ints] = []
            for given in (slots,) if also is None else (slots, also):
                for visited in (found.visit_slot(given), found.start_of(given)):
                    is_new = found.is_stop(visited) | (not found.is_pooled)
                    for earlier in seen:
                        is_new &= party[visited] != earlier
                    seen.append(party[visited])
                    value += is_new * at(visits, rows, found.first_visit + visited)
                    unknown -= is_new * at(rivals, rows, seen[-1])
        if (binaries := only_columns(matrix, self.is_mode)).nnz:
            # Another vehicle's tied binary is 0 when this vehicle serves the task.
            stand_in = self.slots_of.indices[
                np.minimum(self.slots_of.indptr[:-1], self.slots_of.nnz - 1)
            ]
            is_rival = self.is_tied & self.is_exclusive & found.is_stop(stand_in)
            own, columns, _ = entries(only_columns(binaries, is_rival))
            unknown -= at(matrix_of(own, party[stand_in[columns]], 1.0, shape), rows, party[slots])
            for bit, columns in enumerate(self.binaries[slots].T):
                weights[:, bit] = at(binaries, rows, np.maximum(columns, 0)) * (columns >= 0)
                unknown -= (weights[:, bit] != 0) & ~is_rival[columns]
        return value, weights, unknown == 0
