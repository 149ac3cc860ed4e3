"""What a judge of plans is given, and what it answers."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from hhc_compile.errors import InputError, Location, did_you_mean
from hhc_compile.plans.plan import Plan, Route, Stop, route_to_dict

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


# Room for a solver's tolerance and for the digits that a file keeps, in minutes or units of load.
TOLERANCE = 1e-5


def require_rules(names: Collection[str], rules: Sequence[str] = RULES) -> None:
    for name in names:
        if name not in rules:
            hint = did_you_mean(name, rules) or f"The rules are {', '.join(rules)}."
            raise InputError.at(Location("--ignore"), f"there is no rule `{name}`", hint)


@dataclass(frozen=True)
class Proposal:
    """Routes or variables, and whatever else their author states about them."""

    routes: tuple[Route, ...]
    objective: float | None = None
    costs: Mapping[str, float] = field(default_factory=dict)
    psi: float | None = None
    variables: Mapping[str, float] = field(default_factory=dict)
    # The name and hash of what it was made with, as far as it says.
    spec: Mapping[str, str] = field(default_factory=dict)
    instance: Mapping[str, str] = field(default_factory=dict)
    # The vehicles that a replan took out.
    absent: tuple[str, ...] = ()

    @classmethod
    def from_plan(cls, plan: Plan) -> Proposal:
        made_with = plan.spec, plan.instance, plan.absent
        return cls(plan.routes, plan.objective, plan.costs, plan.psi, plan.variables, *made_with)

    def without_times(self) -> Proposal:
        """Only the order of the stops, with no times, breaks, loads or cost."""
        routes = (Route(r.vehicle, tuple(Stop(s.id) for s in r.stops), r.day) for r in self.routes)
        return replace(self, routes=tuple(routes), objective=None, costs={})


@dataclass(frozen=True)
class Violation:
    """One of RULES or a spec's constraint, broken. `amount` is by how much, in its own unit."""

    rule: str
    message: str
    vehicle: int | str | None = None
    stop: str | None = None
    amount: float | None = None
    day: int | str | None = None
    # For a spec's constraint: the values of its indices, and its `doc`.
    ids: tuple[str, ...] = ()
    doc: str = ""

    def described(self) -> str:
        named = (("vehicle", self.vehicle), ("day", self.day))
        place = ", ".join(f"{word} {name}" for word, name in named if name is not None)
        return f"{place}: {self.message}" if place and not self.ids else self.message

    def __str__(self) -> str:
        return f"{self.rule}: {self.described()}"


@dataclass(frozen=True)
class Verdict:
    violations: tuple[Violation, ...]
    # The routes as judged, with the stated start times, and the best ones where none is stated.
    routes: tuple[Route, ...]
    # The cost of those routes, by term.
    costs: Mapping[str, float]
    # The least cost of the same routes over all start times.
    best_objective: float
    # The plan with every time worked out: as stated if that is valid, or else at its best times.
    # None if its routes break a rule at any times.
    plan: Plan | None = field(default=None, repr=False)
    # The instance's keys and columns that no rule has read.
    unchecked: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    # False if the judging stopped before it had an answer. The notes say why.
    is_decided: bool = True

    @property
    def valid(self) -> bool:
        return self.is_decided and not self.violations

    @property
    def objective(self) -> float:
        return sum(self.costs.values())

    def ignoring(self, rules: Collection[str]) -> Verdict:
        return replace(self, violations=tuple(v for v in self.violations if v.rule not in rules))

    def to_dict(self) -> dict[str, Any]:
        return {
            "valid": self.valid,
            "objective": self.objective,
            "violations": [asdict(each) | {"ids": list(each.ids)} for each in self.violations],
            "routes": [route_to_dict(route) for route in self.routes],
            "costs": dict(self.costs),
            "best_objective": self.best_objective,
            "measures": dict(self.plan.measures) if self.plan and self.valid else {},
            "unassigned": list(self.plan.unassigned) if self.plan else [],
            "unchecked": list(self.unchecked),
            "notes": list(self.notes),
        }
