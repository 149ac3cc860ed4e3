"""A proof that a large day is overloaded, from sums of its rows.

Adding up rows `a x <= b` loses no solution. Here the rows of each constraint are added up over
vehicles, and over pairs of visits, which leaves an LP with a few rows for each visit. If that LP
has no solution then the spec has none, and the LP's prices say which constraints are to blame.
Rows with a `when` and upper bounds are left out. The LP's many columns enter only as needed.
"""

from __future__ import annotations

import time
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.compiler.build import build
from hhc_compile.compiler.catalog import Catalog
from hhc_compile.compiler.data_checks import failed_checks
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.problem import Problem, row_of_each_entry
from hhc_compile.language import tree
from hhc_compile.language.expand import has_variables, inline
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.plans.roles import Roles
from hhc_compile.solving.lp import LinearProgram
from hhc_compile.verification.infeasibility.variants import Variants

# Stands in an index for "all that occur".
ANY = "*"
_NO_VISIT = -1
_COLUMNS_AT_ONCE = 500
# New columns leave the last basis feasible.
_PRIMAL_SIMPLEX = 4
_NO_GAIN = 1e-9
_NO_PRICE = 1e-7
# Far above what the LP's tolerances add up to.
_LEAST_SHORTFALL = 1e-3


@dataclass(frozen=True)
class Overload:
    # Each constraint that takes part, and the indices of its rows that do.
    constraints: dict[str, tuple[str, ...]]
    # The visits that take part, by how much leaving each out relieves the overload.
    heaviest: tuple[str, ...]
    # Leaving out fewer visits than this cannot end the overload.
    least_dropped: int


class SummedRows:
    """The sums as `matrix @ x <= limits` with x >= 0."""

    def __init__(self, environment: Environment) -> None:
        spec, self._roles = environment.spec, Roles(environment)
        plain = [name for name, constraint in spec.constraints.items() if constraint.when is None]
        self._problem = problem = build(environment, plain).problem
        self._alike = self._merged_vehicles()
        self._row_visits = self._visits_of(problem.rows)
        self._sides = self._summing()
        lower, upper = problem.declared_bounds()
        floor = np.where(np.isfinite(lower), lower, 0.0)
        shift = problem.matrix @ floor
        self._side_limits = np.concatenate([problem.row_upper - shift, shift - problem.row_lower])
        self._side_limits[~np.isfinite(self._side_limits)] = 0.0
        count = len(shift)
        summed = ((self._sides[:, :count] - self._sides[:, count:]) @ problem.matrix).tocsc()
        moving, free = lower < upper, np.isneginf(lower)
        self._matrix = _distinct(sparse.hstack([summed[:, moving], -summed[:, free]], format="csc"))
        self._limits = self._sides @ self._side_limits
        rows = self._sides.indices[self._sides.indptr[:-1]] % max(count, 1)
        starts = [block.start for block in problem.rows.blocks]
        names = np.array([block.name for block in problem.rows.blocks], object)
        self._names = names[np.searchsorted(starts, rows, "right") - 1]
        self._entered: Bools = np.zeros(self._matrix.shape[1], bool)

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

    def _summing(self) -> Sparse:
        """[sum, side]: which upper sides, and then which lower sides, each sum adds up."""
        problem, count = self._problem, len(self._problem.row_lower)
        groups, taken = np.zeros(count, np.int64), 0
        for block in problem.rows.blocks:
            codes, (first, last) = block.codes(), self._row_visits[block.positions].T
            is_visit, is_stop = (
                np.isin(codes, own) for own in (self._roles.visits, self._roles.stops)
            )
            has_one = ((first == last) & (last != _NO_VISIT))[:, None]
            keys = np.where(np.where(has_one, ~is_stop, is_visit), _NO_VISIT, self._alike[codes])
            own = np.zeros(block.count, np.int64)
            for part in keys.T:
                own = np.unique(own * (part.max() + 2) + part + 1, return_inverse=True)[1]
            groups[block.positions], taken = taken + own, taken + own.max() + 1
        sides = np.flatnonzero(np.isfinite(np.concatenate([problem.row_upper, problem.row_lower])))
        used, sums = np.unique(np.append(groups, groups + taken)[sides], return_inverse=True)
        return sparse.csr_array((np.ones(len(sides)), (sums, sides)), shape=(len(used), 2 * count))

    def is_overloaded(self, deadline: float) -> bool:
        return self._prices(set(self._names), deadline) is not None

    def overload(self, deadline: float) -> Overload | None:
        """With as few constraints as time allows; None if the sums can hold, or time ran out."""
        if (prices := self._prices(set(self._names), deadline)) is None:
            return None
        for name in list(dict.fromkeys(self._names[prices > 0]))[::-1]:
            used = set(self._names[prices > 0])
            if name in used and (fewer := self._prices(used - {name}, deadline)) is not None:
                prices = fewer
        weights = prices @ self._sides
        # The two sides of an equality may have weights that only cancel.
        upper, lower = weights.reshape(2, -1)
        is_equality = self._problem.row_lower == self._problem.row_upper
        rows = np.flatnonzero(np.where(is_equality, abs(upper - lower), upper + lower) > _NO_PRICE)
        return Overload(self._indices(rows), *self._relief(weights, rows))

    def _prices(self, constraints: Collection[str], deadline: float) -> Floats | None:
        """Weights that add these constraints' sums up to 0 <= a negative number, if any do."""
        kept = np.flatnonzero([name in constraints for name in self._names])
        matrix, limits, count = self._matrix[kept], self._limits[kept], len(kept)
        if self._problem.doubts or not (limits < 0).any():
            return None
        program = LinearProgram(
            Problem(
                matrix=-sparse.eye_array(count, format="csr"),
                row_lower=np.full(count, -np.inf),
                row_upper=limits,
                lower=np.zeros(count),
                upper=np.full(count, np.inf),
                integer=np.zeros(count, bool),
                cost=np.ones(count),
            )
        )
        program.set_option("simplex_strategy", _PRIMAL_SIMPLEX)
        entering = np.flatnonzero(self._entered)
        while time.monotonic() < deadline:
            self._entered[entering] = True
            program.add_columns(matrix[:, entering], np.zeros(len(entering)))
            vertex = program.solve()
            if vertex is None or vertex.cost < _LEAST_SHORTFALL:
                return None
            own = np.where(-vertex.duals > _NO_PRICE, -vertex.duals, 0.0)
            gains = -(own @ matrix)
            entering = np.flatnonzero((gains > _NO_GAIN) & ~self._entered)
            if not len(entering):
                prices = np.zeros(len(self._limits))
                prices[kept] = own
                return prices if own @ limits < -_LEAST_SHORTFALL / 2 else None
            entering = _varied(entering, gains[entering])
        return None

    def _indices(self, rows: Ints) -> dict[str, tuple[str, ...]]:
        labels, parts = self._roles.environment.universe.labels, dict[str, list[Ints]]()
        for block in self._problem.rows.blocks:
            own = rows[(rows >= block.start) & (rows < block.start + block.count)]
            if len(own):
                parts.setdefault(block.name, []).append(block.codes()[own - block.start])
        return {
            name: tuple(
                labels[part[0]] if (part == part[0]).all() else ANY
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
        least = 1 + int((left > _LEAST_SHORTFALL).sum()) if is_sound else 1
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


def _distinct(matrix: Sparse) -> Sparse:
    """One of each set of equal columns, which two random weightings of the rows tell apart."""
    real, imaginary = np.random.default_rng(0).random((2, matrix.shape[0])) @ matrix
    return matrix[:, np.unique(real + 1j * imaginary, return_index=True)[1]]


def _varied(columns: Ints, gains: Floats) -> Ints:
    """The most gainful. Ties are many, and neighbours are alike, so chance breaks them."""
    order = np.lexsort((np.random.default_rng(0).random(len(columns)), -gains))
    return columns[order[:_COLUMNS_AT_ONCE]]
