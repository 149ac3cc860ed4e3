"""Going through every set of routes that could reach into the hollows of the front.

A plan in a hollow has a weighted sum below that of the hollow's upper corner, so all sets of
routes below that sum are listed. A set's least cost under any weights is a line that its curve
cannot cross. A few such lines rule out nearly all sets, and the others are traced by LP.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.compiler.build import prepare
from hhc_compile.compiler.doubts import doubts
from hhc_compile.plans.routes import read_routes
from hhc_compile.routing.deadline import Deadline
from hhc_compile.routing.declined import Declined
from hhc_compile.routing.model import Tour
from hhc_compile.routing.proof.near_best import MOST_TASKS, NearBest, Plans
from hhc_compile.routing.proof.steps import Steps, Unprovable, run_until
from hhc_compile.routing.recognise import recognise
from hhc_compile.routing.warming import Warming
from hhc_compile.tradeoff.curves import Tracer
from hhc_compile.tradeoff.envelope import Corner, Envelope, noise
from hhc_compile.tradeoff.proof import LEAST_REST, LEAST_TERM, slope, widest_first
from hhc_compile.tradeoff.questions import Question, Task, posed
from hhc_compile.verification.model_size import ModelSize

# The list grows to the whole gap in these steps, since each plan that is found narrows the gap.
_SHARES_OF_THE_GAP = (0.3, 0.6, 1.0)
# As a share of the weighted sum.
_NARROW_GAP = 0.04
# The lines that test a set have the commonest slopes of the known curves.
_MOST_SLOPES = 4
_PLANS_AT_ONCE = 4000
# The list reaches past the highest corner by this many times the noise.
_CLEARANCE = 100


class _TooMany(Exception):
    """One edge is too hard, which says nothing of the others."""


@dataclass(frozen=True, eq=False)
class _Line:
    terms: Floats
    rests: Floats
    routes: list[dict[str, Any]] | None = None


def sift(task: Task) -> dict[str, Any]:
    """Runs on a worker. Gives the `plans` that improve on the known curves, and `bounds`.

    A bound is a weight of the term and a weighted sum, which no plan that beats all those curves
    is below. The `status` is `feasible` if time ran out, and `declined` if more would not help.
    """
    with Warming(has_spare_core=False) as warming:
        deadline = Deadline(task.options["time_limit"], warming.now)
        sieve, status = _Sieve(task), "declined"
        with suppress(Declined, Unprovable):
            status = "optimal" if run_until(sieve.run(), deadline) else "feasible"
    plans = [
        {"routes": line.routes, "term": float(line.terms[-1]), "rest": float(line.rests[-1])}
        for line in sieve.lines
        if line.routes
    ]
    bounds = [[question.term_weight, bound] for question, bound in sieve.bounds.items()]
    return {"status": status, "bounds": bounds, "plans": plans}


class _Sieve:
    def __init__(self, task: Task) -> None:
        self._task = task
        self.lines = [_Line(*np.array(corners).T) for corners in task.known]
        self.bounds: dict[Question, float] = {}
        self._judges: dict[Question, NearBest] = {}
        # The bound of the master LP, for the weights at which plans were listed.
        self._least: dict[Question, float] = {}
        self._seen: set[tuple[Tour, ...]] = set()

    def run(self) -> Steps[None]:
        task = self._task
        environment = prepare(task.spec, task.instance)
        if ModelSize.of(environment).visits > MOST_TASKS:
            raise Unprovable
        self._tracer = Tracer(environment, task.against)
        # The spec itself says which vehicles are alike, for a weight of 0 may hide a difference.
        found = self._recognition = recognise(environment)
        if doubts(environment) or not NearBest.accepts(found.model):
            raise Unprovable
        self._judges[Question(1, 1)] = NearBest(found.model)
        for question in (LEAST_REST, LEAST_TERM, *_common_slopes(self.lines)):
            self._has_judge(question)
            yield
        low, high = task.question.span or (-math.inf, math.inf)
        for a, b in widest_first(Envelope(self.lines).hull()):
            if low < (a.term + b.term) / 2 < high:
                with suppress(_TooMany):
                    yield from self._clear(a, b)

    def _clear(self, a: Corner, b: Corner) -> Steps[None]:
        """Weights that served another edge will do if the gap is narrow at them too."""
        gaps = {
            weights: (self._highest(weights, a, b) - least) / max(abs(least), 1.0)
            for weights, least in self._least.items()
        }
        weights = Question(1, slope(a, b))
        if min(gaps.values(), default=math.inf) < _NARROW_GAP:
            weights = min(gaps, key=gaps.__getitem__)
        if not self._has_judge(weights):
            raise Unprovable
        try:
            least = self._least[weights] = yield from self._judges[weights].bound()
        except Unprovable:
            raise _TooMany from None
        for share in _SHARES_OF_THE_GAP:
            goal = least + share * (self._highest(weights, a, b) - least)
            if goal > self.bounds.get(weights, -math.inf):
                try:
                    plans = yield from self._judges[weights].below(goal)
                except Unprovable:
                    raise _TooMany from None
                yield from self._go_through(plans)
                self.bounds[weights] = goal

    def _has_judge(self, question: Question) -> bool:
        if question not in self._judges:
            task = self._task
            spec = posed(task.spec, task.against, question)
            model = recognise(prepare(spec, task.instance)).model
            kinds = [kind.vehicles.tolist() for kind in model.kinds]
            known = [kind.vehicles.tolist() for kind in self._recognition.model.kinds]
            if kinds == known and NearBest.accepts(model):
                self._judges[question] = NearBest(model)
        return question in self._judges

    def _highest(self, weights: Question, a: Corner, b: Corner) -> float:
        """The greatest weighted sum that the known front has from one corner to the other."""
        terms, rests = Envelope(self.lines).outline()
        is_between = (terms > a.term + noise(a.term)) & (terms <= b.term + noise(b.term))
        terms, rests = (
            np.append(terms[is_between], [a.term, b.term]),
            np.append(rests[is_between], [a.rest, b.rest]),
        )
        highest = float((rests + weights.term_weight * terms).max())
        return highest + _CLEARANCE * noise(highest)

    def _go_through(self, plans: Plans) -> Steps[None]:
        """The set that may dip deepest is traced first, since it may rule out others."""
        floors = []
        for judge in self._judges.values():
            floors.append((yield from judge.floors(plans)))
        table, parts = np.column_stack(floors), [np.empty(0, np.int64)]
        for first in range(0, len(table), _PLANS_AT_ONCE):
            parts.append(first + self._dipping(table[first : first + _PLANS_AT_ONCE]))
            yield
        every = np.concatenate(parts)
        for first in range(0, len(every), _PLANS_AT_ONCE):
            waiting = every[first : first + _PLANS_AT_ONCE]
            while len(waiting := waiting[self._dipping(table[waiting])]):
                is_better = False
                while len(waiting) and not is_better:
                    is_better, waiting = self._trace(plans.tours_of(waiting[0])), waiting[1:]
                    yield

    def _dipping(self, floors: Floats) -> Ints:
        depths = dips(dict(zip(self._judges, floors.T, strict=True)), Envelope(self.lines))
        return np.argsort(-depths, kind="stable")[: np.count_nonzero(depths > 0)]

    def _trace(self, tours: list[Tour]) -> bool:
        """True if the set of routes improves the front."""
        if (key := tuple(sorted(tours))) in self._seen:
            return False
        self._seen.add(key)
        curve, is_whole = self._tracer.driving(self._recognition.cells_of(tours))
        if not is_whole:
            raise Unprovable
        if curve is None or len(self.lines) not in Envelope([*self.lines, curve]).used:
            return False
        if (values := curve.solution_at(float(curve.terms[-1]))) is None:
            raise Unprovable
        routes = [
            {
                "vehicle": route.vehicle,
                "day": route.day,
                "stops": [{"id": s.id} for s in route.stops],
            }
            for route in read_routes(curve.compilation, values)[0]
        ]
        lines = [*self.lines, _Line(curve.terms, curve.rests, routes)]
        self.lines = [lines[place] for place in sorted(Envelope(lines).used)]
        return True


def _common_slopes(curves: list[_Line]) -> list[Question]:
    slopes = (-np.diff(curve.rests) / np.diff(curve.terms) for curve in curves)
    counts = Counter(float(f"{each:.6g}") for own in slopes for each in own if each > 0)
    return [Question(1, each) for each, _ in counts.most_common(_MOST_SLOPES)]


def dips(floors: Mapping[Question, Floats], envelope: Envelope) -> Floats:
    """[set]: how far it may lie below the front, given its least sum under each pair of weights."""
    sloping = [(q.term_weight, floor) for q, floor in floors.items() if q.rest_weight]
    first = floors.get(LEAST_TERM, np.full(len(sloping[0][1]), -math.inf))
    corners, rests = envelope.outline()
    with np.errstate(invalid="ignore"):
        # The front less the highest line is concave on each piece, so it peaks at some corner.
        own = [first, *((a - b) / (v - w) for (v, a), (w, b) in combinations(sloping, 2))]
        terms = np.clip(np.nan_to_num(np.column_stack(own)), corners[0], corners[-1])
        known = np.interp(terms + noise(corners[-1]), corners, rests)
        terms, known = (
            np.hstack([part, np.broadcast_to(whole, (len(first), len(whole)))])
            for part, whole in ((terms, corners), (known, rests))
        )
        lowest = reduce(np.maximum, (floor[:, None] - w * terms for w, floor in sloping))
    # At a step the front has two heights, and the upper one holds only short of the step.
    is_upper = np.append(np.zeros(len(own), bool), np.append(np.diff(corners) <= 0, False))
    is_reached = terms >= first[:, None] + np.where(is_upper, 1.0, -1.0) * noise(corners[-1])
    depths = np.where(is_reached, known - lowest - noise(rests[0]), 0.0).max(axis=1)
    # Without a floor under the term, any set might reach left of the front.
    depths[first < corners[0] - noise(corners[0])] = math.inf
    return np.where(np.max(list(floors.values()), axis=0) < math.inf, depths, 0.0)
