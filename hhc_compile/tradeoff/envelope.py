"""The lower edge of some curves, and the corners of it that nothing beats.

A curve has no value left of its first corner, and is level right of its last. So the edge never
rises: it slopes, stays level, or drops at once where a new curve begins.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Protocol

import numpy as np

from hhc_compile.compiler.arrays import Floats

_NOISE = 1e-7
# Of the term's range, rounded down to a power of ten.
_RESOLUTION = 1e-4
_LEAST_RESOLUTION_IN_NOISE = 30


class Polyline(Protocol):
    @property
    def terms(self) -> Floats: ...

    @property
    def rests(self) -> Floats: ...


@dataclass(frozen=True)
class Corner:
    term: float
    rest: float
    # The place of its curve in the list.
    curve: int
    # Whether the whole line to the next corner is on the front.
    is_joined: bool = False


def noise(amount: float) -> float:
    """The difference below which two amounts of this size count as equal."""
    return _NOISE * max(1.0, abs(amount))


def heights(curves: Sequence[Polyline], terms: Floats) -> Floats:
    """A row for each curve: its rest at each of the terms."""
    return np.array([np.interp(terms, c.terms, c.rests, left=np.inf) for c in curves])


class Envelope:
    def __init__(self, curves: Sequence[Polyline]) -> None:
        self._curves = curves
        self._merged = pieces = list(_merged(self._pieces()))
        # Between corners that are further apart, the front is searched for other plans.
        self.resolution = _resolution(pieces[0][0].term, pieces[-1][0].term)
        self.corners = _unbeaten(list(self._ends(pieces)))
        self.used = {piece[0].curve for piece in pieces}

    def at(self, term: float) -> float:
        """The least rest that is known for at most this much of the term."""
        return float(heights(self._curves, np.array([term])).min())

    def outline(self) -> tuple[Floats, Floats]:
        """The terms and the rests of the whole edge. A step has its term twice."""
        terms, rests = np.array([(end.term, end.rest) for own in self._merged for end in own]).T
        return terms, rests

    def hull(self) -> list[Corner]:
        """The corners that some weight selects."""
        kept: list[Corner] = []
        for new in self.corners:
            while len(kept) > 1 and _on_line(kept[-2], new, kept[-1].term) <= kept[-1].rest:
                kept.pop()
            kept.append(new)
        return kept

    def _pieces(self) -> Iterator[tuple[Corner, Corner]]:
        """Straight parts, left to right. The last one is level."""
        terms = np.unique(np.concatenate([curve.terms for curve in self._curves]))
        terms = np.append(terms, terms[-1] + max(1.0, abs(terms[-1])))
        table = heights(self._curves, terms)
        for place, (low, high) in enumerate(pairwise(terms.tolist())):
            present = np.flatnonzero(np.isfinite(table[:, place]))
            lefts, rights = table[present, place], table[present, place + 1]
            for first, last, line in _lowest_lines(lefts, rights):
                ends = [
                    Corner(
                        low + share * (high - low) if share < 1 else high,
                        float(lefts[line] + share * (rights[line] - lefts[line])),
                        int(present[line]),
                    )
                    for share in (first, last)
                ]
                yield ends[0], ends[1]

    def _ends(self, pieces: list[tuple[Corner, Corner]]) -> Iterator[Corner]:
        """A slope whose very end is beaten by its neighbour ends one resolution short of it."""
        for place, (start, end) in enumerate(pieces):
            before = pieces[place - 1][1].rest if place else math.inf
            follows_drop = start.rest < before - noise(start.rest)
            if not _slopes(start, end):
                yield from [start] if follows_drop else []
                continue
            after_level = not follows_drop and not _slopes(*pieces[place - 1])
            before_drop = pieces[place + 1][0].rest < end.rest - noise(end.rest)
            first = start.term + self.resolution * after_level
            last = end.term - self.resolution * before_drop
            if first < last:
                yield Corner(first, _on_line(start, end, first), start.curve, is_joined=True)
                yield Corner(last, _on_line(start, end, last), start.curve)
            elif not (after_level and before_drop):
                yield end if after_level else start


def _lowest_lines(lefts: Floats, rights: Floats) -> Iterator[tuple[float, float, int]]:
    """Of lines over the span from 0 to 1: from where to where each is the lowest."""
    falls, share = lefts - rights, 0.0
    tied = np.flatnonzero(lefts <= lefts.min() + noise(lefts.min()))
    line = int(tied[rights[tied].argmin()])
    while len(lower := np.flatnonzero(rights < rights[line] - noise(rights[line]))):
        crossings = (lefts[lower] - lefts[line]) / (falls[lower] - falls[line])
        if (crossing := min(float(crossings.min()), 1.0)) > share:
            yield share, crossing, line
            share = crossing
        line = int(lower[crossings.argmin()])
    yield share, 1.0, line


def _merged(pieces: Iterator[tuple[Corner, Corner]]) -> Iterator[tuple[Corner, Corner]]:
    """One piece for each run that lies on one line of one curve."""
    start, end = next(pieces)
    for new_start, new_end in pieces:
        is_same = new_start.curve == start.curve and new_end.term > start.term
        if is_same and abs(_on_line(start, new_end, end.term) - end.rest) <= noise(end.rest):
            # A slope must not swallow a level part that a sliver of it happens to fit.
            is_same = _slopes(start, end) == _slopes(new_start, new_end) or (
                new_end.term - new_start.term <= noise(end.term)
            )
        else:
            is_same = False
        if is_same:
            end = new_end
        else:
            yield start, end
            start, end = new_start, new_end
    yield start, end


def _unbeaten(corners: list[Corner]) -> list[Corner]:
    """Without repeats, and without those that a neighbour beats but for noise."""
    kept: list[Corner] = []
    for new in corners:
        while kept and new.term <= kept[-1].term + noise(new.term):
            beaten = kept.pop()
            if kept and new.rest < beaten.rest - noise(new.rest):
                kept[-1] = replace(kept[-1], is_joined=False)
        if not kept or new.rest < kept[-1].rest - noise(new.rest):
            kept.append(new)
        else:
            kept[-1] = replace(kept[-1], is_joined=False)
    return [*kept[:-1], replace(kept[-1], is_joined=False)]


def _slopes(start: Corner, end: Corner) -> bool:
    return end.rest < start.rest - noise(start.rest) or end.term - start.term <= noise(end.term)


def _on_line(start: Corner, end: Corner, term: float) -> float:
    return start.rest + (end.rest - start.rest) * (term - start.term) / (end.term - start.term)


def _resolution(least: float, most: float) -> float:
    floor = _LEAST_RESOLUTION_IN_NOISE * noise(max(abs(least), abs(most)))
    span = max(most - least, floor)
    return max(_RESOLUTION * 10.0 ** math.floor(math.log10(span)), floor)
