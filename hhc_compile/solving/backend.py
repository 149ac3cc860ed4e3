"""What a backend module provides."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal, Protocol

from hhc_compile.compiler.arrays import Floats
from hhc_compile.compiler.problem import Problem
from hhc_compile.solving.options import SolveOptions

# finished: the gap was reached. stopped: a limit was. no_optimum: unbounded, or maybe infeasible.
Outcome = Literal["finished", "stopped", "infeasible", "no_optimum"]


@dataclass(frozen=True)
class Answer:
    """A solver's word, not yet checked. `bound` is a lower bound on `cost @ x`."""

    outcome: Outcome
    values: Floats | None = None
    bound: float | None = None
    solver: Mapping[str, str] = field(default_factory=dict)


class Listener(Protocol):
    """Hears of a solve's progress. What it has heard survives if the solver is killed."""

    def found(self, values: Floats) -> None: ...

    def bounded(self, bound: float) -> None: ...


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
