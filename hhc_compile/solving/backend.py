"""What a backend module provides."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal, Protocol

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.problem import Problem
from hhc_compile.solving.options import SolveOptions

# finished: the gap was reached. stopped: a limit was. no_optimum: unbounded, or maybe infeasible.
Outcome = Literal["finished", "stopped", "infeasible", "no_optimum"]
_ANY_GAP = 1e19


@dataclass(frozen=True)
class Answer:
    """A solver's word, not yet checked. `bound` is a lower bound on `cost @ x`.

    `why` says what stopped the solver, where that was not the time limit.
    """

    outcome: Outcome
    values: Floats | None = None
    bound: float | None = None
    solver: Mapping[str, str] = field(default_factory=dict)
    why: str = ""


class Listener(Protocol):
    """Hears of a solve's progress. What it has heard survives if the solver is killed."""

    def found(self, values: Floats) -> None: ...

    def bounded(self, bound: float) -> None: ...

    def withholding(self, is_so: bool) -> None:
        """Whether the solver may hold a better solution than `found` has heard, as at first.

        While it may, it is asked to stop and given time to answer before it is killed.
        """

    def must_stop(self) -> bool:
        """Whether the answer is wanted now. Where there are signals, SIGINT says the same."""


class Backend(Protocol):
    """A module in the entry-point group `hhc_compile.backends`.

    Its problems have a column or more, no empty row and no lower bound above an upper bound.
    """

    def build(self, problem: Problem) -> tuple[Any, Any]:
        """The library's own model, with sense and constant, and its variables by column."""

    def solve(
        self, problem: Problem, options: SolveOptions, start: Floats | None, listener: Listener
    ) -> Answer:
        """Minimise `cost @ x`. Raise InputError for a bad option."""


def stopped_by(limit: str) -> str:
    """An Answer's `why`, for a limit that only a solver option sets."""
    return f"stopped by a solver option ({limit})"


def is_within_gap(cost: float, bound: float, gap: float) -> bool:
    """The one meaning of `options.gap`: a share of the solution's cost, not of the bound."""
    return cost - bound <= gap * abs(cost)


def gap_over_the_smaller(problem: Problem, gap: float) -> float:
    """The widest limit that keeps to `gap`, for a solver that divides by min(|cost|, |bound|)."""
    used = problem.cost != 0
    cheapest = np.where(problem.cost > 0, problem.lower, problem.upper)
    if problem.cost[used] @ cheapest[used] < 0:
        return gap
    return gap / (1 - gap) if gap < 1 else _ANY_GAP


def under_cutoff(answer: Answer, problem: Problem, cutoff: float, name: str) -> Answer:
    """A solver that skips what costs more than `cutoff` proves nothing beyond it."""
    is_cheap = answer.values is not None and problem.cost @ answer.values <= cutoff
    if is_cheap or answer.outcome == "no_optimum":
        return answer
    why = answer.why if answer.outcome == "stopped" else stopped_by(name)
    bound = None if answer.bound is None else min(answer.bound, cutoff)
    return replace(answer, outcome="stopped", bound=bound, why=why)


def column_names(problem: Problem) -> list[str]:
    """A name for every column: the spec's, where it has one."""
    names = [str(entry) for entry in problem.columns]
    return names + [f"c{column}" for column in range(len(names), len(problem.cost))]


def sparse_rows(problem: Problem) -> Iterator[tuple[list[int], list[float], float, float]]:
    """Each row's columns, coefficients, lower side and upper side, as plain Python values."""
    matrix = problem.matrix
    starts, columns, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    sides = zip(problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)
    for (first, last), (lower, upper) in zip(pairwise(starts), sides, strict=True):
        yield columns[first:last], values[first:last], lower, upper
