"""A minimal set of requirements that cannot all hold.

A deletion filter: drop some, and if the rest still has no solution, leave them out for good. It
drops whole families first, then all of a family that mention one id, then single requirements.
What is kept is proven infeasible at every moment, so running out of time only leaves it too large.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Ints
from hhc_compile.compiler.problem import Problem
from hhc_compile.verification.infeasibility.oracle import Oracle
from hhc_compile.verification.infeasibility.requirements import Family, Requirement, Requirements

# One hard question must not use up the time of all the easy ones.
_FIRST_PATIENCE_SECONDS = 5.0
_PATIENCE_GROWTH = 4
# A solution, if there is one, mostly turns up this soon; a proof that there is none takes longer.
_GUESS_SECONDS = 0.5
_UNUSED_MULTIPLIER = 1e-9


@dataclass(frozen=True)
class ConflictSet:
    requirements: Requirements
    numbers: tuple[int, ...]
    # Whether dropping any one requirement is proven to leave a solution.
    minimal: bool

    @property
    def items(self) -> list[Requirement]:
        return [self.requirements.items[number] for number in self.numbers]

    @property
    def families(self) -> list[Family]:
        return list(dict.fromkeys(item.family for item in self.items))


class ConflictSearch:
    """All the requirements together must be infeasible."""

    def __init__(self, requirements: Requirements, oracle: Oracle) -> None:
        self._requirements, self._oracle = requirements, oracle
        self._kept = requirements.without_idle(np.ones(len(requirements), bool))
        self._is_narrowed = False
        self._needed: Bools = np.zeros(len(requirements), bool)
        # For each solution met, the requirements that it breaks. One of them has to stay.
        self._broken_sets: list[Ints] = []
        self._patience = _FIRST_PATIENCE_SECONDS
        self._ran_out = False

    def narrow_by_lp(self) -> bool:
        """Where even the LP has no solution, Farkas' lemma names a small conflict in one solve."""
        requirements, problem = self._requirements, self._requirements.problem
        sides, limits, owners = requirements.sides(requirements.rows(self._kept), self._kept)
        if len(never := owners[limits == -np.inf]):
            return self._keep_only(never[:1])
        # A binary's own bounds take part, but belong to no requirement.
        lower, upper = requirements.bounds(np.zeros_like(self._kept))
        binary = np.flatnonzero(np.isfinite(upper))
        one = sparse.eye_array(len(problem.cost), format="csr")
        signed = np.flatnonzero(np.isfinite(lower))
        sides = sparse.vstack([sides, one[binary], -one[signed]], format="csr")
        limits = np.concatenate([limits, upper[binary], -lower[signed]])
        # Multipliers from 0 up, which add the sides up to 0 <= -1.
        target = np.append(np.zeros(len(problem.cost)), -1.0)
        proof = Problem(
            matrix=sparse.vstack([sides.T, sparse.csr_array(limits[None])], format="csr"),
            row_lower=target,
            row_upper=target,
            lower=np.zeros(len(limits)),
            upper=np.full(len(limits), np.inf),
            integer=np.zeros(len(limits), bool),
            cost=(np.arange(len(limits)) < len(owners)).astype(np.float64),
        )
        if (multipliers := self._oracle.share(1 / 2).attempt(proof).values) is None:
            return False
        return self._keep_only(owners[multipliers[: len(owners)] > _UNUSED_MULTIPLIER])

    def narrow_like(self, model: ConflictSet) -> None:
        """Start from what resembles the conflict of a part of the instance."""
        items = self._requirements.items
        known = {id_ for item in model.requirements.items for id_ in item.index}
        patterns: dict[Family, list[tuple[str, ...]]] = {}
        for item in model.items:
            patterns.setdefault(item.family, []).append(item.index)

        def resembles(item: Requirement) -> bool:
            return any(
                all(
                    id_ == own or id_ not in known
                    for id_, own in zip(item.index, index, strict=True)
                )
                for index in patterns.get(item.family, ())
            )

        similar = np.flatnonzero([resembles(item) for item in items])
        self._keep_only(similar)
        foreign = np.array([not known.issuperset(item.index) for item in items])
        self._sift([group[foreign[group]] for group in self._by_family()])

    def _narrow_by_guess(self) -> None:
        """Drop each family whose loss gives no solution at once, and prove only the end of it."""
        guess = self._kept
        for group in self._by_family()[::-1]:
            rest = guess.copy()
            rest[group] = False
            if (status := self._ask(rest, _GUESS_SECONDS)) == "infeasible":
                self._kept = guess = self._requirements.without_idle(rest)
            elif status == "no_solution":
                guess = rest
        if (
            guess is not self._kept
            and self._ask(guess, self._oracle.seconds_left / 2) == "infeasible"
        ):
            self._kept = guess

    def finish(self) -> ConflictSet:
        if not self._is_narrowed:
            self._narrow_by_guess()
        self._sift(self._by_family()[::-1])
        self._sift(self._by_family_and_id())
        while True:
            self._ran_out = False
            self._sift(list(np.flatnonzero(self._kept & ~self._needed)[:, None]))
            if not (self._ran_out and self._oracle.seconds_left):
                minimal = bool((self._needed == self._kept).all())
                numbers = tuple(np.flatnonzero(self._kept).tolist())
                return ConflictSet(self._requirements, numbers, minimal)
            self._patience *= _PATIENCE_GROWTH

    def _by_family(self) -> list[Ints]:
        families = self._requirements.family_of
        return [np.flatnonzero(families == place) for place in np.unique(families[self._kept])]

    def _by_family_and_id(self) -> list[Ints]:
        groups: dict[tuple[Family, str], list[int]] = {}
        for number in np.flatnonzero(self._kept).tolist():
            item = self._requirements.items[number]
            for id_ in dict.fromkeys(item.index):
                groups.setdefault((item.family, id_), []).append(number)
        return [np.array(group) for group in groups.values() if len(group) > 1]

    def _sift(self, groups: Sequence[Ints]) -> None:
        """Try to drop each group: more at once while that works, fewer once it does not."""
        done, step = 0, 1
        while done < len(groups) and self._oracle.seconds_left:
            dropped = self._drop(np.concatenate(groups[done : done + step]))
            if dropped or step == 1:
                done += step
            step = 2 * step if dropped else max(1, step // 4)

    def _keep_only(self, numbers: Ints) -> bool:
        return self._drop(np.setdiff1d(np.arange(len(self._kept)), numbers))

    def _drop(self, numbers: Ints) -> bool:
        """Leave these out if the rest is proven infeasible."""
        rest = self._kept.copy()
        rest[numbers] = False
        if (rest == self._kept).all():
            return True
        if self._needed[numbers].any():
            return False
        if self._ask(rest, self._patience) == "infeasible":
            self._kept, self._is_narrowed = self._requirements.without_idle(rest), True
            return True
        for broken in self._broken_sets:
            if len(left := broken[self._kept[broken]]) == 1:
                self._needed[left] = True
        return False

    def _ask(self, kept: Bools, seconds: float) -> str:
        """The status of these requirements alone."""
        if not all(kept[broken].any() for broken in self._broken_sets):
            return "feasible"
        requirements, oracle = self._requirements, self._oracle.within(seconds)
        if not oracle.seconds_left:
            return "no_solution"
        problem, columns = requirements.only(kept)
        solution = oracle.attempt(problem)
        if solution.values is not None:
            values = np.clip(0.0, *requirements.bounds(kept))
            values[columns] = solution.values
            dropped = self._kept & ~kept
            broken = requirements.broken_by(values) & dropped
            self._broken_sets.append(np.flatnonzero(broken if broken.any() else dropped))
        elif solution.status != "infeasible":
            self._ran_out |= not oracle.seconds_left
        return solution.status
