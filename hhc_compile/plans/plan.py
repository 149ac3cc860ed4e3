"""What `solve` returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from hhc_compile.plans.display import plan_html
from hhc_compile.plans.formatting import format_time

PLAN_FORMAT = 1
# The decimals that a plan keeps; more would only show a solver's rounding.
DIGITS = 9


@dataclass(frozen=True)
class Stop:
    """One stop. Times are minutes from the start of the day; `load` is the load on leaving.

    In a plan that is read from a file, what the file does not state is NaN.
    """

    id: str
    arrival: float = math.nan
    start: float = math.nan
    load: float = math.nan
    early: float = 0.0
    late: float = 0.0
    service: float = 0.0


@dataclass(frozen=True)
class Break:
    """A pause between two stops. `start` is in minutes from the start of the day."""

    start: float
    minutes: float


@dataclass(frozen=True)
class Route:
    """One used vehicle's stops, from the depot to the depot.

    A route that is read from a file may lack the depot, and its vehicle is "" if it names none.
    """

    vehicle: int | str
    stops: tuple[Stop, ...]
    # None unless the spec plans several days.
    day: int | str | None = None
    breaks: tuple[Break, ...] = ()


@dataclass(frozen=True)
class Change:
    """How a replan moved one visit. `old_...` is None if it was on no route, `new_...` if it is.

    `kind` is `reassigned`, `retimed`, `left_out`, `cancelled` or `added`.
    """

    kind: str
    id: str
    old_vehicle: int | str | None = None
    old_start: float | None = None
    new_vehicle: int | str | None = None
    new_start: float | None = None


@dataclass(frozen=True)
class Plan:
    """The result of a solve. `optimal` and `infeasible` are proven; `bound` is true or None."""

    status: str
    objective: float | None
    bound: float | None
    backend: str
    method: str
    routes: tuple[Route, ...] = ()
    # The objective's terms by name.
    costs: Mapping[str, float] = field(default_factory=dict)
    seconds: float = 0.0
    # Why the solve ended as it did, and what is wrong with the routes, if anything.
    notes: tuple[str, ...] = ()
    # Nonzero variables by label, for a spec that declares no routes.
    variables: Mapping[str, float] = field(default_factory=dict)
    # Minutes after midnight at which the clock starts, if the instance speaks clock time.
    day_start: float | None = None
    psi: float = 0.0
    # {name, version, hash}, {name, hash} and {name, version}: enough to trace a result.
    spec: Mapping[str, str] = field(default_factory=dict)
    instance: Mapping[str, str] = field(default_factory=dict)
    solver: Mapping[str, str] = field(default_factory=dict)
    # The visits that are on no route, and why, for those that have a plain reason.
    unassigned: tuple[str, ...] = ()
    reasons: Mapping[str, str] = field(default_factory=dict)
    # Pairs of visits that belong together, such as the two halves of a double visit.
    together: tuple[tuple[str, str], ...] = ()
    # What the spec reports but does not optimise.
    measures: Mapping[str, float] = field(default_factory=dict)
    # After a replan: what differs from the earlier plan, and the vehicles that stopped work.
    changes: tuple[Change, ...] = ()
    absent: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        return plan_html(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        """The plan as JSON values."""
        fields = asdict(self)
        fields["notes"], fields["unassigned"] = list(self.notes), list(self.unassigned)
        fields["changes"], fields["absent"] = list(fields["changes"]), list(self.absent)
        fields["together"] = [list(pair) for pair in self.together]
        fields["routes"] = [route_to_dict(route, self.day_start) for route in self.routes]
        first = ("status", "objective", "bound", "unassigned", "reasons")
        return {"format": PLAN_FORMAT, **{key: fields[key] for key in first}, **fields}


def delayed(route: Route, minutes: float) -> Route:
    """The route leaving so much later, but no later than its first stop allows."""
    out, first, *rest = route.stops
    is_resting = any(pause.start < first.start for pause in route.breaks)
    if is_resting or (minutes := min(minutes, first.start - first.arrival)) <= 0:
        return route
    leaves, arrives = (round(moment + minutes, DIGITS) for moment in (out.start, first.arrival))
    out, first = replace(out, arrival=leaves, start=leaves), replace(first, arrival=arrives)
    return replace(route, stops=(out, first, *rest))


def route_to_dict(route: Route, day_start: float | None = None) -> dict[str, Any]:
    stops, breaks = [asdict(s) for s in route.stops], [asdict(b) for b in route.breaks]
    for item in (*stops, *breaks) if day_start is not None else ():
        for key in sorted(item.keys() & {"arrival", "start"}):
            item[f"{key}_clock"] = format_time(item[key], day_start)
    day = {} if route.day is None else {"day": route.day}
    return {"vehicle": route.vehicle, **day, "stops": stops, "breaks": breaks}
