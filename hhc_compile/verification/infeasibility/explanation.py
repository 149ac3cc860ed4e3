"""What `explain` returns."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

EXPLANATION_FORMAT = 1


@dataclass(frozen=True)
class Member:
    """A constraint at one index, or a variable's `lower` or `upper` bound there."""

    kind: str
    name: str
    eq: tuple[str, ...]
    index: tuple[str, ...]
    doc: str
    # The value of a bound.
    bound: float | None = None
    # In a relaxation, by how much it gives.
    amount: float | None = None

    @property
    def title(self) -> str:
        """Such as "timing (9, 29)" or "upper bound of L (25)"."""
        name = self.name if self.kind == "constraint" else f"{self.kind} bound of {self.name}"
        return name + (f" ({', '.join(self.eq)})" if self.eq else "")


@dataclass(frozen=True)
class Conflict:
    """Constraints and bounds that cannot all hold."""

    # "instance", or "core" if it is a conflict of the instance cut down to the core.
    of: str
    # Whether dropping any one member is proven to leave a solution.
    minimal: bool
    members: tuple[Member, ...]
    # Whether each member stands for all rows that match its index, in which `*` matches any id.
    summed: bool = False
    # The size that the fleet was cut down to along with the visits, if it was.
    vehicles: int | None = None

    @property
    def names(self) -> set[str]:
        return {member.name for member in self.members}


@dataclass(frozen=True)
class Relaxation:
    """By how much constraints and bounds must give for there to be a plan."""

    of: str
    total: float
    # Whether no smaller total is possible when only the `allowed` ones give.
    smallest: bool
    allowed: tuple[str, ...]
    members: tuple[Member, ...]


@dataclass(frozen=True)
class ValueChange:
    """A new value for one top-level number of the instance."""

    key: str
    old: float
    new: float
    # The search tries multiples of this.
    step: float
    # Whether one step less is proven to have no plan.
    smallest: bool


@dataclass(frozen=True)
class Drop:
    """Visits without which the rest has a plan."""

    visits: tuple[str, ...]
    # Whether it is proven that no fewer do, and how many at least must go.
    fewest: bool
    at_least: int


@dataclass(frozen=True)
class MoreVehicles:
    """Vehicles with which there is a plan. In a fleet that is a table, they are `like` that one."""

    count: int
    like: str | None
    fewest: bool


@dataclass(frozen=True)
class Explanation:
    """Why an instance has no plan, and what would give it one. What was not found is empty."""

    spec: str
    instance: str
    backend: str
    # "feasible" or "infeasible", both proven, or else "undecided".
    status: str
    # The messages of the spec's failed checks.
    causes: tuple[str, ...] = ()
    # Visits that have no plan even without the others.
    core: tuple[str, ...] = ()
    # Each of these remedies alone is proven to restore a plan.
    drop: Drop | None = None
    add_vehicles: MoreVehicles | None = None
    changes: tuple[ValueChange, ...] = ()
    # Whole constraints, or bounds of a variable, without any one of which the instance has a plan.
    # They are sought only where no minimal conflict is.
    blocking: tuple[Member, ...] = ()
    conflict: Conflict | None = None
    relaxation: Relaxation | None = None

    def to_dict(self) -> dict[str, Any]:
        """The explanation as JSON values."""
        return {"format": EXPLANATION_FORMAT, **asdict(self, dict_factory=_json_fields)}


def _json_fields(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in fields
        if value is not None or key not in ("bound", "amount")
    }
