"""The arcs of one kind of vehicle, between vertices: a vertex is one mode of one node."""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import END, START, ArcValues, Kind

_MOST_ROUNDS = 40


def drivable(kind: Kind) -> Bools:
    """[tail, head]: the arcs between nodes that a route may have."""
    can_visit = kind.can_visit
    exists: Bools = np.isfinite(kind.cost.dense()) & can_visit & can_visit[:, None]
    exists[END] = exists[:, START] = False
    np.fill_diagonal(exists, False)
    return exists


class Arcs:
    """Sorted by tail, then head."""

    def __init__(self, kind: Kind, allowed: Bools) -> None:
        self.node: Ints = kind.modes.node.astype(np.int64)
        self.vertices = len(self.node)
        tail, head = np.nonzero((drivable(kind) & allowed)[self.node][:, self.node])
        self.tail, self.head = tail.astype(np.int64), head.astype(np.int64)
        self.is_start, self.is_end = self.node == START, self.node == END

    def __len__(self) -> int:
        return len(self.tail)

    def along(self, values: ArcValues) -> Floats:
        return values.dense()[self.node[self.tail], self.node[self.head]]

    def visiting(self, values: Floats) -> Floats:
        """Values of vertices, put on arcs so that a route adds up each of its own once."""
        return values[self.head] + np.where(self.is_start, values, 0.0)[self.tail]

    def soonest(self, use: Floats, low: Floats, sources: Bools, is_back: bool) -> Floats | None:
        """The least value on arrival, if a value grows by `use` and rises to `low`.

        It is inf where no path from a source leads, and None if the search does not settle.
        """
        tail, head = (self.head, self.tail) if is_back else (self.tail, self.head)
        least = np.where(sources, low, np.inf)
        for _ in range(_MOST_ROUNDS):
            before, reached = least.copy(), least[tail] < np.inf
            arrival = np.maximum(least[tail[reached]] + use[reached], low[head[reached]])
            np.minimum.at(least, head[reached], arrival)
            if (least == before).all():
                return least
        return None
