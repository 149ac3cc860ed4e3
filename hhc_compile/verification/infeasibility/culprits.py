"""The conflict and the relaxation: of the whole instance where that is in reach, or of its core."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

from hhc_compile.compiler.build import prepare
from hhc_compile.compiler.environment import Environment
from hhc_compile.data import Instance
from hhc_compile.verification.infeasibility.conflict import ConflictSearch, ConflictSet
from hhc_compile.verification.infeasibility.explanation import Conflict, Relaxation
from hhc_compile.verification.infeasibility.oracle import Oracle, is_too_large
from hhc_compile.verification.infeasibility.relaxation import find_relaxation
from hhc_compile.verification.infeasibility.requirements import Family, Requirements
from hhc_compile.verification.infeasibility.summed_rows import Overload
from hhc_compile.verification.infeasibility.variants import Variants
from hhc_compile.verification.model_size import ModelSize

# About five visits. Past this, each step of the search is a hard MILP and its result unreadable.
_MOST_REQUIREMENTS = 700
_MOST_VEHICLES_OF_A_CORE = 4
# Listing the requirements takes several times as long as compiling them.
_LISTING_SHARE = 1 / 8


class Culprits:
    """`tries_whole` allows MILPs of the whole instance, and `insists` prefers them."""

    def __init__(
        self,
        environment: Environment,
        core: Instance | None,
        overload: Overload | None,
        oracle: Oracle,
        *,
        tries_whole: bool,
        insists: bool,
    ) -> None:
        self._environment, self._spec = environment, environment.spec
        self._core, self._oracle = core, oracle
        self._tries_whole, self._insists = tries_whole, insists
        rows = overload.constraints if overload else {}
        self._overloaded = {Family.of(self._spec, name): index for name, index in rows.items()}
        self._found: ConflictSet | None = None
        self._core_fleet: int | None = None

    @cached_property
    def _whole(self) -> Requirements | None:
        return _listed(self._environment, self._oracle) if self._tries_whole else None

    @property
    def is_hard(self) -> bool:
        return self._whole is None or len(self._whole) > _MOST_REQUIREMENTS

    def conflict(self, share: float) -> Conflict | None:
        self._found = found = self._search(self._oracle.share(share))
        if self._overloaded and not (found and found.minimal):
            members = tuple(family.member(index) for family, index in self._overloaded.items())
            return Conflict("instance", False, members, summed=True)
        if found is None or (len(found.numbers) == len(found.requirements) and not found.minimal):
            return None
        members = tuple(dict.fromkeys(map(found.requirements.member, found.numbers)))
        if found.requirements is self._whole:
            return Conflict("instance", found.minimal, members)
        return Conflict("core", found.minimal, members, vehicles=self._core_fleet)

    def _search(self, oracle: Oracle) -> ConflictSet | None:
        of_core = self._search_core(oracle.share(3 / 4 if self._tries_whole else 1))
        is_enough = (self.is_hard and (of_core or self._overloaded)) or (
            of_core and not of_core.minimal
        )
        if self._whole is None or (is_enough and not self._insists):
            return of_core
        search = ConflictSearch(
            self._whole, oracle.share(1 / 2 if of_core and not self._insists else 1)
        )
        if not search.narrow_by_lp() and of_core:
            search.narrow_like(of_core)
        of_whole = search.finish()
        return of_whole if self._insists or of_whole.minimal else of_core or of_whole

    def _search_core(self, oracle: Oracle) -> ConflictSet | None:
        if self._core is None:
            return None
        environment = self._with_few_vehicles(prepare(self._spec, self._core), oracle.share(1 / 4))
        if is_too_large(ModelSize.of(environment)) or not (listed := _listed(environment, oracle)):
            return None
        search = ConflictSearch(listed, oracle)
        search.narrow_by_lp()
        return search.finish()

    def _with_few_vehicles(self, core: Environment, oracle: Oracle) -> Environment:
        """Vehicles that are alike, and more than the core can use, only repeat its rows."""
        variants = Variants(core)
        kept = variants.enough_vehicles(len(variants.visits))
        if len(variants.vehicles) <= max(len(kept), _MOST_VEHICLES_OF_A_CORE):
            return core
        smaller = variants.with_only_vehicles(kept)
        if oracle.try_variant(self._spec, smaller).has_plan is not False:
            return core
        self._core_fleet = len(kept)
        return prepare(self._spec, smaller)

    def relaxation(self, only: Collection[str], share: float) -> Relaxation | None:
        """Call it after `conflict`. `only` names what alone may give."""
        conflict, oracle, found = self._found, self._oracle.share(share), None
        families = conflict.families if conflict else list(self._overloaded)
        if conflict and conflict.requirements is not self._whole:
            part = oracle.share(1 / 2 if self._whole else 1)
            found = find_relaxation(conflict.requirements, families, part, only)
        if self._whole and families:
            found = find_relaxation(self._whole, families, oracle, only) or found
        if found is None:
            return None
        requirements, amounts = found.requirements, found.amounts
        return Relaxation(
            of="instance" if requirements is self._whole else "core",
            total=sum(amounts.values()),
            smallest=found.smallest,
            allowed=tuple(dict.fromkeys(f.definition.written.name for f in found.allowed)),
            members=tuple(replace(requirements.member(n), amount=amounts[n]) for n in amounts),
        )


def _listed(environment: Environment, oracle: Oracle) -> Requirements | None:
    fits = ModelSize.of(environment).compiles_within(oracle.seconds_left * _LISTING_SHARE)
    return Requirements(environment) if fits else None
