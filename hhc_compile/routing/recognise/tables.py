"""Numbers on a vehicle's arcs as ArcValues, with one matrix for all that differ only by node."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import END, FIRST_STOP, START, ArcValues
from hhc_compile.routing.recognise.sparse import close

# Up to here a matrix for each kind costs nothing, and spares the rounding of a difference.
_FEW_NODES = 40
_MOST_ENTRIES = 60_000_000


class TooDifferent(Exception):
    """The vehicles would need more matrices than there is room for."""


@dataclass(eq=False)
class VehicleArcs:
    """One vehicle's arcs between the nodes that it can visit."""

    arcs: Ints
    tails: Ints
    heads: Ints
    is_live: Bools
    # Whether only a sample of its arcs was compiled, so that it must borrow the others' values.
    is_sampled: bool

    def __post_init__(self) -> None:
        self.is_inner = (self.tails >= FIRST_STOP) & (self.heads >= FIRST_STOP)
        self.is_stop = self.is_live & (np.arange(len(self.is_live)) >= FIRST_STOP)


class Tables:
    """NaN in a shared matrix is an arc that none of its users has yet."""

    def __init__(self, nodes: int) -> None:
        self._nodes = nodes
        self._shared: list[Floats] = []
        # By a matrix's place and a sampled user's stops: the value of an arc that nobody has.
        self._missing: dict[tuple[int, bytes], float] = {}

    def values(self, own: VehicleArcs, values: Floats, missing: float | None = None) -> ArcValues:
        """`missing` is the value of an arc that the vehicle lacks, where that matters."""
        nodes, inner = self._nodes, own.is_inner
        first, last = np.full((2, nodes), missing or 0.0)
        first[own.heads[own.tails == START]] = values[own.tails == START]
        last[own.tails[own.heads == END]] = values[own.heads == END]
        tails, heads, values = own.tails[inner], own.heads[inner], values[inner]
        stops = np.flatnonzero(own.is_stop)
        if (
            missing is not None
            and not own.is_sampled
            and len(values) < len(stops) * (len(stops) - 1)
        ):
            whole = np.full((nodes, nodes), missing)
            whole[tails, heads] = values
            tails, heads = np.nonzero(
                own.is_stop[:, None] & own.is_stop & ~np.eye(nodes, dtype=bool)
            )
            values = whole[tails, heads]
        number, extra = self._fitting(tails, heads, values, own)
        matrix = self._shared[number]
        is_new = np.isnan(matrix[tails, heads])
        matrix[tails[is_new], heads[is_new]] = (values - extra[0][tails] - extra[1][heads])[is_new]
        if own.is_sampled and missing is not None:
            self._missing[number, own.is_stop.tobytes()] = missing
        return ArcValues(matrix, first, last, *extra)

    def _fitting(
        self, tails: Ints, heads: Ints, values: Floats, own: VehicleArcs
    ) -> tuple[int, tuple[Floats, Floats]]:
        """The first matrix that gives these values, with its offsets; else a new one."""
        for number, matrix in enumerate(self._shared):
            if extra := self._offsets(matrix[tails, heads], tails, heads, values, own):
                return number, extra
        if own.is_sampled and len(self._shared) * self._nodes**2 > _MOST_ENTRIES:
            raise TooDifferent
        self._shared.append(np.full((self._nodes, self._nodes), np.nan))
        return len(self._shared) - 1, (np.zeros(self._nodes), np.zeros(self._nodes))

    def _offsets(
        self, theirs: Floats, tails: Ints, heads: Ints, values: Floats, own: VehicleArcs
    ) -> tuple[Floats, Floats] | None:
        """What to add on leaving and on entering each node, if that makes `theirs` these values."""
        is_known = ~np.isnan(theirs)
        if (np.isinf(values) & is_known & (values != theirs)).any():
            return None
        is_known &= np.isfinite(values)
        difference, zeros = values[is_known] - theirs[is_known], np.zeros(self._nodes)
        if not difference.any():
            return zeros, zeros
        for ends in (tails, heads) if np.isfinite(difference).all() else ():
            extra = np.zeros(self._nodes)
            extra[ends[is_known]] = difference
            if close(theirs[is_known] + extra[ends[is_known]], values[is_known]).all() and (
                own.is_sampled or self._nodes > _FEW_NODES
            ):
                return (extra, zeros) if ends is tails else (zeros, extra)
        return None

    def finish(self) -> None:
        for (number, stops), missing in self._missing.items():
            matrix, is_stop = self._shared[number], np.frombuffer(stops, bool)
            is_unknown = np.isnan(matrix) & is_stop[:, None] & is_stop
            np.fill_diagonal(is_unknown, False)
            matrix[is_unknown] = missing
        for matrix in self._shared:
            matrix[np.isnan(matrix)] = 0.0
