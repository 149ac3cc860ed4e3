"""A proof that a large day is overloaded, from sums of its rows.

Adding up rows `a x <= b` loses no solution. Here the rows of each constraint are added up over
vehicles, and over pairs of visits, which leaves an LP with a few rows for each visit. If that LP
has no solution then the spec has none, and the LP's prices say which constraints are to blame.
Rows with a `when` and upper bounds are left out.
"""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Floats, Ints, Sparse
from hhc_compile.compiler.catalog import Catalog
from hhc_compile.compiler.data_checks import failed_checks
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.problem import row_of_each_entry
from hhc_compile.language import tree
from hhc_compile.language.expand import has_variables, inline
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.plans.roles import Roles
from hhc_compile.verification.infeasibility.average_vehicle import AverageFleet
from hhc_compile.verification.infeasibility.sums_program import (
    LEAST_SHORTFALL,
    NO_PRICE,
    SumsProgram,
    distinct_columns,
)
from hhc_compile.verification.infeasibility.variants import Variants

# Stands in an index for "all that occur".
ANY = "*"
_NO_VISIT = -1
_MANY_VISITS = 150


@dataclass(frozen=True)
class Overload:
    # Each constraint that takes part, and the indices of its rows that do.
    constraints: dict[str, tuple[str, ...]]
    # The visits that take part, by how much leaving each out relieves the overload.
    heaviest: tuple[str, ...]
    # Leaving out fewer visits than this cannot end the overload.
    least_dropped: int


class SummedRows:
    def __init__(self, fleet: AverageFleet) -> None:
        self._roles, self._stands_for = Roles(fleet.environment), fleet.counts
        self._problem = problem = fleet.compiled()
        self._alike = self._merged_vehicles()
        self._row_visits = self._visits_of(problem.rows)
        lower, upper = problem.declared_bounds()
        shift = problem.matrix @ np.where(np.isfinite(lower), lower, 0.0)
        self._side_limits = np.concatenate([problem.row_upper - shift, shift - problem.row_lower])
        self._side_limits[~np.isfinite(self._side_limits)] = 0.0
        self._is_moving, self._is_free = lower < upper, np.isneginf(lower)

    def _first_proof(self, deadline: float) -> tuple[SumsProgram, Floats] | None:
        """On a large day the rows of all visits are added up first, which leaves a tiny LP."""
        problem, count = self._problem, len(self._problem.row_lower)
        starts = [block.start for block in problem.rows.blocks]
        names = np.array([block.name for block in problem.rows.blocks], object)
        is_large = len(self._roles.visits) > _MANY_VISITS
        for keeps_visits_apart in (False, True) if is_large else (True,):
            if problem.doubts or time.monotonic() >= deadline:
                break
            sides = self._summing(keeps_visits_apart=keeps_visits_apart)
            rows = sides.indices[sides.indptr[:-1]] % max(count, 1)
            program = SumsProgram(
                sides,
                distinct_columns(
                    (sides[:, :count] - sides[:, count:]) @ problem.matrix,
                    self._is_moving,
                    self._is_free,
                ),
                sides @ self._side_limits,
                names[np.searchsorted(starts, rows, "right") - 1],
            )
            if (prices := program.prices(set(program.names), deadline)) is not None:
                return program, prices
        return None

    def _merged_vehicles(self) -> Ints:
        """Each code, or for a vehicle that of the first one like it. Any merging is sound."""
        like, ids = Variants(self._roles.environment).first_alike(), self._roles.ids
        merged = np.arange(len(ids))
        if like:
            codes = {ids[code]: code for code in self._roles.index_values("arc")[2]}
            merged[list(codes.values())] = [codes[like[id_]] for id_ in codes]
        return np.where(
            np.isin(np.arange(len(ids)), self._roles.stops), np.arange(len(ids)), merged
        )

    def _visits_of(self, catalog: Catalog) -> Ints:
        """The lowest and the highest code of a visit among each position's indices."""
        found = np.full((len(catalog), 2), _NO_VISIT, np.int32)
        for block in catalog.blocks:
            if (codes := block.codes()).size:
                is_visit = np.isin(codes, self._roles.visits)
                last = np.where(is_visit, codes, _NO_VISIT).max(axis=1)
                first = np.where(is_visit, codes, last[:, None]).min(axis=1)
                found[block.positions] = np.column_stack([first, last])
        return found

    def _summing(self, *, keeps_visits_apart: bool) -> Sparse:
        """[sum, side]: which upper sides, and then which lower sides, each sum adds up."""
        problem, count = self._problem, len(self._problem.row_lower)
        groups, taken = np.zeros(count, np.int64), 0
        for block in problem.rows.blocks:
            codes, (first, last) = block.codes(), self._row_visits[block.positions].T
            is_visit, is_stop = (
                np.isin(codes, own) for own in (self._roles.visits, self._roles.stops)
            )
            has_one = ((first == last) & (last != _NO_VISIT) & keeps_visits_apart)[:, None]
            keys = np.where(np.where(has_one, ~is_stop, is_visit), _NO_VISIT, self._alike[codes])
            own = np.zeros(block.count, np.int64)
            for part in keys.T:
                own = np.unique(own * (part.max() + 2) + part + 1, return_inverse=True)[1]
            groups[block.positions], taken = taken + own, taken + own.max() + 1
        sides = np.flatnonzero(np.isfinite(np.concatenate([problem.row_upper, problem.row_lower])))
        used, sums = np.unique(np.append(groups, groups + taken)[sides], return_inverse=True)
        return sparse.csr_array((np.ones(len(sides)), (sums, sides)), shape=(len(used), 2 * count))

    def is_overloaded(self, deadline: float) -> bool:
        return self._first_proof(deadline) is not None

    def overload(self, deadline: float) -> Overload | None:
        """With as few constraints as time allows; None if the sums can hold, or time ran out."""
        if (proof := self._first_proof(deadline)) is None:
            return None
        program, prices = proof
        for name in list(dict.fromkeys(program.names[prices > 0]))[::-1]:
            used = set(program.names[prices > 0])
            if name in used and (fewer := program.prices(used - {name}, deadline)) is not None:
                prices = fewer
        weights = prices @ program.sides
        # The two sides of an equality may have weights that only cancel.
        upper, lower = weights.reshape(2, -1)
        is_equality = self._problem.row_lower == self._problem.row_upper
        rows = np.flatnonzero(np.where(is_equality, abs(upper - lower), upper + lower) > NO_PRICE)
        return Overload(self._indices(rows), *self._relief(weights, rows))

    def _indices(self, rows: Ints) -> dict[str, tuple[str, ...]]:
        labels, parts = self._roles.environment.universe.labels, dict[str, list[Ints]]()
        for block in self._problem.rows.blocks:
            own = rows[(rows >= block.start) & (rows < block.start + block.count)]
            if len(own):
                parts.setdefault(block.name, []).append(block.codes()[own - block.start])
        return {
            name: tuple(
                labels[part[0]]
                if (part == part[0]).all() and self._stands_for[part[0]] == 1
                else ANY
                for part in np.concatenate(codes).T
            )
            for name, codes in parts.items()
        }

    def _relief(self, weights: Floats, rows: Ints) -> tuple[tuple[str, ...], int]:
        """Leaving a visit out takes its rows from the proof, which holds while enough is left."""
        asked = -(weights * self._side_limits).reshape(2, -1).sum(axis=0)
        first, last = self._row_visits.T
        own = (first == last) & (last != _NO_VISIT)
        visits = self._roles.visits
        relief = np.bincount(last[own], asked[own], minlength=visits.max(initial=0) + 1)[visits]
        order = np.argsort(-relief, kind="stable")
        left = asked.sum() - np.cumsum(np.maximum(relief[order], 0.0))
        # The rest of the proof stands only if a visit's rows hold no column that outlives it.
        matrix = self._problem.matrix[rows]
        of_row = self._row_visits[rows][row_of_each_entry(matrix)]
        of_column = self._visits_of(self._problem.columns)[matrix.indices]
        goes_too = (of_row == _NO_VISIT) | (of_row == of_column) | (of_row == of_column[:, ::-1])
        is_sound = goes_too.all() and not asked[first != last].any()
        least = 1 + int((left > LEAST_SHORTFALL).sum()) if is_sound else 1
        ranked = visits[order][np.isin(visits[order], self._row_visits[rows])]
        return tuple(self._roles.ids[code] for code in ranked), least


def overload_by_checks(environment: Environment) -> Overload | None:
    """For a model too large to sum: what its failed checks of the whole day rest on, unproven."""
    constraints, failed = (
        environment.spec.written.constraints,
        failed_checks(environment, "infeasible"),
    )
    if not failed or any(check.over for check, _ in failed):
        return None
    grounds = {name for check, _ in failed for name in check.rests_on}
    indices = {
        name: (ANY,) * len(tree.bound_names(constraint.over))
        for name, constraint in constraints.items()
        if name in grounds and name in environment.spec.constraints
    }
    return Overload(indices, (), 1) if indices and len(indices) == len(grounds) else None


def reads_whole_sets(spec: Spec, constraint: str) -> bool:
    """Whether a number in the constraint counts or adds up a set, and so moves with the visits."""
    seen = set[str]()
    sources: dict[str, Definition] = {**spec.parameters, **spec.expressions}
    found: list[Definition] = [spec.constraints[constraint]]
    for definition in found:
        for part in (part for node in definition.nodes() for part in tree.walk(node)):
            is_total = isinstance(part, tree.Aggregate) or (
                isinstance(part, tree.Call) and part.function == "len"
            )
            if is_total and not has_variables(spec, inline(spec, part)):
                return True
        found += [sources[name] for name in definition.mentions() & sources.keys() - seen]
        seen |= definition.mentions()
    return False
