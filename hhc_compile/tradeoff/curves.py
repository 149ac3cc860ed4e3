"""The trade-off that remains once every integer variable is fixed: convex, and piecewise linear."""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.compiler.build import Compilation, build
from hhc_compile.compiler.catalog import Block, Catalog
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.problem import Problem
from hhc_compile.plans import Route
from hhc_compile.plans.cells import encode
from hhc_compile.plans.placement import pose
from hhc_compile.plans.roles import has_routes
from hhc_compile.solving.completion import complete
from hhc_compile.tradeoff.envelope import noise
from hhc_compile.tradeoff.questions import Question, routes_of, sign_of

# A curve with more corners keeps the sharpest. The chords between them are still real plans.
_MOST_CORNERS = 40
# So does a large model's, once it has taken this share of its solve's time limit.
_COLUMNS_OF_A_SLOW_LP, _SHARE_FOR_CORNERS = 20_000, 0.25

# A value of the term, and of the rest.
_Pair = tuple[float, float]


@dataclass(frozen=True, eq=False)
class _Amounts:
    """The two amounts in a compiled model."""

    compilation: Compilation
    against: str

    @cached_property
    def _forms(self) -> tuple[Floats, Floats]:
        """Their coefficients and their constants, the term's first."""
        problem, sign = self.compilation.problem, sign_of(self.compilation.environment.spec)
        own, term = problem.terms[self.against], np.zeros(len(problem.cost))
        term[own.columns] = sign * own.coefficients
        constant = sign * own.constant
        return np.array([term, problem.cost - term]), np.array(
            [constant, problem.offset - constant]
        )

    def at(self, values: Floats) -> _Pair:
        rows, constants = self._forms
        term, rest = (rows @ values + constants).tolist()
        return term, rest

    def best(
        self, problem: Problem, question: Question, tidy: bool = False, seconds: float | None = None
    ) -> Floats | None:
        rows, constants = self._forms
        limits = np.array([question.term_limit, question.rest_limit]) - constants
        block = Block("front", len(problem.row_lower), 2, Frame((2,)))
        posed = replace(
            problem,
            matrix=sparse.vstack([problem.matrix, sparse.csr_array(rows)], format="csr"),
            row_lower=np.append(problem.row_lower, [-np.inf, -np.inf]),
            row_upper=np.append(problem.row_upper, limits),
            cost=np.array([question.term_weight, question.rest_weight]) @ rows,
            rows=Catalog(
                [*problem.rows.blocks, block], self.compilation.environment.universe.labels
            ),
        )
        return complete(posed, tidy=tidy, time_limit=seconds).values


@dataclass(frozen=True, eq=False)
class Curve:
    """Its corners, from the least term to the least rest."""

    terms: Floats
    rests: Floats
    routes: tuple[Route, ...]
    # The solve that found it.
    answer: Mapping[str, Any]
    _amounts: _Amounts
    _fixed: Problem

    @property
    def compilation(self) -> Compilation:
        return self._amounts.compilation

    def solution_at(self, term: float) -> Floats | None:
        """The tidiest solution with the least rest for this much of the term."""
        exact, loose = (Question(1, 0, term_limit=t) for t in (term, term + noise(term)))
        values = self._amounts.best(self._fixed, exact, tidy=True)
        return self._amounts.best(self._fixed, loose, tidy=True) if values is None else values


class Tracer:
    def __init__(self, environment: Environment, against: str) -> None:
        self._environment, self._against = environment, against
        self._traced: set[tuple[tuple[Route, ...], bytes]] = set()

    def curve(self, answer: Mapping[str, Any], question: Question, seconds: float) -> Curve | None:
        """The curve through a solve's plan; None if it is known already, or cannot be placed."""
        routes = routes_of(answer)
        compilation, problem = self._placed(routes, answer["variables"])
        amounts = _Amounts(compilation, self._against)
        # A plan does not list every integer variable, so the others are chosen again.
        values: Floats | None = problem.lower
        if (problem.lower < problem.upper)[problem.integer].any():
            values = amounts.best(problem, question, seconds=seconds)
        if values is None or (key := (routes, values[problem.integer].tobytes())) in self._traced:
            return None
        self._traced.add(key)
        lower, upper = (
            np.where(problem.integer, values, b) for b in (problem.lower, problem.upper)
        )
        fixed = replace(problem, lower=lower, upper=upper)
        until = time.monotonic() + _SHARE_FOR_CORNERS * seconds
        return _curve(amounts, fixed, routes, answer, until)

    def driving(self, cells: Ints) -> tuple[Curve | None, bool]:
        """The curve of these arcs, and whether no plan that drives them lies below it."""
        compilation, is_exact = pose(self._environment, cells)
        problem = compilation.problem
        if compilation.columns.clashes:
            return None, True
        if not is_exact or (problem.lower < problem.upper)[problem.integer].any():
            return None, False
        if (curve := _curve(_Amounts(compilation, self._against), problem, (), {})) is None:
            return None, complete(problem, tidy=False).status == "infeasible"
        return curve, len(curve.terms) < _MOST_CORNERS

    def _placed(
        self, routes: tuple[Route, ...], variables: Mapping[str, float]
    ) -> tuple[Compilation, Problem]:
        if has_routes(self._environment):
            coded = encode(self._environment, routes)
            compilation, _ = pose(self._environment, coded.cells, coded.vias)
            return compilation, compilation.problem
        problem, written = self._whole.problem, self._environment.spec.written.variables
        lower, upper = problem.lower.copy(), problem.upper.copy()
        for column in np.flatnonzero(problem.integer).tolist():
            if (entry := problem.columns[column]).name in written and not entry.part:
                lower[column] = upper[column] = round(variables.get(str(entry), 0))
        return self._whole, replace(problem, lower=lower, upper=upper)

    @cached_property
    def _whole(self) -> Compilation:
        return build(self._environment)


def _curve(
    amounts: _Amounts,
    fixed: Problem,
    routes: tuple[Route, ...],
    answer: Mapping[str, Any],
    until: float = math.inf,
) -> Curve | None:
    if not (corners := _corners(amounts, fixed, until)):
        return None
    terms, rests = np.array(corners).T
    return Curve(terms, rests, routes, answer, amounts, fixed)


def _corners(amounts: _Amounts, fixed: Problem, until: float) -> list[_Pair]:
    """Between two corners, the weights that make them tie find the next, if there is one."""

    def least(question: Question) -> _Pair | None:
        values = amounts.best(fixed, question)
        return None if values is None else amounts.at(values)

    if not ((left := least(Question(0, 1))) and (right := least(Question(1, 0)))):
        return []
    left = least(Question(1, 0, term_limit=left[0])) or left
    right = least(Question(0, 1, rest_limit=right[1])) or right
    if right[0] - left[0] <= noise(left[0]) or left[1] - right[1] <= noise(left[1]):
        return [left]
    corners, spans = [left, right], [(-math.inf, left, right)]
    is_slow = len(fixed.cost) > _COLUMNS_OF_A_SLOW_LP
    while spans and len(corners) < _MOST_CORNERS and not (is_slow and time.monotonic() > until):
        _, a, b = heapq.heappop(spans)
        tie = Question(1, (a[1] - b[1]) / (b[0] - a[0]))
        if (new := least(tie)) is None or not a[0] + noise(a[0]) < new[0] < b[0] - noise(b[0]):
            continue
        level = tie.value(a[1], a[0])
        if (gain := level - tie.value(new[1], new[0])) > noise(level):
            corners.append(new)
            heapq.heappush(spans, (-gain, a, new))
            heapq.heappush(spans, (-gain, new, b))
    return sorted(corners)
