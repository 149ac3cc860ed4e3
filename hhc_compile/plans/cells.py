"""Routes that are given by ids, as the cells of a spec's arc and values for its other roles."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.pins import Given
from hhc_compile.errors import Faults, InputError, Location, did_you_mean
from hhc_compile.plans.plan import Route, Stop
from hhc_compile.plans.reading import read_proposal
from hhc_compile.plans.roles import Roles, has_routes
from hhc_compile.plans.spelling import Spelling
from hhc_compile.plans.verdict import Proposal, Violation
from hhc_compile.plans.walks import Walks

_MOST_SUGGESTIONS = 20
_MOST_LISTED = 10

_Shift = tuple[int, ...]


@dataclass(frozen=True)
class Coded:
    """The part of a plan that names real stops and vehicles."""

    walks: Walks
    # The start time that the plan states at each stop, or NaN.
    starts: Floats
    # Values for `place` that belong to the routes themselves: the stops that an arc passes.
    vias: dict[str, Given]
    # Values for `place` from the start times and breaks that the plan states.
    times: dict[str, Given]
    faults: list[Violation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def cells(self) -> Ints:
        """A row of the arc's indices for each leg."""
        stops, tails = self.walks.stops, self.walks.tails
        return np.column_stack([stops[tails], stops[tails + 1], self.walks.shifts[tails]])

    def require_sound(self, place: Location | None = None) -> Coded:
        faults = Faults()
        for fault in self.faults:
            faults.add(place, fault.described())
        faults.raise_if_any()
        return self


def read_for(environment: Environment, path: Path, *, table_times: bool = False) -> Proposal:
    """A plan from a file, with its ids spelt as the instance spells them."""
    ids = _Coder(Roles(environment)).codes if has_routes(environment) else ()
    day_start = environment.instance.values.get("day_start")
    return read_proposal(path, ids, day_start, table_times=table_times)


def encode(environment: Environment, routes: Iterable[Route]) -> Coded:
    """The depot may be left out at either end, and a route with no vehicle gets a free one."""
    return _Coder(Roles(environment)).coded(routes)


class _Coder:
    def __init__(self, roles: Roles) -> None:
        self._roles, ids = roles, roles.ids
        sites = roles.index_values("via")[2].tolist() if "via" in roles else []
        self._sites = set(sites) - set(roles.stops.tolist())
        self.codes = {ids[code]: code for code in (*roles.stops.tolist(), *sites)}
        self._spelling = Spelling(self.codes)
        self._depots = {ids[roles.start], ids[roles.end]}
        fleet, *days = [part.tolist() for part in roles.index_values("arc")[2:]] or [None]
        self._fleet = None if fleet is None else {ids[code]: code for code in fleet}
        self._days = {", ".join(ids[c] for c in day): day for day in product(*days)}
        self._faults: list[Violation] = []
        self._notes: list[str] = []

    def coded(self, routes: Iterable[Route]) -> Coded:
        used = [r for r in routes if any(self._spelling(s.id) not in self._depots for s in r.stops)]
        rows: list[tuple[int, _Shift, int, float]] = []
        passed: list[tuple[int, int, int]] = []
        breaks: list[tuple[int, float]] = []
        for number, (route, shift) in enumerate(zip(used, self._shifts(used), strict=True)):
            if shift is None:
                continue
            first, place = len(rows), 0
            for code, start in self._stops(route):
                place = place + 1 if code in self._sites else 0
                if place:
                    passed.append((len(rows) - 1, code, place))
                else:
                    rows.append((code, shift, number, start))
            for pause in route.breaks:
                before = [n for n in range(first, len(rows) - 1) if rows[n][3] <= pause.start]
                breaks += [(before[-1], pause.start)] if before else []
        width = len(self._roles.index_values("arc")) - 2
        walks = Walks(
            np.array([row[0] for row in rows], np.int32),
            np.array([row[1] for row in rows], np.int32).reshape(len(rows), width),
            np.array([row[2] for row in rows], np.int32),
        )
        starts = np.array([row[3] for row in rows], float)
        times = self._stated_starts(walks, starts) | self._stated_breaks(walks, breaks)
        return Coded(walks, starts, self._vias(walks, passed), times, self._faults, self._notes)

    def _fault(self, rule: str, message: str, route: Route, stop: str | None = None) -> None:
        vehicle = None if route.vehicle == "" else route.vehicle
        self._faults.append(Violation(rule, message, vehicle, stop, day=route.day))

    def _stops(self, route: Route) -> list[tuple[int, float]]:
        """The code and the stated start of each stop that the spec has, both ends included."""
        stops = list(route.stops)
        ids = [self._spelling(stop.id) for stop in stops]
        out = stops.pop(0) if ids[0] in self._depots else Stop("")
        back = stops.pop() if ids[-1] in self._depots else Stop("")
        found = [(self._roles.start, out.start)]
        for stop in stops:
            if (id_ := self._spelling(stop.id)) in self._depots:
                self._fault("depot", f"it is back at {id_} before its route ends", route, id_)
            elif id_ not in self.codes:
                hint = (
                    did_you_mean(id_, self.codes) if len(self._faults) < _MOST_SUGGESTIONS else ""
                )
                message = f"the instance has no stop `{id_}`. {hint}".strip()
                self._fault("unknown_stop", message, route, id_)
            else:
                found.append((self.codes[id_], stop.start))
        return [*found, (self._roles.end, back.start)] if len(found) > 1 else []

    def _shifts(self, routes: Sequence[Route]) -> list[_Shift | None]:
        """Each route's vehicle and day; None if it has none of its own."""
        if (fleet := self._fleet) is None:
            return [()] * len(routes)
        days = [self._day(route) for route in routes]
        for day, count in Counter(days).items():
            if day is not None and count > len(fleet):
                message = f"the plan has {count} routes, the fleet has {len(fleet)} vehicles"
                when = ", ".join(self._roles.ids[code] for code in day) or None
                self._faults.append(
                    Violation("fleet", message, amount=count - len(fleet), day=when)
                )
        names = list(map(Spelling(fleet), (str(route.vehicle) for route in routes)))
        named = {(name, day) for name, day in zip(names, days, strict=True)}
        # Where the fleet is only a number, its vehicles may go by any name but another number.
        is_numbered = list(fleet) == [str(n + 1) for n in range(len(fleet))]
        taken: set[tuple[str, _Shift | None]] = set()
        shifts: list[_Shift | None] = []
        for route, name, day in zip(routes, names, days, strict=True):
            own: str | None = name
            if name and (name, day) in taken:
                self._fault("fleet", "it drives a second route", route)
                own = None
            elif name and name not in fleet and (name.isdecimal() or not is_numbered):
                more = ", ..." if len(fleet) > _MOST_LISTED else ""
                listed = ", ".join([*fleet][:_MOST_LISTED]) + more
                self._fault("fleet", f"the fleet has no such vehicle, only {listed}", route)
                own = None
            elif name not in fleet:
                own = next((n for n in fleet if (n, day) not in named), None)
                named.add((own or "", day))
                if own and (name or not is_numbered):
                    who = name or f"the route through {route.stops[len(route.stops) // 2].id}"
                    self._notes.append(f"{who} is taken to be vehicle {own}")
            taken.add((name, day))
            shifts.append(None if own is None or day is None else (fleet[own], *day))
        return shifts

    def _day(self, route: Route) -> _Shift | None:
        if "" in self._days or (route.day is None and len(self._days) == 1):
            return next(iter(self._days.values()))
        if route.day is None:
            hint = "Give each route a `day`, or the table a column `day`."
            raise InputError.at(None, "the spec plans several days, but a route names none", hint)
        if (name := Spelling(self._days)(str(route.day))) not in self._days:
            self._fault("fleet", f"there is no such day, only {', '.join(self._days)}", route)
        return self._days.get(name)

    def _given(
        self, role: str, stops: list[Ints], shifts: Ints, values: Floats
    ) -> dict[str, Given]:
        roles = self._roles
        known = roles.is_defined(role, stops, shifts)
        cells = roles.cells(role, stops, shifts)[known]
        return {roles.definition(role).name: Given(cells, values[known])} if known.any() else {}

    def _vias(self, walks: Walks, passed: list[tuple[int, int, int]]) -> dict[str, Given]:
        if "via" not in self._roles:
            return {}
        tails, sites, places = np.array(passed, np.int32).reshape(-1, 3).T
        stops = [walks.stops[tails], walks.stops[tails + 1], sites]
        cells = self._roles.cells("via", stops, walks.shifts[tails])
        return {self._roles.definition("via").name: Given(cells, places.astype(float), rest=0.0)}

    def _stated_starts(self, walks: Walks, starts: Floats) -> dict[str, Given]:
        roles, stated = self._roles, ~np.isnan(starts)
        if "start_time" not in roles:
            return {}
        # A time that several routes share, or a route's two ends, is none that a route can state.
        if not roles.differs_by_shift("start_time", 1):
            stated &= ~np.isin(walks.stops, list(roles.environment.universe.elements.values()))
        elif roles.start == roles.end:
            stated &= walks.is_first | (walks.stops != roles.end)
        return self._given(
            "start_time", [walks.stops[stated]], walks.shifts[stated], starts[stated]
        )

    def _stated_breaks(self, walks: Walks, breaks: list[tuple[int, float]]) -> dict[str, Given]:
        roles = self._roles
        if not breaks or "break_after" not in roles:
            return {}
        rows, starts = np.array([row for row, _ in breaks]), np.array([at for _, at in breaks])
        stops, shifts = [walks.stops[rows]], walks.shifts[rows]
        found = self._given("break_after", stops, shifts, np.ones(len(rows)))
        if "break_start" in roles:
            stops *= roles.stop_indices("break_start")
            found |= self._given("break_start", stops, shifts, starts)
        return found
