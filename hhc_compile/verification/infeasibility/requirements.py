"""A problem as a list of things that the spec asks for, each of which can be dropped."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.compiler.build import build
from hhc_compile.compiler.catalog import Block
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.problem import Problem
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.language.tree import bound_names
from hhc_compile.solving.polish import broken_rows
from hhc_compile.verification.infeasibility.explanation import Member

_BOUND_TOLERANCE = 1e-6
_HELPER_PARTS = ("when", "swing")


@dataclass(frozen=True)
class Family:
    """A constraint, or the lower or the upper bounds of a variable."""

    # constraint, lower or upper
    kind: str
    name: str
    definition: Definition = field(compare=False)

    @classmethod
    def of(cls, spec: Spec, constraint: str) -> Family:
        return cls("constraint", constraint, spec.constraints[constraint])

    def member(self, index: tuple[str, ...] = (), bound: float | None = None) -> Member:
        """What a `max`, `min`, `abs` or `or` gave rise to goes by the name that was written."""
        if (origin := self.definition.origin) is not None:
            own = index[: len(bound_names(origin.over))]
            return Member("constraint", origin.name, origin.eq, own, origin.doc)
        return Member(self.kind, self.name, self.definition.eq, index, self.definition.doc, bound)


@dataclass(frozen=True)
class Requirement:
    """A family at one index. All rows that the compiler derives from it go together."""

    family: Family
    index: tuple[str, ...]


class Requirements:
    """Being whole, and a binary's 0 and 1, are what a variable is: they are never dropped.

    A bound that the compiler derived is nothing that the spec asks for, and is left out.
    """

    def __init__(self, environment: Environment) -> None:
        problem = build(environment).problem
        lower, upper = problem.declared_bounds()
        self.problem = problem = replace(problem, lower=lower, upper=upper)
        self.spec = spec = environment.spec
        self.instance = environment.instance
        self.families: list[Family] = []
        self.items: list[Requirement] = []
        # The requirement behind each row and bound; -1 for none.
        self.of_row: Ints = np.full(len(problem.row_lower), -1)
        self.of_lower: Ints = np.full(len(problem.cost), -1)
        self.of_upper: Ints = np.full(len(problem.cost), -1)
        self.defines_helper: Bools = np.zeros(len(problem.row_lower), bool)
        self._loosest_lower = problem.lower.copy()
        self._loosest_upper = np.where(problem.integer, problem.upper, np.inf)
        for constraint in spec.constraints.values():
            self._add_constraint(constraint)
        for block in problem.columns.blocks:
            if not block.part:
                self._add_bounds(block, spec.variables[block.name].type == "binary")

    def __len__(self) -> int:
        return len(self.items)

    def _add_constraint(self, definition: Definition) -> None:
        rows, numbers = self.problem.rows, dict[tuple[str, ...], int]()
        for block in rows.blocks:
            if block.name == definition.name:
                self.defines_helper[block.positions] = block.part.startswith(_HELPER_PARTS)
                self.of_row[block.positions] = [
                    numbers.setdefault(entry.index, len(self) + len(numbers))
                    for entry in rows.entries(block)
                ]
        self._add_family(Family("constraint", definition.name, definition), list(numbers))

    def _add_bounds(self, block: Block, binary: bool) -> None:
        problem, span = self.problem, block.positions
        entries = list(problem.columns.entries(block))
        self._loosest_lower[span], self._loosest_upper[span] = (
            (0, 1) if binary else (-np.inf, np.inf)
        )
        for kind, owners, tighter in (
            ("lower", self.of_lower, problem.lower[span] > self._loosest_lower[span]),
            ("upper", self.of_upper, problem.upper[span] < self._loosest_upper[span]),
        ):
            places = np.flatnonzero(tighter)
            owners[block.start + places] = len(self) + np.arange(len(places))
            family = Family(kind, block.name, self.spec.variables[block.name])
            self._add_family(family, [entries[place].index for place in places])

    def _add_family(self, family: Family, indices: list[tuple[str, ...]]) -> None:
        if indices:
            self.items += [Requirement(family, index) for index in indices]
            self.families.append(family)

    @cached_property
    def family_of(self) -> Ints:
        """The place in `families` of each requirement's family."""
        places = {family: place for place, family in enumerate(self.families)}
        return np.array([places[item.family] for item in self.items], int)

    def member(self, number: int) -> Member:
        item = self.items[number]
        is_bound = item.family.kind != "constraint"
        return item.family.member(item.index, self._bound(number) if is_bound else None)

    def _bound(self, number: int) -> float | None:
        """The requirement's value, if it is a bound."""
        for owners, bounds in (
            (self.of_lower, self.problem.lower),
            (self.of_upper, self.problem.upper),
        ):
            if len(found := np.flatnonzero(owners == number)):
                return float(bounds[found[0]])
        return None

    def bounds(self, kept: Bools) -> tuple[Floats, Floats]:
        held = np.append(kept, False)
        return (
            np.where(held[self.of_lower], self.problem.lower, self._loosest_lower),
            np.where(held[self.of_upper], self.problem.upper, self._loosest_upper),
        )

    def rows(self, kept: Bools) -> Bools:
        return np.append(kept, False)[self.of_row]

    def sides(self, rows: Bools, kept: Bools) -> tuple[Sparse, Floats, Ints]:
        """These rows and the kept bounds as `matrix @ x <= limits`, with each one's requirement."""
        problem, held = self.problem, np.append(kept, False)
        one = sparse.eye_array(len(problem.cost), format="csr")
        matrix = sparse.vstack([problem.matrix, -problem.matrix, one, -one], format="csr")
        limits = np.concatenate(
            [problem.row_upper, -problem.row_lower, problem.upper, -problem.lower]
        )
        owners = np.concatenate([self.of_row, self.of_row, self.of_upper, self.of_lower])
        wanted = np.concatenate([rows, rows, held[self.of_upper], held[self.of_lower]])
        chosen = np.flatnonzero(wanted & (limits < np.inf))
        return matrix[chosen], limits[chosen], owners[chosen]

    def only(self, kept: Bools) -> tuple[Problem, Ints]:
        """The costless problem of the kept requirements, and the columns that matter to it."""
        problem, rows = self.problem, np.flatnonzero(self.rows(kept))
        lower, upper = self.bounds(kept)
        matrix = problem.matrix[rows]
        columns = np.union1d(matrix.indices, np.flatnonzero(lower > upper))
        smaller = Problem(
            matrix=matrix[:, columns],
            row_lower=problem.row_lower[rows],
            row_upper=problem.row_upper[rows],
            lower=lower[columns],
            upper=upper[columns],
            integer=problem.integer[columns],
            cost=np.zeros(len(columns)),
            doubts=problem.doubts,
        )
        return smaller, columns

    def without_idle(self, kept: Bools) -> Bools:
        """Less what a variable can always satisfy, by moving where nothing kept stops it."""
        problem = self.problem
        rising, falling = (problem.matrix > 0).astype(int), (problem.matrix < 0).astype(int)
        is_possible = (problem.row_lower < np.inf) & (problem.row_upper > -np.inf)
        while True:
            rows, (lower, upper) = self.rows(kept), self.bounds(kept)
            capped, floored = (
                rows & (problem.row_upper < np.inf),
                rows & (problem.row_lower > -np.inf),
            )
            may_rise = (capped @ rising + floored @ falling == 0) & (lower <= upper)
            may_fall = (capped @ falling + floored @ rising == 0) & (lower <= upper)
            is_free = (may_rise & (upper == np.inf)) | (may_fall & (lower == -np.inf))
            is_idle = ((rising + falling) @ is_free > 0) & is_possible
            busy = np.zeros(len(self) + 1, bool)
            busy[self.of_row[~is_idle]] = True
            busy[self.of_lower[~may_rise]] = busy[self.of_upper[~may_fall]] = True
            if not (kept & ~busy[:-1]).any():
                return kept
            kept = kept & busy[:-1]

    def broken_by(self, values: Floats) -> Bools:
        problem, broken = self.problem, np.zeros(len(self) + 1, bool)
        broken[self.of_row[broken_rows(problem, values)]] = True
        broken[self.of_lower[values < problem.lower - _BOUND_TOLERANCE]] = True
        broken[self.of_upper[values > problem.upper + _BOUND_TOLERANCE]] = True
        return broken[:-1]
