"""Whether an instance has a plan, and if not, which few visits have none."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from hhc_compile.compiler.environment import Environment
from hhc_compile.errors import SolverError
from hhc_compile.verification.infeasibility.average_vehicle import AverageFleet
from hhc_compile.verification.infeasibility.few_visits import CoreSearch, failing_checks
from hhc_compile.verification.infeasibility.oracle import FEW_VISITS, Oracle, is_too_large
from hhc_compile.verification.infeasibility.summed_rows import (
    Overload,
    SummedRows,
    overload_by_checks,
    reads_whole_sets,
)
from hhc_compile.verification.infeasibility.variants import Variants
from hhc_compile.verification.model_size import ModelSize

# About 400 stops. Of a larger day the search reads only a sample, which proves nothing.
_MOST_PAIRS_FOR_SHORTCUTS = 165_000
# These take about a gigabyte. Sums that take longer than this wait for a short search for a plan.
_MOST_ARCS_SUMMED, _QUICK_SUMS_SECONDS = 1_100_000, 4.0


class Diagnosis:
    """Each part is worked out when first read. The quick proofs come before the long searches."""

    def __init__(self, environment: Environment, oracle: Oracle) -> None:
        self._environment, self._spec, self._oracle = environment, environment.spec, oracle
        self.size, self.variants = ModelSize.of(environment), Variants(environment)
        self.is_large = is_too_large(self.size)
        self.unplaced: tuple[str, ...] = ()
        self._clashes: list[list[str]] = []

    @cached_property
    def has_plan(self) -> bool | None:
        """None if that is not proven either way."""
        oracle = self._oracle
        is_slow_to_sum = not self._fleet.size.compiles_within(_QUICK_SUMS_SECONDS)
        if is_slow_to_sum and self._ask(oracle.impatient(self.size).share(1 / 8)):
            return True
        if self.overload or not self.is_large:
            return False if self.overload else self._ask(oracle)
        brief = oracle.impatient(self.size).share(1 / 2)
        is_worth_more = brief.patience < brief.seconds_left / 2
        if not (answer := self._ask(brief)):
            self._clashes = self._find_clashes()
        if answer is None and not self._clashes and is_worth_more:
            answer = self._ask(oracle.share(1 / 3))
            self._clashes = [] if answer else self._find_clashes()
        return False if self._clashes else answer

    def _ask(self, oracle: Oracle) -> bool | None:
        answer = oracle.ask(self._environment)
        self.unplaced = answer.unplaced or self.unplaced
        return answer.has_plan

    @cached_property
    def overload(self) -> Overload | None:
        environment, oracle = self._environment, self._oracle.share(1 / 3)
        if self.size.visits <= FEW_VISITS:
            return None
        if not self._fleet.size.compiles_within(self._oracle.seconds_left, _MOST_ARCS_SUMMED):
            found = overload_by_checks(environment)
            return found if found and oracle.is_refuted(environment) else None
        with suppress(SolverError):
            sums = SummedRows(self._fleet)
            return sums.overload(self._oracle.share(1 / 3).deadline)
        return None

    @cached_property
    def _fleet(self) -> AverageFleet:
        return AverageFleet(self._environment)

    def _suspects(self) -> list[str]:
        return list(dict.fromkeys([*failing_checks(self._environment), *self.unplaced]))

    def _find_clashes(self) -> list[list[str]]:
        """On a large day, sets of visits that each prove that it has no plan."""
        oracle = self._oracle.share(1 / 3)
        if not (self.variants.visits and oracle.can_search(self.size) and self._suspects()):
            return []
        if self.size.pairs > _MOST_PAIRS_FOR_SHORTCUTS:
            return []
        # Numba takes long to import.
        from hhc_compile.verification.infeasibility.shortcuts import Shortcuts

        shortcuts = Shortcuts(self._environment)
        search = CoreSearch(self.variants, shortcuts.rule_out, oracle)
        return search.disjoint_cores(self._suspects()) if shortcuts.is_possible else []

    @cached_property
    def cores(self) -> list[list[str]]:
        """Sets of visits that share none, and that each have no plan even without the others."""
        if self.has_plan or len(self.variants.visits) < 2:
            return []
        if self._confirmed_clashes:
            return self._confirmed_clashes
        oracle = replace(self._oracle.share(1 / 4), tries_sums=self.overload is not None)
        suspects = self._suspects()
        # A rule that asks for a least number of visits makes fewer visits another problem.
        if self._has_no_plan_alone([], oracle.share(1 / 3)):
            return []
        search = CoreSearch(self.variants, self._has_no_plan_alone, oracle)
        if hopeless := search.hopeless(suspects):
            return hopeless
        if self.overload and (core := search.core_among(self.overload.heaviest)):
            return [core]
        if self.is_large and self.overload:
            return []
        if self.is_large and suspects:
            return search.disjoint_cores(suspects)
        return [core] if (core := search.core(suspects)) else []

    @cached_property
    def _confirmed_clashes(self) -> list[list[str]]:
        """The day's model holds what was deduced from all its visits, so try each alone too."""
        oracle = self._oracle.share(1 / 4)
        return [
            each for each in self._clashes if self._has_no_plan_alone(each, oracle.share(1 / 2))
        ]

    def _has_no_plan_alone(self, visits: Sequence[str], oracle: Oracle) -> bool:
        return oracle.try_variant(self._spec, self.variants.only(visits)).has_plan is False

    @cached_property
    def _is_local(self) -> bool:
        """Whether leaving visits out changes no number in the rows of the others."""
        return not any(reads_whole_sets(self._spec, name) for name in self._spec.constraints)

    @property
    def least_dropped(self) -> int:
        """Leaving out fewer visits than this is proven not to give a plan."""
        least, overload = int(self.has_plan is False), self.overload
        if overload and not any(reads_whole_sets(self._spec, n) for n in overload.constraints):
            least = overload.least_dropped
        return max(least, len(self._confirmed_clashes)) if self._is_local else least
