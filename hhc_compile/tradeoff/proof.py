"""What the solves' bounds prove about a front, and which solves would prove the rest.

A solve shows that `a * rest + b * term >= bound` within its limits. For a plan whose term is at
most t, that puts a floor under the rest: `(bound - b * t) / a`, or the limit on the rest if that is
less. The front is proven wherever a floor reaches it. The sieve's bound holds only for plans that
beat the front, which are all that matter here.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from hhc_compile.tradeoff.envelope import Corner, Envelope, noise
from hhc_compile.tradeoff.questions import Question

# A solver's optimum may be this far off, as a share of the objective.
_SOLVER_TOLERANCE = 2e-6
# Questions that differ only by noise are the same question.
_DIGITS = 9
# The sieve takes an edge with no solve of its own if it spans less than this share of the area.
_NARROW_EDGE = 0.04

LEAST_REST, LEAST_TERM = Question(1, 0), Question(0, 1)


class Proof:
    def __init__(self, envelope: Envelope, bounds: Mapping[Question, float]) -> None:
        self._envelope, corners = envelope, envelope.corners
        # A bound that a plan in hand beats is a solver's mistake.
        self._bounds = {
            question: bound
            for question, bound in bounds.items()
            if question.span
            or all(
                question.value(c.rest, c.term) >= bound - _slack(question, c.rest, c.term)
                for c in corners
            )
        }

    def is_unbeaten(self, corner: Corner) -> bool:
        """Whether no plan has less rest for its term, nor less term for its rest."""
        less = corner.term - self._envelope.resolution
        return self._reaches((corner.term, corner.rest)) and any(
            _floor(question, bound, less) > corner.rest for question, bound in self._bounds.items()
        )

    def open_questions(self, sieves: int = 0) -> Iterator[list[Question]]:
        """Groups of questions, the most rewarding first; none if all is proven.

        What is unproven is shared among so many runs of the sieve.
        """
        envelope = self._envelope
        first, last = envelope.corners[0], envelope.corners[-1]
        ends = {
            LEAST_REST: self._reaches((math.inf, last.rest)),
            LEAST_TERM: self._reaches((first.term - envelope.resolution, math.inf)),
        }
        pairs = widest_first(envelope.corners)
        gaps = [own for a, b in pairs if not a.is_joined and (own := self._in_gap(a, b))]
        slopes = [own for a, b in pairs if a.is_joined and (own := self._on_slope(a, b))]
        if all(ends.values()) and not gaps and not slopes:
            return
        edges = [(a, b) for a, b in widest_first(envelope.hull()) if not self._spans(a, b)]
        narrow = _NARROW_EDGE * (last.term - first.term) * (first.rest - last.rest)
        wide = [Question(1, slope(a, b)) for a, b in edges if _area(a, b) > narrow or not sieves]
        yield [end for end in ends if not ends[end]] + wide
        hull = list(pairwise(envelope.hull())) if sieves else []
        unproven = [a.term for a, b in pairs if self._is_open(a, b)]
        spans = [(a.term, b.term) for a, b in hull if any(a.term <= t < b.term for t in unproven)]
        shares = np.array_split(np.array(spans), min(sieves, len(spans))) if spans else []
        yield [Question(1, 0, span=(float(own[0, 0]), float(own[-1, 1]))) for own in shares]
        yield [Question(1, slope(*edge)) for edge in edges[len(wide) :]]
        yield from (gaps, slopes)

    def _is_open(self, a: Corner, b: Corner) -> bool:
        return (self._on_slope if a.is_joined else self._in_gap)(a, b) is not None

    def _on_slope(self, a: Corner, b: Corner) -> Question | None:
        if self._spans(a, b):
            return None
        return Question(1, slope(a, b), _above(a.rest), _above(b.term))

    def _in_gap(self, a: Corner, b: Corner) -> Question | None:
        term = max(b.term - self._envelope.resolution, a.term)
        if self._reaches((term, self._envelope.at(term))):
            return None
        return Question(1, 0, term_limit=_above(term))

    def _spans(self, a: Corner, b: Corner) -> bool:
        return self._reaches((a.term, a.rest), (b.term, b.rest))

    def _reaches(self, *places: tuple[float, float]) -> bool:
        """Whether one floor reaches every (term, rest). Being concave, it then does so between."""
        return any(
            all(
                _floor(question, bound + _slack(question, rest, term), term) >= rest
                for term, rest in places
            )
            for question, bound in self._bounds.items()
        )


def _floor(question: Question, bound: float, term: float) -> float:
    if term > question.term_limit:
        return -math.inf
    left = bound - question.term_weight * term if question.term_weight else bound
    if question.rest_weight:
        return min(left / question.rest_weight, question.rest_limit)
    return question.rest_limit if left > 0 else -math.inf


def _slack(question: Question, rest: float, term: float) -> float:
    pairs = ((question.rest_weight, rest), (question.term_weight, term))
    sizes = (weight * max(1.0, abs(amount)) for weight, amount in pairs if math.isfinite(amount))
    return _SOLVER_TOLERANCE * sum(sizes)


def widest_first(corners: list[Corner]) -> list[tuple[Corner, Corner]]:
    return sorted(pairwise(corners), key=lambda edge: -_area(*edge))


def _area(a: Corner, b: Corner) -> float:
    return (b.term - a.term) * (a.rest - b.rest)


def slope(a: Corner, b: Corner) -> float:
    return float(f"{(a.rest - b.rest) / (b.term - a.term):.{_DIGITS}g}")


def _above(amount: float) -> float:
    return float(f"{amount + noise(amount):.{_DIGITS}g}")
