"""What `solve` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from hhc_compile.plans.display import plan_html
from hhc_compile.plans.formatting import format_time

PLAN_FORMAT = 1


@dataclass(frozen=True)
class Stop:
    """One stop. Times are minutes from the start of the day; `load` is the load on leaving."""

    id: str
    arrival: float
    start: float
    load: float
    early: float = 0.0
    late: float = 0.0
    service: float = 0.0


@dataclass(frozen=True)
class Route:
    """One used vehicle's stops, from the depot to the depot."""

    vehicle: int | str
    stops: tuple[Stop, ...]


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

    def _repr_html_(self) -> str:
        return plan_html(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        """The plan as JSON values."""
        fields = asdict(self)
        fields["notes"] = list(self.notes)
        fields["routes"] = [{**route, "stops": list(route["stops"])} for route in fields["routes"]]
        for route in fields["routes"] if self.day_start is not None else ():
            for stop in route["stops"]:
                for key in ("arrival", "start"):
                    stop[f"{key}_clock"] = format_time(stop[key], self.day_start)
        return {"format": PLAN_FORMAT, **fields}
