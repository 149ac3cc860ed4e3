"""What clocks say of the order of stops: that there is no cycle, and which stop comes first."""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import FIRST_STOP, Lags
from hhc_compile.routing.recognise.sparse import folded, matrix_of


def has_cycle(nodes: int, tails: Ints, heads: Ints, rises: list[Floats]) -> bool:
    """Whether some cycle of stops is left that adds nothing to any of the quantities in `rises`.

    A quantity rules out the arcs on which it rises, if it falls on none that are left.
    """
    left = (tails >= FIRST_STOP) & (heads >= FIRST_STOP)
    while True:
        before = left.sum()
        for rise in rises:
            if (rise[left] >= 0).all():
                left &= rise <= 0
        if not left.any():
            return False
        # Imported here, since it loads all of scipy.linalg.
        from scipy.sparse import csgraph

        graph = matrix_of(tails[left], heads[left], 1.0, (nodes, nodes))
        labels = csgraph.connected_components(graph, connection="strong")[1]
        left &= labels[tails] == labels[heads]
        if left.sum() == before:
            return True


def precedences(nodes: int, tails: Ints, heads: Ints, legs: dict[int, Floats], lags: Lags) -> Ints:
    """The pairs (i, j) for which a lag rules out j before i. `legs` are each clock's own."""
    inner = (tails >= FIRST_STOP) & (heads >= FIRST_STOP)
    tails, heads, legs = tails[inner], heads[inner], {c: leg[inner] for c, leg in legs.items()}
    firsts, seconds = lags.places.T
    usable = (lags.places >= FIRST_STOP).all(axis=1) & (firsts != seconds)
    keys, is_sure = firsts * nodes + seconds, np.zeros(len(firsts), bool)

    def on(clock: int) -> Bools:
        return np.asarray(usable & (lags.clocks == clock).all(axis=1))

    for clock, leg in legs.items():
        if (leg < 0).any() or not on(clock).any():
            continue
        out, into = (folded(np.minimum, ends, leg, nodes, np.inf) for ends in (tails, heads))
        is_sure |= on(clock) & (lags.gap + np.maximum(out[seconds], into[firsts]) > 0)
        # Otherwise the way back takes no time, and another clock may count its arcs.
        for other, counts in legs.items():
            if other != clock and (counts[leg == 0] >= 0).all():
                is_sure |= (
                    on(clock) & (lags.gap >= 0) & np.isin(keys, keys[on(other) & (lags.gap > 0)])
                )
            if other != clock and (counts[leg == 0] > 0).all():
                is_sure |= (
                    on(clock) & (lags.gap >= 0) & np.isin(keys, keys[on(other) & (lags.gap >= 0)])
                )
    return np.unique(lags.places[is_sure], axis=0)
