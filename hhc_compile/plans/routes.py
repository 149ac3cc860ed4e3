"""Reading routes from a solution, by the roles in a spec's `routing` section."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.compiler.build import Compilation
from hhc_compile.plans.plan import DIGITS, Break, Route, Stop
from hhc_compile.plans.roles import Roles, has_routes
from hhc_compile.plans.walks import Walks, driven_cells, follow

__all__ = ["has_routes", "read_routes"]

# Minutes within which two times count as one.
_MOMENT = 1e-6


def read_routes(compilation: Compilation, values: Floats) -> tuple[list[Route], list[str]]:
    """The routes, and a line for each driven arc or cycle that is on none of them."""
    roles = Roles(compilation.environment)
    walks, faults = follow(roles, driven_cells(compilation, roles, values))
    routes = _Reader(compilation, roles, values, walks).routes() if len(walks.stops) else []
    return routes, faults


def shown_id(label: str) -> int | str:
    """A vehicle or a day as a plan holds it: a number if it spells one."""
    return int(label) if label.isdecimal() and str(int(label)) == label else label


class _Reader:
    def __init__(
        self, compilation: Compilation, roles: Roles, values: Floats, walks: Walks
    ) -> None:
        self._columns, self._roles, self._values = compilation.columns, roles, values
        self._walks = walks
        stops, shifts, tails = walks.stops, walks.shifts, walks.tails
        self._starts, self._loads = np.zeros(len(stops)), np.zeros(len(stops))
        if "start_time" in roles:
            self._starts = self._at("start_time", [stops], shifts)
        if "load" in roles:
            self._loads[tails] = self._at("load", [stops[tails], stops[tails + 1]], shifts[tails])
        if "via" in roles:
            self._add_vias()

    def _at(self, role: str, stops: Sequence[Ints], shifts: Ints) -> Floats:
        """A role's value, and 0 where it is not defined."""
        found, known = np.zeros(len(shifts)), self._roles.is_defined(role, stops, shifts)
        if known.any():
            own = [part[known] for part in stops]
            value = self._roles.affine(self._columns, role, own, shifts[known])
            found[known] = value.value(self._values)
        return found

    def _add_vias(self) -> None:
        """Put in the stops that each arc passes on its way."""
        walks, sites = self._walks, self._roles.index_values("via")[2:3]
        tails = np.repeat(walks.tails, len(sites[0]) if sites else 1)
        passing = np.resize(sites[0], len(tails)) if sites else tails
        codes = np.array([walks.stops[tails], walks.stops[tails + 1], passing])
        places = np.rint(self._at("via", [*codes], walks.shifts[tails]))
        passed = [n for n in np.lexsort((places, tails)) if places[n] > 0]
        tails, codes = tails[passed], codes[:, passed]
        shifts = walks.shifts[tails]
        self._starts, self._loads = (
            np.insert(
                own,
                tails + 1,
                self._at(role, [*codes], shifts) if role in self._roles else own[tails],
            )
            for role, own in (("via_time", self._starts), ("via_load", self._loads))
        )
        self._walks = Walks(
            np.insert(walks.stops, tails + 1, codes[2]),
            np.insert(walks.shifts, tails + 1, shifts, axis=0),
            np.insert(walks.routes, tails + 1, walks.routes[tails]),
        )

    def routes(self) -> list[Route]:
        roles, walks, starts, loads = self._roles, self._walks, self._starts, self._loads
        stops, shifts, tails = walks.stops, walks.shifts, walks.tails
        firsts = np.flatnonzero(walks.is_first)
        lasts = np.append(firsts[1:], len(stops)) - 1
        service = roles.data("service_time", 0.0, [stops], shifts)
        service[lasts] = 0.0
        legs = service.copy()
        legs[tails] += roles.data(
            "travel_time", 0.0, [stops[tails], stops[tails + 1]], shifts[tails]
        )
        pauses = self._break_minutes(lasts)
        if "start_time" not in roles:
            elapsed = np.cumsum(legs + pauses) - legs - pauses
            starts = elapsed - elapsed[firsts[walks.routes]]
        pause_starts = self._break_starts(starts + service)
        if "break_start" in roles:
            # A break that begins on the way delays the arrival; one at the next door does not.
            legs += pauses * (pause_starts <= np.maximum(starts + legs - _MOMENT, starts + service))
        else:
            # The vehicle waits for its break where it is, and drives on after it.
            legs += np.where(pauses > 0, pause_starts + pauses - starts - service, 0.0)
        arrivals = starts.copy()
        arrivals[tails + 1] = (starts + legs)[tails]
        if "start_time" in roles and not roles.differs_by_shift("start_time", 1):
            # Such a spec has one time for all returns, or none.
            starts[lasts] = arrivals[lasts]
        loads[lasts] = loads[lasts - 1]
        early = np.maximum(roles.data("earliest", -np.inf, [stops], shifts) - starts, 0.0)
        late = np.maximum(starts - roles.data("latest", np.inf, [stops], shifts), 0.0)
        early, late = (
            self._at(role, [stops], shifts) if role in roles else by_window
            for role, by_window in (("early", early), ("late", late))
        )
        table = np.round([arrivals, starts, loads, early, late, service], DIGITS) + 0.0
        rows = [Stop(roles.ids[n], *row) for n, row in zip(stops, table.T.tolist(), strict=True)]
        breaks = defaultdict(list)
        for row in np.flatnonzero(pauses > 0):
            start, minutes = (np.round([pause_starts[row], pauses[row]], DIGITS) + 0.0).tolist()
            breaks[walks.routes[row]].append(Break(start, minutes))
        routes = []
        for number, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
            vehicle, *days = [roles.ids[code] for code in shifts[first]] or [str(number + 1)]
            day = shown_id(", ".join(days)) if days else None
            own = tuple(rows[first : last + 1])
            routes.append(Route(shown_id(vehicle), own, day, tuple(breaks[number])))
        return routes

    def _of_stop_or_shift(self, role: str) -> Floats:
        stops = [self._walks.stops] * self._roles.stop_indices(role)
        return self._at(role, stops, self._walks.shifts)

    def _break_minutes(self, lasts: Ints) -> Floats:
        """For each stop, the length of the break between it and the next."""
        if "break_after" not in self._roles or "break_minutes" not in self._roles:
            return np.zeros(len(self._starts))
        taken = self._at("break_after", [self._walks.stops], self._walks.shifts) > 0.5
        taken[lasts] = False
        return np.where(taken, self._of_stop_or_shift("break_minutes"), 0.0)

    def _break_starts(self, service_ends: Floats) -> Floats:
        if "break_start" in self._roles:
            return self._of_stop_or_shift("break_start")
        if "break_earliest" in self._roles:
            return np.maximum(service_ends, self._of_stop_or_shift("break_earliest"))
        return service_ends
