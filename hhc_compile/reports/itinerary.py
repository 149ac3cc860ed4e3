"""A plan joined with its instance: what every report shows."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from hhc_compile.data import Instance
from hhc_compile.plans import Plan
from hhc_compile.plans.formatting import format_time
from hhc_compile.plans.plan import Break
from hhc_compile.reports.naming import make_tour, name_of, title_of
from hhc_compile.reports.places import Places, descriptions_in
from hhc_compile.reports.route_view import RouteView, Visit
from hhc_compile.reports.wording import Wording

Day = int | str | None
Call = tuple[RouteView, Visit]

_STATUSES = {
    "optimal": "Proven optimal",
    "feasible": "Feasible, not proven optimal",
    "infeasible": "No plan exists",
    "unbounded": "The model is unbounded",
    "no_solution": "Stopped before a plan was found",
}
_WEEKDAYS = {
    name[:3].lower(): name
    for name in ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
}
_SAME_MINUTE = 0.5


@dataclass(frozen=True)
class LeftOut:
    """A visit on no route. `reason` is "" if it has no plain one."""

    id: str
    title: str
    reason: str
    descriptions: dict[str, str]


@dataclass(frozen=True)
class Itinerary:
    name: str
    plan: Plan
    places: Places
    wording: Wording
    # Each day's tours together.
    tours: tuple[RouteView, ...]

    @classmethod
    def of(cls, plan: Plan, instance: Instance, wording: Wording | None = None) -> Itinerary:
        places, wording = Places.of(plan, instance), wording or Wording()
        days = list(dict.fromkeys(route.day for route in plan.routes))
        routes = sorted((r for r in plan.routes if r.stops), key=lambda r: days.index(r.day))
        used = list(dict.fromkeys(str(route.vehicle) for route in routes))
        order = [*(id_ for id_ in places.fleet if id_ in used), *used]
        position = {id_: n for n, id_ in enumerate(dict.fromkeys(order))}
        tours = (make_tour(position[str(r.vehicle)], r, places, wording) for r in routes)
        return cls(instance.name, plan, places, wording, tuple(tours))

    @property
    def visits(self) -> list[Visit]:
        return [visit for tour in self.tours for visit in tour.visits]

    @property
    def days(self) -> dict[Day, list[RouteView]]:
        """A plan of one day has the one key None."""
        days: dict[Day, list[RouteView]] = {}
        for tour in self.tours:
            days.setdefault(tour.day, []).append(tour)
        return days

    @cached_property
    def left_out(self) -> list[LeftOut]:
        return [
            LeftOut(
                id_,
                title_of(id_, self.places, self.wording),
                self.plan.reasons.get(id_, ""),
                descriptions_in(self.places.rows.get(id_, {})),
            )
            for id_ in self.plan.unassigned
        ]

    @property
    def notes(self) -> list[str]:
        """The plan's notes, less the one that `left_out` says better."""
        repeated = f"on no route: {', '.join(self.plan.unassigned)}"
        return [note for note in self.plan.notes if note != repeated]

    @cached_property
    def pairs(self) -> list[tuple[Call, Call]]:
        """The two halves of each double visit, the earlier first, by day and time."""
        calls = {(t.day, visit.stop.id): (t, visit) for t in self.tours for visit in t.calls}
        pairs = []
        for day in self.days:
            found = [
                sorted((calls[day, a], calls[day, b]), key=lambda call: round(call[1].stop.start))
                for a, b in self.plan.together
                if (day, a) in calls and (day, b) in calls
            ]
            pairs += [(a, b) for a, b in sorted(found, key=lambda pair: pair[0][1].stop.start)]
        return pairs

    @cached_property
    def _partners(self) -> dict[tuple[Day, str], list[Call]]:
        partners = defaultdict(list)
        for first, second in self.pairs:
            partners[first[0].day, first[1].stop.id].append(second)
            partners[first[0].day, second[1].stop.id].append(first)
        return partners

    def partners(self, tour: RouteView, visit: Visit) -> list[Call]:
        return self._partners.get((tour.day, visit.stop.id), [])

    def company(self, tour: RouteView, visit: Visit) -> list[str]:
        """Who else comes to this visit, and when if not at the same time."""
        lines = []
        for other, theirs in self.partners(tour, visit):
            later, at = theirs.stop.start - visit.stop.start, self.time(theirs.stop.start)
            if abs(later) < _SAME_MINUTE:
                lines.append(f"With {other.title}")
            else:
                lines.append(f"{other.title} {'follows' if later > 0 else 'goes first'} at {at}")
        return lines

    @property
    def status(self) -> str:
        return _STATUSES.get(self.plan.status, self.plan.status)

    def time(self, minutes: float) -> str:
        return format_time(minutes, self.plan.day_start)

    def span(self, tour: RouteView) -> str:
        span = f"{self.time(tour.visits[0].departure)} to {self.time(tour.visits[-1].stop.start)}"
        return f"{span}, from home" if tour.visits[0].is_home else span

    def between(self, start: float, end: float) -> str:
        return f"{self.time(start)}\N{EN DASH}{self.time(end)}"

    def pause(self, pause: Break) -> str:
        return self.between(pause.start, pause.start + pause.minutes)

    def window(self, visit: Visit) -> str:
        earliest, latest = visit.window
        if latest == math.inf:
            return f"from {self.time(earliest)}" if visit.has_window else ""
        return self.between(earliest, latest)

    def changes(self) -> list[tuple[str, str, str, str]]:
        """Each visit that a replan moved, the kind of change, and who was and is to come when."""

        def promise(vehicle: int | str | None, start: float | None) -> str:
            who = "" if vehicle is None else name_of(vehicle, self.places)
            return who if start is None else f"{who} at {self.time(start)}"

        return [
            (
                title_of(change.id, self.places, self.wording),
                change.kind.replace("_", " "),
                promise(change.old_vehicle, change.old_start),
                promise(change.new_vehicle, change.new_start),
            )
            for change in self.plan.changes
        ]

    def provenance(self) -> dict[str, str]:
        """What is needed to trace the result."""
        plan = self.plan
        parts = {"spec": plan.spec, "instance": plan.instance, "solver": plan.solver}
        facts = {f"{part} {key}": text for part, of in parts.items() for key, text in of.items()}
        return facts | {"backend": plan.backend, "method": plan.method}


def day_title(day: Day) -> str:
    if isinstance(day, int):
        return f"Day {day}"
    return "" if day is None else _WEEKDAYS.get(day.lower(), day)
