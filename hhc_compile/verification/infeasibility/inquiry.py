"""Working out an explanation part by part, each in a share of the time that is left."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

from hhc_compile.compiler.build import prepare
from hhc_compile.compiler.data_checks import check_warnings, plain_causes
from hhc_compile.data import Instance
from hhc_compile.errors import InputError, Location, SolverError, did_you_mean
from hhc_compile.language.spec import Spec
from hhc_compile.verification.infeasibility import remedies
from hhc_compile.verification.infeasibility.culprits import Culprits
from hhc_compile.verification.infeasibility.explanation import (
    Drop,
    Explanation,
    Member,
    MoreVehicles,
    ValueChange,
)
from hhc_compile.verification.infeasibility.few_visits import CoreSearch, failing_checks
from hhc_compile.verification.infeasibility.nearest_value import nearest_values
from hhc_compile.verification.infeasibility.oracle import FEW_VISITS, Answer, Oracle, is_too_large
from hhc_compile.verification.infeasibility.relaxation import limits_of
from hhc_compile.verification.infeasibility.summed_rows import (
    Overload,
    SummedRows,
    overload_by_checks,
    reads_whole_sets,
)
from hhc_compile.verification.infeasibility.variants import Variants
from hhc_compile.verification.model_size import ModelSize


class Inquiry:
    """`whole` insists on a conflict of the whole instance. `relax` names what alone may give."""

    def __init__(
        self,
        spec: Spec,
        instance: Instance,
        oracle: Oracle,
        *,
        whole: bool = False,
        relax: Collection[str] = (),
    ) -> None:
        for name in relax:
            if name not in (known := [*spec.written.constraints, *spec.written.variables]):
                message = f"spec {spec.name} has no constraint or variable `{name}`"
                raise InputError.at(Location("--relax"), message, did_you_mean(name, known))
        self._spec, self._instance, self._oracle = spec, instance, oracle
        self._whole, self._relax = whole, relax
        self._environment = prepare(spec, instance)
        self._size, self._variants = ModelSize.of(self._environment), Variants(self._environment)
        self._is_large = is_too_large(self._size)
        self._for_remedies = oracle.impatient(self._size) if self._is_large else oracle

    def steps(self) -> Iterator[Explanation]:
        """The explanation so far, each time that it has grown."""
        so_far = Explanation(self._spec.name, self._instance.name, self._oracle.backend, "feasible")
        if self._answer.has_plan:
            yield so_far
            return
        status = "infeasible" if self._is_infeasible else "undecided"
        yield (so_far := replace(so_far, status=status, causes=self._causes))
        yield (so_far := replace(so_far, core=self._core))
        rows = Culprits(
            self._environment,
            self._core_instance,
            self._overload,
            self._oracle,
            is_infeasible=self._is_infeasible,
            tries_whole=self._whole or not self._is_large,
            insists=self._whole,
        )
        # Past a few visits the remedies take all the time they get, so the constraints go first.
        is_early = self._size.visits > FEW_VISITS and not self._whole
        if is_early:
            yield (so_far := replace(so_far, conflict=rows.conflict(1 / 3)))
        if is_early and self._is_large:
            yield (so_far := replace(so_far, relaxation=rows.relaxation(self._relax, 1 / 10)))
        yield (so_far := replace(so_far, drop=self._drop()))
        yield (so_far := replace(so_far, add_vehicles=self._more_vehicles()))
        if is_early and not self._overload and not (so_far.conflict and so_far.conflict.minimal):
            yield (so_far := replace(so_far, blocking=self._blocking()))
        is_last = is_early and self._is_large
        changes = self._changes(so_far.add_vehicles, 1 if is_last else 2 / 3)
        yield (so_far := replace(so_far, changes=changes))
        if not is_early:
            yield (so_far := replace(so_far, conflict=rows.conflict(3 / 4)))
        if not is_last:
            # Where a proof is out of reach and there is a remedy already, this is not worth long.
            share = 1 / 4 if rows.is_hard and changes and not self._relax else 1
            yield replace(so_far, relaxation=rows.relaxation(self._relax, share))

    @cached_property
    def _causes(self) -> tuple[str, ...]:
        return (*plain_causes(self._environment), *check_warnings(self._environment))

    @cached_property
    def _overload(self) -> Overload | None:
        environment, oracle = self._environment, self._oracle.share(1 / 3)
        if self._size.visits <= FEW_VISITS:
            return None
        if not self._size.compiles_within(self._oracle.seconds_left):
            found = overload_by_checks(environment)
            return found if found and oracle.is_refuted(environment) else None
        with suppress(SolverError):
            return SummedRows(environment).overload(oracle.deadline)
        return None

    @cached_property
    def _answer(self) -> Answer:
        if self._overload:
            return Answer(False)
        # On a large day, the search leaves time to say what it could not place.
        return self._oracle.share(1 / 3 if self._is_large else 1).ask(self._environment)

    @property
    def _is_infeasible(self) -> bool:
        return self._answer.has_plan is False

    @cached_property
    def _suspects(self) -> list[str]:
        if not self._variants.visits:
            return []
        return list(dict.fromkeys([*failing_checks(self._environment), *self._answer.unplaced]))

    @cached_property
    def _hopeless(self) -> list[str] | None:
        """The suspects that have no plan even alone; None if fewer visits tell nothing."""
        search = CoreSearch(self._variants, self._oracle.share(1 / 4))
        return search.hopeless(self._suspects) if search.applies() else None

    @cached_property
    def _core(self) -> tuple[str, ...]:
        if self._hopeless is None:
            return ()
        if self._hopeless or (self._overload and self._is_large):
            return tuple(self._hopeless[:1])
        search = CoreSearch(self._variants, self._oracle.share(1 / 2 if self._is_large else 1 / 4))
        return tuple(search.core(self._suspects))

    @cached_property
    def _core_instance(self) -> Instance | None:
        return self._variants.only(self._core) if self._core else None

    def _drop(self) -> Drop | None:
        if not self._variants.visits:
            return None
        overload, least = self._overload, int(self._is_infeasible)
        if overload and not any(map(partial(reads_whole_sets, self._spec), overload.constraints)):
            least = overload.least_dropped
        return remedies.visits_to_drop(
            self._variants,
            self._for_remedies.share(1 / 2 if self._is_large else 1 / 5),
            unplaced=[*(self._hopeless or ()), *self._answer.unplaced] or self._core[-1:],
            heaviest=overload.heaviest if overload else (),
            least=least,
        )

    def _more_vehicles(self) -> MoreVehicles | None:
        if not (self._variants.fleet_key and self._variants.visits):
            return None
        oracle = self._for_remedies.share(1 / 2 if self._is_large else 1 / 5)
        return remedies.vehicles_to_add(
            self._variants, self._core_instance, oracle, is_infeasible=self._is_infeasible
        )

    def _blocking(self) -> tuple[Member, ...]:
        spec, instance, oracle = self._spec, self._instance, self._for_remedies.share(1 / 2)
        limits = limits_of(spec, instance)
        if self._core_instance:
            limits = remedies.rules_to_lift(spec, self._core_instance, limits, oracle.share(1 / 2))
        return tuple(
            each.member() for each in remedies.rules_to_lift(spec, instance, limits, oracle)
        )

    def _changes(self, more: MoreVehicles | None, share: float) -> tuple[ValueChange, ...]:
        variants, known = self._variants, []
        if more and variants.is_fleet_a_count:
            old = len(variants.vehicles)
            known = [ValueChange(variants.fleet_key, old, old + more.count, 1, more.fewest)]
        sample = variants.only(variants.visits[:FEW_VISITS]) if variants.visits else None
        found = nearest_values(
            self._spec,
            self._instance,
            self._core_instance,
            self._for_remedies.share(share),
            sample=sample if self._is_large else None,
            behind=self._overload.constraints if self._overload else None,
            skipped=[variants.fleet_key] if known or self._is_large else [],
        )
        return tuple(
            replace(change, smallest=change.smallest and self._is_infeasible)
            for change in (*found, *known)
        )
