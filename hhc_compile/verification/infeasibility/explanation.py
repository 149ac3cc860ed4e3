"""Why an instance has no plan, and what would give it one."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import asdict
from functools import cached_property, partial
from typing import Any

from hhc_compile.compiler.build import build, prepare
from hhc_compile.compiler.data_checks import plain_causes
from hhc_compile.data import Instance
from hhc_compile.errors import InputError, Location, did_you_mean
from hhc_compile.language.spec import Spec
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.registry import require_backend
from hhc_compile.verification.infeasibility.conflict import Conflict, ConflictSearch
from hhc_compile.verification.infeasibility.few_visits import find_core
from hhc_compile.verification.infeasibility.nearest_value import ValueChange, nearest_values
from hhc_compile.verification.infeasibility.oracle import Oracle
from hhc_compile.verification.infeasibility.relaxation import Relaxation, find_relaxation
from hhc_compile.verification.infeasibility.requirements import Requirements

EXPLANATION_FORMAT = 1
# About five patients. Past this, each step of the search is a hard MILP and its result unreadable.
_MOST_REQUIREMENTS = 700


class Explanation:
    """Each part is worked out when first read, in a share of the time that is left by then.

    `whole` insists on a conflict of the whole instance. `relax` names what alone may give.
    """

    def __init__(
        self,
        spec: Spec,
        instance: Instance,
        backend: str,
        options: SolveOptions,
        *,
        whole: bool = False,
        relax: Collection[str] = (),
    ) -> None:
        require_backend(backend)
        for name in relax:
            if name not in (known := [*spec.constraints, *spec.variables]):
                message = f"spec {spec.name} has no constraint or variable `{name}`"
                raise InputError.at(Location("--relax"), message, did_you_mean(name, known))
        self.spec, self.instance, self._whole, self._relax = spec, instance, whole, relax
        self._environment = prepare(spec, instance)
        self._oracle = Oracle.starting_now(backend, options)

    @cached_property
    def status(self) -> str:
        """feasible or infeasible, both proven, or else undecided."""
        has_plan = self._oracle.has_plan(self._environment)
        return "undecided" if has_plan is None else "feasible" if has_plan else "infeasible"

    @cached_property
    def causes(self) -> list[str]:
        return [] if self.status == "feasible" else plain_causes(self._environment)

    @cached_property
    def _requirements(self) -> Requirements:
        return Requirements(build(self._environment))

    @cached_property
    def _core(self) -> Instance | None:
        if self.status != "infeasible":
            return None
        return find_core(self._environment, self._oracle.share(1 / 4))

    @property
    def core(self) -> list[str]:
        """Patients who have no plan even without the others; empty if none were found."""
        return list(self._core.values["patients"].ids) if self._core else []

    @cached_property
    def changes(self) -> list[ValueChange]:
        """Changes to the instance, each of which alone restores a plan."""
        if self.status != "infeasible":
            return []
        core = self._core
        return nearest_values(self.spec, self.instance, core, self._oracle.share(2 / 3))

    @cached_property
    def conflict(self) -> Conflict | None:
        """A conflict of the whole instance, or where that is out of reach, of the core."""
        if self.status != "infeasible":
            return None
        core, oracle = self._core, self._oracle.share(3 / 4)
        if core is None:
            search = ConflictSearch(self._requirements, oracle)
            search.narrow_by_lp()
            return search.finish()
        search = ConflictSearch(Requirements(build(prepare(self.spec, core))), oracle.share(3 / 4))
        search.narrow_by_lp()
        of_core = search.finish()
        if not (self._whole or (of_core.minimal and len(self._requirements) <= _MOST_REQUIREMENTS)):
            return of_core
        search = ConflictSearch(self._requirements, oracle.share(1 if self._whole else 1 / 2))
        if not search.narrow_by_lp():
            search.narrow_like(of_core)
        of_whole = search.finish()
        return of_whole if self._whole or of_whole.minimal else of_core

    @cached_property
    def relaxation(self) -> Relaxation | None:
        """One for the whole instance, or where none turns up in time, for the core."""
        if (conflict := self.conflict) is None:
            return None
        oracle = self._oracle
        if len(self._requirements) > _MOST_REQUIREMENTS and self.changes and not self._relax:
            # A proof is out of reach at this size, and there is a remedy already.
            oracle = oracle.share(1 / 4)
        attempt = partial(find_relaxation, conflicting=conflict.families, only=self._relax)
        if not self.is_of_core(conflict):
            return attempt(self._requirements, oracle=oracle)
        of_core = attempt(conflict.requirements, oracle=oracle.share(1 / 2))
        return attempt(self._requirements, oracle=oracle) or of_core

    def is_of_core(self, part: Conflict | Relaxation) -> bool:
        return part.requirements.instance is self._core

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {
            "format": EXPLANATION_FORMAT,
            "spec": self.spec.name,
            "instance": self.instance.name,
            "backend": self._oracle.backend,
            "status": self.status,
            "causes": self.causes,
            "core": self.core,
            "changes": [asdict(change) for change in self.changes],
            "conflict": None,
            "relaxation": None,
        }
        if conflict := self.conflict:
            document["conflict"] = {
                "of": "core" if self.is_of_core(conflict) else "instance",
                "minimal": conflict.minimal,
                "members": [_member(conflict.requirements, n) for n in conflict.numbers],
            }
        if relaxation := self.relaxation:
            amounts = relaxation.amounts
            document["relaxation"] = {
                "of": "core" if self.is_of_core(relaxation) else "instance",
                "total": sum(amounts.values()),
                "smallest": relaxation.smallest,
                "allowed": list(dict.fromkeys(family.name for family in relaxation.allowed)),
                "members": [
                    _member(relaxation.requirements, n) | {"amount": amounts[n]} for n in amounts
                ],
            }
        return document


def _member(requirements: Requirements, number: int) -> dict[str, Any]:
    item = requirements.items[number]
    definition = item.family.definition
    member = {"kind": item.family.kind, "name": definition.name, "eq": list(definition.eq)}
    bound = {} if item.family.kind == "constraint" else {"bound": requirements.bound(number)}
    return {**member, "index": list(item.index), **bound, "doc": definition.doc}
