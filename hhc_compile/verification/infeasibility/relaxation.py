"""The least total by which rows and bounds must give for there to be a solution.

    minimise sum(s)   subject to   a x - s <= u,  s >= 0   for each side that may give

Letting every row give would restore a "plan" by skipping a patient or tearing a route. So limits
give first, then the conflict's other inequalities, then all of the conflict, then anything.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.data import Instance
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.language.tree import Number
from hhc_compile.solving.elastic import Elastic, elastic
from hhc_compile.verification.infeasibility.nearest_value import is_number
from hhc_compile.verification.infeasibility.oracle import Oracle
from hhc_compile.verification.infeasibility.requirements import Family, Requirements

_NO_CHANGE = 1e-6


@dataclass(frozen=True)
class Slackening:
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
) -> Slackening | None:
    """`only` names the constraints and variables that may give."""
    families = requirements.families
    tiers = _tiers(requirements, conflicting)
    for tier in [{f for f in families if f.definition.written.name in only}] if only else tiers:
        soft = np.array([family in tier for family in families], bool)[requirements.family_of]
        stretched, owners = _with_soft_sides(requirements, soft)
        solution = oracle.attempt(stretched.problem)
        if solution.values is not None:
            amounts: Floats = np.zeros(len(requirements))
            np.maximum.at(amounts, owners, stretched.amounts(solution.values)[stretched.rows])
            given = {int(n): float(amounts[n]) for n in np.flatnonzero(amounts > _NO_CHANGE)}
            allowed = tuple(family for family in families if family in tier)
            return Slackening(requirements, given, allowed, solution.status == "optimal")
        if solution.status != "infeasible":
            break
    return None


def limits_of(spec: Spec, instance: Instance) -> list[Family]:
    """The constraints and bounds that read a top-level number, or that an overlay has set."""
    files = [each.location.file if each.location else "" for each in spec.named().values()]
    base = Counter(files).most_common(1)[0][0] if files else ""
    settings = {
        parameter.name
        for parameter in spec.parameters.values()
        if is_number(instance.values.get(parameter.source or ""))
    }

    def is_limit(definition: Definition) -> bool:
        place = definition.location
        return bool(definition.mentions() & settings or (place and place.file != base))

    limits = [Family.of(spec, name) for name, each in spec.constraints.items() if is_limit(each)]
    for name, variable in spec.variables.items():
        if is_limit(variable) and variable.upper is not None:
            limits.append(Family("upper", name, variable))
        if is_limit(variable) and variable.lower not in (None, Number(0)):
            limits.append(Family("lower", name, variable))
    return limits


def _tiers(requirements: Requirements, conflicting: Collection[Family]) -> Iterator[set[Family]]:
    problem, families = requirements.problem, requirements.families

    def families_of(owners: Ints) -> set[Family]:
        return {families[n] for n in np.unique(requirements.family_of[owners[owners >= 0]])}

    signs = families_of(requirements.of_lower[problem.lower == 0])
    balances = families_of(requirements.of_row[problem.row_lower == problem.row_upper])
    tier: set[Family] = set()
    for more in (
        set(limits_of(requirements.spec, requirements.instance)).intersection(families) - signs,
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


def _with_soft_sides(requirements: Requirements, soft: Bools) -> tuple[Elastic, Ints]:
    """The soft rows and bounds become the last rows, and may give. Also each one's requirement."""
    problem = requirements.problem
    soft_rows = requirements.rows(soft) & ~requirements.defines_helper
    sides, limits, owners = requirements.sides(soft_rows, soft)
    hard, (lower, upper) = problem.with_rows(~soft_rows), requirements.bounds(~soft)
    posed = replace(
        hard,
        matrix=sparse.vstack([hard.matrix, sides], format="csr"),
        row_lower=np.append(hard.row_lower, np.full(len(limits), -np.inf)),
        row_upper=np.append(hard.row_upper, limits),
        lower=lower,
        upper=upper,
    )
    weights = np.append(np.full(len(hard.row_lower), np.inf), np.ones(len(limits)))
    return elastic(posed, weights), owners
