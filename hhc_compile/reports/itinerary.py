"""A plan joined with its instance: what every report shows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from hhc_compile.data import Instance
from hhc_compile.homecare.instances.day import Day, is_home_care
from hhc_compile.homecare.instances.stops import DEMANDS
from hhc_compile.plans import Plan, Route, Stop
from hhc_compile.plans.formatting import format_amount, format_time

# Fewer minutes than this are a solver's rounding, and would be shown as 0.
NOTICEABLE = 0.05
SITE_NAMES = {"depot": "Depot", "dc": "Dialysis centre", "lab": "Lab"}
_STATUSES = {
    "optimal": "Proven optimal",
    "feasible": "Feasible, not proven optimal",
    "infeasible": "No plan exists",
    "unbounded": "The model is unbounded",
    "no_solution": "Stopped before a plan was found",
}


@dataclass(frozen=True)
class Visit:
    """A stop, numbered from 0 at the depot, with what the instance says of the place."""

    number: int
    stop: Stop
    earliest: float = 0.0
    latest: float = math.inf
    demands: Mapping[str, float] = field(default_factory=dict)
    descriptions: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_site(self) -> bool:
        return self.stop.id in SITE_NAMES

    @property
    def has_window(self) -> bool:
        return self.earliest > 0 or self.latest < math.inf

    @property
    def departure(self) -> float:
        return self.stop.start + self.stop.service

    @property
    def wait(self) -> float:
        return max(0.0, self.stop.start - self.stop.arrival) if self.number else 0.0

    @property
    def title(self) -> str:
        name = self.descriptions.get("name")
        if self.is_site:
            return name or SITE_NAMES[self.stop.id]
        return f"{self.stop.id} {name}" if name else self.stop.id

    @property
    def miss(self) -> str:
        """By how much the visit misses its window, or "" if it does not."""
        for minutes, word in ((self.stop.late, "late"), (self.stop.early, "early")):
            if minutes >= NOTICEABLE:
                return f"{format_minutes(minutes)} min {word}"
        return ""


@dataclass(frozen=True)
class Tour:
    """One vehicle's day. `position` counts the used vehicles from 0."""

    position: int
    vehicle: int | str
    capacity: float
    visits: tuple[Visit, ...]

    @property
    def title(self) -> str:
        return f"Vehicle {self.vehicle}"

    @property
    def patients(self) -> int:
        return sum(not visit.is_site for visit in self.visits)

    @property
    def peak_load(self) -> float:
        return max(visit.stop.load for visit in self.visits)

    @property
    def wait(self) -> float:
        return sum(visit.wait for visit in self.visits)


@dataclass(frozen=True)
class Itinerary:
    """`day` is None for an instance of another field than home care."""

    name: str
    plan: Plan
    day: Day | None
    tours: tuple[Tour, ...]

    @classmethod
    def of(cls, plan: Plan, instance: Instance) -> Itinerary:
        day = Day.from_instance(instance) if is_home_care(instance) else None
        routes = [route for route in plan.routes if route.stops]
        return cls(instance.name, plan, day, tuple(_tour(*each, day) for each in enumerate(routes)))

    @property
    def visits(self) -> list[Visit]:
        return [visit for tour in self.tours for visit in tour.visits]

    @property
    def status(self) -> str:
        return _STATUSES.get(self.plan.status, self.plan.status)

    def time(self, minutes: float) -> str:
        return format_time(minutes, self.plan.day_start)

    def span(self, tour: Tour) -> str:
        return f"{self.time(tour.visits[0].departure)} to {self.time(tour.visits[-1].stop.start)}"

    def window(self, visit: Visit) -> str:
        if visit.latest == math.inf:
            return f"from {self.time(visit.earliest)}" if visit.has_window else ""
        return f"{self.time(visit.earliest)}\N{EN DASH}{self.time(visit.latest)}"

    def provenance(self) -> dict[str, str]:
        """What is needed to trace the result."""
        plan = self.plan
        parts = {"spec": plan.spec, "instance": plan.instance, "solver": plan.solver}
        facts = {f"{part} {key}": text for part, of in parts.items() for key, text in of.items()}
        return facts | {"backend": plan.backend, "method": plan.method}


def format_minutes(minutes: float) -> str:
    return format_amount(minutes, 1 if minutes < 1 else 0)


def _tour(position: int, route: Route, day: Day | None) -> Tour:
    vehicle = day.vehicle(route.vehicle) if day else None
    visits = tuple(_visit(number, stop, day) for number, stop in enumerate(route.stops))
    return Tour(position, route.vehicle, vehicle.capacity if vehicle else math.inf, visits)


def _visit(number: int, stop: Stop, day: Day | None) -> Visit:
    if day is None or stop.id not in day.index:
        return Visit(number, stop)
    at = day.index[stop.id]
    demands = {demand: float(getattr(day, demand)[at]) for demand in DEMANDS}
    window = float(day.earliest[at]), float(day.latest[at])
    return Visit(number, stop, *window, demands, day.descriptions[stop.id])
