"""A route joined with what the instance says of its vehicle and stops."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from hhc_compile.plans import Route, Stop
from hhc_compile.plans.formatting import format_amount
from hhc_compile.plans.plan import Break
from hhc_compile.reports.places import Row, descriptions_in, number_in

# Fewer minutes than this are a solver's rounding, and would be shown as 0.
NOTICEABLE = 0.05
_WINDOWS = (("earliest", "latest"), ("earliest2", "latest2"), ("earliest3", "latest3"))


@dataclass(frozen=True)
class Visit:
    """A stop, numbered from 0 at the route's start. `row` is the instance's row for the place."""

    number: int
    stop: Stop
    title: str
    row: Row = field(default_factory=dict)
    # What the map calls the place: the stop's id, unless it is a home.
    place: str = ""
    is_site: bool = False
    # The break between the stop before and this one.
    breaks: tuple[Break, ...] = ()

    @property
    def is_home(self) -> bool:
        return self.place != self.stop.id

    @property
    def descriptions(self) -> dict[str, str]:
        return descriptions_in(self.row)

    @property
    def window(self) -> tuple[float, float]:
        """Of several, the one by which the plan counts the visit as early, late or neither."""
        stop = self.stop
        given = [
            (number_in(self.row, opens, 0.0), number_in(self.row, closes, math.inf))
            for opens, closes in _WINDOWS
            if not self.is_site and (opens in self.row or closes in self.row)
        ]

        def mismatch(window: tuple[float, float]) -> float:
            early, late = max(window[0] - stop.start, 0), max(stop.start - window[1], 0)
            return abs(early - stop.early) + abs(late - stop.late)

        return min(given, key=mismatch, default=(0.0, math.inf))

    @property
    def has_window(self) -> bool:
        return self.window != (0.0, math.inf)

    @property
    def departure(self) -> float:
        return self.stop.start + self.stop.service

    @property
    def wait(self) -> float:
        """Minutes between arrival and start that are no break."""
        arrival, start = self.stop.arrival, self.stop.start
        resting = (min(b.start + b.minutes, start) - max(b.start, arrival) for b in self.breaks)
        idle = start - arrival - sum(max(0.0, minutes) for minutes in resting)
        return max(0.0, idle) if self.number else 0.0

    @property
    def miss(self) -> str:
        """By how much the visit misses its window, or "" if it does not."""
        for minutes, word in ((self.stop.late, "late"), (self.stop.early, "early")):
            if minutes >= NOTICEABLE:
                return f"{format_minutes(minutes)} min {word}"
        return ""


@dataclass(frozen=True)
class RouteView:
    """A Route as reports show it. `position` counts the used vehicles of all days from 0."""

    route: Route
    position: int
    # The driver's name, or else the vehicle's id.
    name: str
    title: str
    capacity: float
    visits: tuple[Visit, ...]

    @property
    def vehicle(self) -> int | str:
        return self.route.vehicle

    @property
    def day(self) -> int | str | None:
        return self.route.day

    @property
    def calls(self) -> list[Visit]:
        """The visits that are not to a site."""
        return [visit for visit in self.visits if not visit.is_site]

    @property
    def peak_load(self) -> float:
        return max(visit.stop.load for visit in self.visits)

    @property
    def carries(self) -> bool:
        return any(visit.stop.load > 1e-6 for visit in self.visits)

    @property
    def wait(self) -> float:
        return sum(visit.wait for visit in self.visits)

    def steps(self) -> Iterator[Visit | Break]:
        """The stops and the breaks, in order."""
        for visit in self.visits:
            yield from visit.breaks
            yield visit

    def is_end(self, visit: Visit) -> bool:
        return visit.number in (0, len(self.visits) - 1)


def format_minutes(minutes: float) -> str:
    return format_amount(minutes, 1 if minutes < 1 else 0)
