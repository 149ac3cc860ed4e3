"""What `verify` asks of a judge that knows a problem's rules without any spec."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Protocol

from hhc_compile.data import Instance
from hhc_compile.language.spec import Spec
from hhc_compile.plans import Plan
from hhc_compile.plans.verdict import Violation


class Referee(Protocol):
    """It is a dataclass, so that a task can carry it."""

    def judges(self, spec: Spec, instance: Instance) -> bool:
        """Whether these are about its problem. Raises InputError if it cannot read the instance."""

    def violations(self, instance: Instance, plan: Plan) -> Sequence[Violation]: ...

    def changed_rules(self, spec: Spec) -> Mapping[str, str]:
        """The rules that the spec changes on purpose, each with how that shows."""
