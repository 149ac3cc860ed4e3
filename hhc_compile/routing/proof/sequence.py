"""Requires and precedes, as the states of an automaton that reads a route.

A hub is a node that many rules are about. A state says of each hub whether it has been seen, is
due, or can no longer come. Rules about no hub are relaxed.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Bools, Ints
from hhc_compile.routing.model import END, FIRST_STOP, START, Kind
from hhc_compile.routing.proof.arcs import Arcs
from hhc_compile.routing.proof.resources import Resource

_MOST_HUBS = 3
_MOST_LAG_SEARCHES = 8
_LAG_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Automaton:
    """State 0 is before any node. Masks have a bit for each hub."""

    # [state, node]; -1 if the node cannot come next.
    next_state: Ints
    # [state]
    seen: Ints
    due: Ints
    closed: Ints

    def meets(self, other: Automaton) -> Bools:
        """[state, state of the other direction]"""
        seen, due, closed = self.seen[:, None], self.due[:, None], self.closed[:, None]
        clashes = (other.seen & (seen | closed)) | (seen & other.closed)
        return np.asarray(clashes | (due & ~other.seen) | (other.due & ~seen) == 0)


class Sequence:
    def __init__(self, kind: Kind, clocks: list[Resource]) -> None:
        nodes, can_visit = len(kind.task), kind.can_visit
        # [i, j]: a route with i has j; on a route with both, i comes first.
        self.requires, self.precedes = np.zeros((2, nodes, nodes), bool)
        self.requires[tuple(kind.requires.T)] = self.precedes[tuple(kind.precedes.T)] = True
        for number, clock in enumerate(clocks):
            if clock.use.min(initial=0.0) >= 0:
                is_order = (kind.lags.clocks == number).all(axis=1) & (kind.lags.gap > 1e-5)
                self.precedes[tuple(kind.lags.places[is_order].T)] = True
        self.requires[:, :FIRST_STOP] = self.requires[~can_visit] = False
        self.precedes[START] = self.precedes[:, END] = False
        self.precedes &= can_visit & can_visit[:, None]
        np.fill_diagonal(self.requires, False)
        np.fill_diagonal(self.precedes, False)
        self.hubs: list[int] = []
        requires, precedes = self.requires.copy(), self.precedes.copy()
        while len(self.hubs) < _MOST_HUBS:
            rules = requires.sum(axis=0) + precedes.sum(axis=0) + precedes.sum(axis=1)
            rules[:FIRST_STOP] = 0
            if not rules.any():
                break
            # Of two nodes in as many rules, a site is the better hub: loads are shipped there.
            self.hubs.append(hub := int(np.argmax(2 * rules + (rules > 0) * (kind.task < 0))))
            requires[:, hub] = precedes[:, hub] = precedes[hub] = False
        self.is_exact = not (requires.any() or precedes.any())
        self._can_visit = can_visit

    def automaton(self, is_back: bool) -> Automaton:
        precedes = self.precedes.T if is_back else self.precedes
        bits = 1 << np.arange(len(self.hubs))
        needs, before = self.requires[:, self.hubs] @ bits, precedes[:, self.hubs] @ bits
        after = precedes.T[:, self.hubs] @ bits
        own = np.zeros(len(precedes), np.int64)
        own[self.hubs] = bits
        states, rows = {(0, 0, 0): 0}, list[list[int]]()
        while len(rows) < len(states):
            seen, due, closed = list(states)[len(rows)]
            now = seen | own
            now_due, now_closed = (due | needs) & ~now, (closed | after) & ~now
            is_barred = (own & (seen | closed)) | (before & seen) | (now_due & now_closed)
            triples = zip(now.tolist(), now_due.tolist(), now_closed.tolist(), strict=True)
            rows.append(
                [
                    states.setdefault(triple, len(states)) if is_open else -1
                    for triple, is_open in zip(
                        triples, self._can_visit & (is_barred == 0), strict=True
                    )
                ]
            )
        return Automaton(np.array(rows, np.int64), *np.array(list(states), np.int64).T)

    def implies_lags(self, kind: Kind, arcs: Arcs, clocks: list[Resource]) -> bool:
        """Whether every route that keeps the order of its nodes keeps its lags too."""
        lags = kind.lags
        first, second = lags.places.T
        is_ordered = self.precedes[first, second] | (first == START) | (second == END)
        if not (is_ordered & (first != second) & (lags.clocks[:, 0] == lags.clocks[:, 1])).all():
            return False
        is_open = np.ones(len(first), bool)
        for _ in range(_MOST_LAG_SEARCHES):
            if not is_open.any():
                break
            # One search for shortest paths settles all lags from a node, or all lags to it.
            ends = Counter(
                (side, lags.clocks[lag, 0], lags.places[lag, side])
                for lag in np.flatnonzero(is_open)
                for side in (0, 1)
            )
            side, number, node = ends.most_common(1)[0][0]
            is_source = arcs.node == node
            low = np.where(is_source, 0.0, -np.inf)
            least = arcs.soonest(clocks[number].use, low, is_source, is_back=bool(side))
            if least is None:
                return False
            apart = np.full(len(kind.task), np.inf)
            np.minimum.at(apart, arcs.node, least)
            these = is_open & (lags.places[:, side] == node) & (lags.clocks[:, 0] == number)
            if (apart[lags.places[these, 1 - side]] < lags.gap[these] - _LAG_TOLERANCE).any():
                return False
            is_open &= ~these
        return not is_open.any()
