"""Placing routes in a spec: their arcs are fixed, and the other variables do their best."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.compiler.big_m_rows import omitted_rows_hold
from hhc_compile.compiler.build import Compilation, build
from hhc_compile.compiler.catalog import Block, Catalog, Entry
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.linear import Affine, linearise_at, widened
from hhc_compile.compiler.members import Members
from hhc_compile.compiler.pins import Clash, Given
from hhc_compile.language import tree
from hhc_compile.plans.formatting import format_amount
from hhc_compile.solving.completion import complete

__all__ = ["Given", "Placement", "place", "pose"]

# A load that may be nonzero off the driven arcs keeps all its entries, up to this many.
_MOST_LOOSE_ENTRIES = 2_000_000
# The part that marks the rows which hold a named expression at its given values.
GIVEN = "given"


@dataclass(frozen=True)
class Placement:
    """`status` is that of a solve with the routes fixed. With no `values`, `why` says why."""

    compilation: Compilation
    status: str
    values: Floats | None = field(default=None, repr=False)
    why: str = ""
    # False if the model was too large to keep a load on the arcs that are not driven, and no
    # constraint rules one out. Values are then still a solution, but maybe not the best.
    is_exact: bool = True

    @property
    def objective(self) -> float | None:
        return None if self.values is None else self.compilation.problem.objective(self.values)


def place(
    environment: Environment,
    cells: Ints,
    *,
    fixed: Mapping[str, Given] | None = None,
    hints: Mapping[str, Given] | None = None,
    tidy: bool = True,
    time_limit: float | None = None,
) -> Placement:
    """The best solution that drives just these arcs: a row of `routing.arc`'s indices for each.

    `fixed` holds other variables or named expressions at given values, and `hints` suggests
    values for integer variables. `tidy` applies the objective's tie-break.
    """
    began = time.monotonic()
    for may_relax in (True, False):
        compilation, is_exact = pose(environment, cells, fixed, may_relax=may_relax)
        if clashes := compilation.columns.clashes:
            return Placement(compilation, "infeasible", why=describe_clash(environment, clashes[0]))
        left = None if time_limit is None else max(0.0, time_limit - (time.monotonic() - began))
        hint = _suggested(compilation, hints) if hints else None
        found = complete(compilation.problem, tidy=tidy, time_limit=left, hint=hint)
        if found.status != "unbounded" and (
            found.values is None or omitted_rows_hold(compilation, found.values)
        ):
            break
    doubted = {} if is_exact else {"optimal": "feasible", "infeasible": "no_solution"}
    status = doubted.get(found.status, found.status)
    return Placement(compilation, status, found.values, found.why, is_exact)


def pose(
    environment: Environment,
    cells: Ints | None,
    fixed: Mapping[str, Given] | None = None,
    *,
    headroom: float = 0.0,
    may_relax: bool = False,
) -> tuple[Compilation, bool]:
    """The spec with these arcs driven and no others, and whether that is exact.

    A variable is held at its given values even against its declaration, which
    `compilation.columns.clashes` then lists. With no `cells`, the spec needs no routes.
    `headroom` is that of `build`, and `may_relax` that of `on_arcs`.
    """
    spec, given, is_exact = environment.spec, dict(fixed or {}), True
    if cells is not None:
        arc = spec.named()[spec.routing["arc"]]
        cells = np.asarray(cells, np.int32).reshape(-1, len(tree.bound_names(arc.over)))
        given[arc.name] = Given(cells, 1.0, rest=0.0)
        if arc.name in spec.variables:
            facts = environment.arc_facts
            loose = facts.variables - facts.tied
            is_exact = len(loose) * facts.axes.size <= _MOST_LOOSE_ENTRIES
            environment = environment.on_arcs(
                cells, facts.tied if is_exact else None, may_relax=may_relax
            )
    pins: dict[str, Given] = {}
    sums: dict[str, Given] = {}
    for name, values in given.items():
        variable, own = _through_alias(environment, name, values)
        if variable in spec.variables and variable not in pins:
            pins[variable] = own
        else:
            sums[name] = values
    headroom += max((np.abs(g.values).max(initial=0) for g in sums.values()), default=0.0)
    compilation = build(environment.pinned(pins), headroom=headroom)
    for name, values in sums.items():
        compilation = _with_rows(compilation, name, values)
    return compilation, is_exact


def describe_clash(environment: Environment, clash: Clash) -> str:
    entry = Entry(clash.variable, tuple(environment.universe.labels[c] for c in clash.cell))
    value, allowed = format_amount(clash.value, 6), format_amount(clash.allowed, 6)
    if not clash.exists:
        return f"the spec has no {entry}"
    return f"{entry} is {value}, but the nearest value that it may take is {allowed}"


def _through_alias(environment: Environment, name: str, given: Given) -> tuple[str, Given]:
    """Values for an expression that only renames a variable, as values for that variable."""
    spec = environment.spec
    if name in spec.variables or given.rest is not None or not given.cells.size:
        return name, given
    frame = Frame.of({f"#{n}": part for n, part in enumerate(given.cells.T)})
    use = environment.inlined(tree.Ref(name, tuple(map(tree.Ref, frame.indices))))
    if not isinstance(use, tree.Ref) or use.name not in spec.variables or not use.indices:
        return name, given
    parts = [np.broadcast_to(environment.member(i, frame), frame.shape) for i in use.indices]
    cells = np.stack(parts, axis=1)
    is_distinct = len(Members.distinct(cells)) == len(cells)
    return (use.name, replace(given, cells=cells)) if is_distinct else (name, given)


def _with_rows(compilation: Compilation, name: str, given: Given) -> Compilation:
    """The compilation with a row that holds each entry of an expression at its value."""
    environment, problem = compilation.environment, compilation.problem
    cells, values = given.cells, np.broadcast_to(given.values, len(given.cells))
    if given.rest is not None:
        every = environment.frame_of(environment.spec.named()[name]).codes()
        others = Members(every).difference(Members(cells)).codes
        cells = np.concatenate([cells, others])
        values = np.append(values, np.full(len(others), given.rest))
    if not len(cells):
        return compilation
    value = _at(compilation, name, cells)
    frame = Frame.of({f"#{n}": part for n, part in enumerate(cells.T)})
    block = Block(name, len(problem.row_lower), len(cells), frame, part=GIVEN)
    matrix = sparse.vstack([problem.matrix, widened(value.matrix, len(problem.cost))], "csr")
    problem = replace(
        problem,
        matrix=matrix,
        row_lower=np.append(problem.row_lower, values - value.constant),
        row_upper=np.append(problem.row_upper, values - value.constant),
        rows=Catalog([*problem.rows.blocks, block], environment.universe.labels),
    )
    return replace(compilation, problem=problem)


def _at(compilation: Compilation, name: str, cells: Ints) -> Affine:
    return linearise_at(compilation.columns, name, *cells.T)


def _suggested(compilation: Compilation, hints: Mapping[str, Given]) -> Floats:
    hint = np.full(len(compilation.problem.cost), math.nan)
    for name, given in hints.items():
        if given.rest is not None:
            hint[compilation.problem.columns.positions(name)] = given.rest
        columns = compilation.columns.at(name, given.cells)
        hint[columns[columns >= 0]] = np.broadcast_to(given.values, len(columns))[columns >= 0]
    return hint
