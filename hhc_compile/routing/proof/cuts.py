"""Rows that every plan keeps, and that the master's fractional solutions break.

A subset-row cut has a set of tasks. A route counts once for every two visits to them, and the
counts add up to at most half the set. The route forgets an unpaired visit on an arc outside the
cut's memory, which weakens the cut and keeps labels comparable.

A capacity cut has a set of tasks, and the least number of times that routes must enter it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from hhc_compile.compiler.arrays import Array, Bools, Floats, Ints
from hhc_compile.routing.jit import kernel
from hhc_compile.routing.model import END
from hhc_compile.routing.proof.routes import Routes


@dataclass(frozen=True, eq=False)
class SubsetRow:
    tasks: tuple[int, ...]
    # [tail, head]
    memory: Bools


@dataclass(frozen=True, eq=False)
class CapacityCut:
    tasks: tuple[int, ...]
    entries: int


Cut = SubsetRow | CapacityCut


def packed(flags: Bools) -> Ints:
    """The last axis as the bits of 64-bit words."""
    count = flags.shape[-1]
    padded = np.zeros((*flags.shape[:-1], -(-count // 64) * 64), bool)
    padded[..., :count] = flags
    return np.packbits(padded, axis=-1, bitorder="little").view(np.int64)


@kernel
def _count_pairs(
    kind: Ints,
    nodes: Ints,
    member: Ints,
    recall: Ints,
    prices: Floats,
    fines: Floats,
    counts: Array,
) -> None:
    """Add up each route's prices, and count each cut too if `counts` has rows."""
    for route in range(len(nodes)):
        for word in range(member.shape[2]):
            odd = 0
            for place in range(1, nodes.shape[1]):
                odd &= recall[nodes[route, place - 1], nodes[route, place], word]
                visited = member[kind[route], nodes[route, place], word]
                paired, odd = odd & visited, odd ^ visited
                while paired:
                    cut = 64 * word + trailing_zeros(paired)
                    paired &= paired - 1
                    fines[route] += prices[cut]
                    if len(counts):
                        counts[route, cut] += 1


class Cuts:
    """Cuts as rows with an upper side, in the master's order. `task` is [kind, node]."""

    def __init__(self, task: Ints, cuts: Sequence[Cut] = ()) -> None:
        self._task, self.all = task, tuple(cuts)
        self.is_subset_row: Bools = np.array([isinstance(cut, SubsetRow) for cut in cuts], bool)
        self.side: Floats = np.array(
            [len(cut.tasks) // 2 if isinstance(cut, SubsetRow) else -cut.entries for cut in cuts],
            float,
        )

    def __len__(self) -> int:
        return len(self.all)

    def replaced(self, cuts: Sequence[Cut]) -> Cuts:
        return Cuts(self._task, cuts)

    @cached_property
    def _has(self) -> Bools:
        """[kind, node, cut]"""
        has = np.zeros((self._task.max(initial=0) + 2, len(self)), bool)
        for number, cut in enumerate(self.all):
            has[list(cut.tasks), number] = True
        return has[self._task]

    @cached_property
    def member(self) -> Ints:
        """[kind, node, word], with a bit for each subset-row cut."""
        return packed(self._has[:, :, self.is_subset_row])

    @cached_property
    def recall(self) -> Ints:
        """[tail, head, word]"""
        nodes = self._task.shape[1]
        recall = np.zeros((nodes, nodes, self.member.shape[2]), np.int64)
        bits = np.left_shift(1, np.arange(64, dtype=np.int64))
        for number, cut in enumerate(cut for cut in self.all if isinstance(cut, SubsetRow)):
            recall[:, :, number // 64][cut.memory] |= bits[number % 64]
        return recall

    def of(self, routes: Routes) -> Floats:
        """[cut, route]"""
        rows = np.zeros((len(self), len(routes)))
        if count := int(self.is_subset_row.sum()):
            counts = np.zeros((len(routes), count), np.int16)
            self._count(routes, np.zeros(count), counts)
            rows[self.is_subset_row] = counts.T
        if count < len(self):
            inside = self._has[:, :, ~self.is_subset_row][routes.kind[:, None], routes.nodes]
            rows[~self.is_subset_row] = -(inside[:, 1:] & ~inside[:, :-1]).sum(axis=1).T
        return rows

    def fines(self, routes: Routes, duals: Floats) -> Floats:
        """What the subset-row cuts add to each route's reduced cost."""
        if not self.is_subset_row.any():
            return np.zeros(len(routes))
        return self._count(routes, -duals[self.is_subset_row], np.zeros((0, 1), np.int16))

    def _count(self, routes: Routes, prices: Floats, counts: Array) -> Floats:
        fines, nodes = np.zeros(len(routes)), np.ascontiguousarray(routes.nodes)
        kind = np.ascontiguousarray(routes.kind)
        _count_pairs(kind, nodes, self.member, self.recall, prices, fines, counts)
        return fines

    def charge_arcs(self, charges: Floats, duals: Floats) -> None:
        """Add to [kind, tail, head] what the capacity cuts add to an arc's reduced cost."""
        is_priced = ~self.is_subset_row & (duals != 0)
        if is_priced.any():
            inside = self._has[:, :, is_priced]
            charges += (~inside * duals[is_priced]) @ inside.transpose(0, 2, 1).astype(float)
            charges[:, END] = 0.0
