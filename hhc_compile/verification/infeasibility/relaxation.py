"""The least total by which rows and bounds must give for there to be a solution.

    minimise sum(s)   subject to   a x - s <= u,  s >= 0   for each side that may give

Letting every row give would restore a "plan" by skipping a patient or tearing a route. So limits
give first, then the conflict's other inequalities, then all of the conflict, then anything.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.compiler.problem import Problem
from hhc_compile.verification.infeasibility.nearest_value import is_number
from hhc_compile.verification.infeasibility.oracle import Oracle
from hhc_compile.verification.infeasibility.requirements import Family, Requirements

_NO_CHANGE = 1e-6


@dataclass(frozen=True)
class Relaxation:
    requirements: Requirements
    # By how much each requirement gives, by its number.
    amounts: dict[int, float]
    # The families that were allowed to.
    allowed: tuple[Family, ...]
    # Whether no smaller total is possible with those.
    smallest: bool


def find_relaxation(
    requirements: Requirements,
    conflicting: Collection[Family],
    oracle: Oracle,
    only: Collection[str] = (),
) -> Relaxation | None:
    """`only` names the constraints and variables that may give."""
    families = requirements.families
    tiers = _tiers(requirements, conflicting)
    for tier in [{f for f in families if f.definition.name in only}] if only else tiers:
        soft = np.array([family in tier for family in families], bool)[requirements.family_of]
        elastic, owners = _elastic(requirements, soft)
        solution = oracle.attempt(elastic)
        if solution.values is not None:
            amounts: Floats = np.zeros(len(requirements))
            np.maximum.at(amounts, owners, solution.values[len(requirements.problem.cost) :])
            given = {int(n): float(amounts[n]) for n in np.flatnonzero(amounts > _NO_CHANGE)}
            allowed = tuple(family for family in families if family in tier)
            return Relaxation(requirements, given, allowed, solution.status == "optimal")
        if solution.status != "infeasible":
            break
    return None


def _tiers(requirements: Requirements, conflicting: Collection[Family]) -> Iterator[set[Family]]:
    spec, problem, families = requirements.spec, requirements.problem, requirements.families
    files = [each.location.file if each.location else "" for each in spec.named().values()]
    base = Counter(files).most_common(1)[0][0] if files else ""
    settings = {
        parameter.name
        for parameter in spec.parameters.values()
        if is_number(requirements.instance.values.get(parameter.source or ""))
    }

    def families_of(owners: Ints) -> set[Family]:
        return {families[n] for n in np.unique(requirements.family_of[owners[owners >= 0]])}

    def is_limit(family: Family) -> bool:
        """It reads a top-level value of the instance, or an overlay has set it."""
        place = family.definition.location
        return bool(family.definition.mentions() & settings or (place and place.file != base))

    signs = families_of(requirements.of_lower[problem.lower == 0])
    balances = families_of(requirements.of_row[problem.row_lower == problem.row_upper])
    tier: set[Family] = set()
    for more in (
        {family for family in families if is_limit(family)} - signs,
        {family for family in conflicting if not _is_conditional(family)} - signs - balances,
        set(conflicting) - signs,
        set(families),
    ):
        if not more <= tier:
            tier = tier | more
            # What leaves the conflict whole cannot help.
            if not tier.isdisjoint(conflicting):
                yield tier


def _is_conditional(family: Family) -> bool:
    return getattr(family.definition, "when", None) is not None


def _elastic(requirements: Requirements, soft: Bools) -> tuple[Problem, Ints]:
    """The problem with a slack column for each soft side, and the requirement behind each slack."""
    problem = requirements.problem
    soft_rows = requirements.rows(soft) & ~requirements.defines_helper
    sides, limits, owners = requirements.sides(soft_rows, soft)
    count, hard = len(limits), problem.with_rows(~soft_rows)
    lower, upper = requirements.bounds(~soft)
    blocks = [[hard.matrix, None], [sides, -sparse.eye_array(count, format="csr")]]
    elastic = Problem(
        matrix=sparse.block_array(blocks, format="csr"),
        row_lower=np.append(hard.row_lower, np.full(count, -np.inf)),
        row_upper=np.append(hard.row_upper, limits),
        lower=np.append(lower, np.zeros(count)),
        upper=np.append(upper, np.full(count, np.inf)),
        integer=np.append(problem.integer, np.zeros(count, bool)),
        cost=np.append(np.zeros(len(lower)), np.ones(count)),
    )
    return elastic, owners
