"""Working out an explanation part by part, each in a share of the time that is left."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property

from hhc_compile.compiler.build import prepare
from hhc_compile.compiler.data_checks import check_warnings, plain_causes
from hhc_compile.data import Instance
from hhc_compile.errors import InputError, Location, did_you_mean
from hhc_compile.language.spec import Spec
from hhc_compile.verification.infeasibility import remedies
from hhc_compile.verification.infeasibility.culprits import Culprits
from hhc_compile.verification.infeasibility.diagnosis import Diagnosis
from hhc_compile.verification.infeasibility.explanation import (
    Drop,
    Explanation,
    Member,
    MoreVehicles,
    ValueChange,
)
from hhc_compile.verification.infeasibility.nearest_value import nearest_values
from hhc_compile.verification.infeasibility.oracle import FEW_VISITS, Oracle
from hhc_compile.verification.infeasibility.relaxation import limits_of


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
        self._found = found = Diagnosis(self._environment, oracle)
        self._remedy_share = 1 / 2 if found.is_large and not whole else 1 / 5

    def steps(self) -> Iterator[Explanation]:
        """The explanation so far, each time that it has grown."""
        found, environment = self._found, self._environment
        so_far = Explanation(self._spec.name, self._instance.name, self._oracle.backend, "feasible")
        if found.has_plan:
            yield so_far
            return
        status = "infeasible" if self._is_infeasible else "undecided"
        causes = (*plain_causes(environment), *check_warnings(environment))
        yield (so_far := replace(so_far, status=status, causes=causes))
        yield (so_far := replace(so_far, core=tuple(found.cores[0]) if found.cores else ()))
        rows = Culprits(
            environment,
            self._core,
            found.overload,
            self._oracle,
            tries_whole=self._is_infeasible and (self._whole or not found.is_large),
            insists=self._whole,
        )
        # Past a few visits the remedies take all the time they get, so the constraints go first.
        is_early = found.size.visits > FEW_VISITS and not self._whole
        ends_with_remedies = is_early and found.is_large
        if is_early:
            yield (so_far := replace(so_far, conflict=rows.conflict(1 / 3)))
        if ends_with_remedies:
            yield (so_far := replace(so_far, relaxation=rows.relaxation(self._relax, 1 / 10)))
        yield (so_far := replace(so_far, drop=self._drop()))
        yield (so_far := replace(so_far, add_vehicles=self._more_vehicles()))
        if is_early and not found.overload and not (so_far.conflict and so_far.conflict.minimal):
            yield (so_far := replace(so_far, blocking=self._blocking()))
        changes = self._changes(so_far.add_vehicles, 1 if ends_with_remedies else 2 / 3)
        yield (so_far := replace(so_far, changes=changes))
        if not is_early:
            yield (so_far := replace(so_far, conflict=rows.conflict(3 / 4)))
        if not ends_with_remedies:
            # Where a proof is out of reach and there is a remedy already, this is not worth long.
            share = 1 / 4 if rows.is_hard and changes and not self._relax else 1
            yield replace(so_far, relaxation=rows.relaxation(self._relax, share))

    @property
    def _is_infeasible(self) -> bool:
        return self._found.has_plan is False

    @cached_property
    def _for_remedies(self) -> Oracle:
        found = self._found
        oracle = replace(self._oracle, tries_sums=found.overload is not None)
        return oracle.impatient(found.size) if found.is_large else oracle

    @cached_property
    def _all_cores(self) -> Instance | None:
        """A remedy is tried on these visits first, which is quick."""
        visits = [id_ for core in self._found.cores for id_ in core]
        return self._found.variants.only(visits) if visits else None

    @cached_property
    def _core(self) -> Instance | None:
        cores = self._found.cores
        return self._found.variants.only(cores[0]) if cores else None

    def _drop(self) -> Drop | None:
        found = self._found
        if not found.variants.visits:
            return None
        of_cores = [min(core, key=lambda id_: id_ not in found.unplaced) for core in found.cores]
        return remedies.visits_to_drop(
            found.variants,
            self._for_remedies.share(self._remedy_share),
            unplaced=of_cores or found.unplaced,
            heaviest=found.overload.heaviest if found.overload else (),
            least=found.least_dropped,
        )

    def _more_vehicles(self) -> MoreVehicles | None:
        variants, oracle = self._found.variants, self._for_remedies.share(self._remedy_share)
        if not (variants.fleet_key and variants.visits):
            return None
        return remedies.vehicles_to_add(
            variants, self._all_cores, oracle, is_infeasible=self._is_infeasible
        )

    def _blocking(self) -> tuple[Member, ...]:
        spec, oracle = self._spec, self._for_remedies.share(1 / 2)
        limits = limits_of(spec, self._instance)
        if self._all_cores:
            limits = remedies.rules_to_lift(spec, self._all_cores, limits, oracle.share(1 / 2))
        lifted = remedies.rules_to_lift(spec, self._instance, limits, oracle)
        return tuple(dict.fromkeys(family.member() for family in lifted))

    def _changes(self, more: MoreVehicles | None, share: float) -> tuple[ValueChange, ...]:
        found, variants, known = self._found, self._found.variants, []
        if more and variants.is_fleet_a_count:
            old = len(variants.vehicles)
            known = [ValueChange(variants.fleet_key, old, old + more.count, 1, more.fewest)]
        is_sampled = found.is_large and variants.visits
        changes = nearest_values(
            self._spec,
            self._instance,
            self._all_cores,
            self._for_remedies.share(share),
            sample=variants.only(variants.visits[:FEW_VISITS]) if is_sampled else None,
            behind=found.overload.constraints if found.overload else None,
            skipped=[variants.fleet_key] if known or found.is_large else [],
        )
        return tuple(
            replace(change, smallest=change.smallest and self._is_infeasible)
            for change in (*changes, *known)
        )
