"""What a field of work adds to the reports, which by themselves know only stops and vehicles."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from hhc_compile.reports.route_view import RouteView, Visit


@dataclass(frozen=True)
class Home:
    """Where a vehicle starts and ends, though its route names the depot."""

    # Position and address, under the names that a stop's row has for them.
    row: Mapping[str, Any]
    # To each stop. They place a home that has no position.
    minutes: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Wording:
    # Who makes a route.
    driver: str = "vehicle"
    site_names: Mapping[str, str] = field(default_factory=dict)
    # Numeric columns of a stop that the plan's table repeats.
    amounts: tuple[str, ...] = ()
    # What there is to do at a stop, a line for each thing.
    tasks: Callable[[RouteView, Visit], list[str]] = lambda tour, visit: []
    homes: Mapping[str, Home] = field(default_factory=dict)
