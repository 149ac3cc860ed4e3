"""What the validator is given, and what it answers."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from hhc_compile.errors import InputError, Location, did_you_mean
from hhc_compile.plans.plan import Plan, Route, route_to_dict

RULES = (
    "unknown_stop",
    "fleet",
    "depot",
    "visit_once",
    "site_once",
    "centre_first",
    "lab_after",
    "road",
    "capacity",
    "tour_time",
    "closing_time",
    "timing",
    "stated_load",
    "stated_cost",
    # For a solution of a spec only: every driven arc is on a route.
    "routes",
)


def require_rules(names: Collection[str]) -> None:
    for name in names:
        if name not in RULES:
            hint = did_you_mean(name, RULES) or f"The rules are {', '.join(RULES)}."
            raise InputError.at(Location("--ignore"), f"there is no rule `{name}`", hint)


@dataclass(frozen=True)
class Proposal:
    """Routes, and whatever else their author states about them."""

    routes: tuple[Route, ...]
    objective: float | None = None
    costs: Mapping[str, float] = field(default_factory=dict)
    psi: float | None = None

    @classmethod
    def from_plan(cls, plan: Plan) -> Proposal:
        return cls(plan.routes, plan.objective, plan.costs, plan.psi)


@dataclass(frozen=True)
class Violation:
    """One of RULES, broken. `amount` is by how much, in the rule's own unit."""

    rule: str
    message: str
    vehicle: int | str | None = None
    stop: str | None = None
    amount: float | None = None

    def __str__(self) -> str:
        place = "" if self.vehicle is None else f"vehicle {self.vehicle}: "
        return f"{self.rule}: {place}{self.message}"


@dataclass(frozen=True)
class Verdict:
    violations: tuple[Violation, ...]
    # The routes as replayed, with the stated start times, and the best ones where none is stated.
    routes: tuple[Route, ...]
    # travel, earliness and lateness of those routes.
    costs: Mapping[str, float]
    # The least cost of the same routes over all start times.
    best_objective: float

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def objective(self) -> float:
        return sum(self.costs.values())

    def ignoring(self, rules: Collection[str]) -> Verdict:
        return replace(self, violations=tuple(v for v in self.violations if v.rule not in rules))

    def to_dict(self) -> dict[str, Any]:
        fields = asdict(self) | {"routes": [route_to_dict(route) for route in self.routes]}
        return {"valid": self.valid, "objective": self.objective, **fields}
