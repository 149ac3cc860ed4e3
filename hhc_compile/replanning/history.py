"""An earlier plan, as it stands at one moment, as values that any spec can read with `from`."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.errors import Faults, InputError
from hhc_compile.plans.formatting import format_time
from hhc_compile.plans.plan import Route, Stop
from hhc_compile.plans.roles import Roles

# A table may round times to the minute, and so start a visit this much before the arrival.
_ROUNDING = 1.0
_LAST_DIGIT = 1e-2
_EXACT = 1e-8
_BY_VEHICLE = (
    "left_at",
    "begun_at",
    "reachable_at",
    "planned_load",
    "planned_break_start",
    "planned_break_after",
)


class History:
    """What has happened by `now`, and what was promised. docs/replanning.md lists the keys."""

    def __init__(
        self, roles: Roles, routes: Sequence[Route], now: float, absent: Collection[str]
    ) -> None:
        self._roles, self._now, self.absent = roles, now, frozenset(absent)
        self._fleet = {roles.ids[code]: code for code in roles.index_values("arc")[2].tolist()}
        self._depots = {roles.ids[roles.start], roles.ids[roles.end]}
        inner = roles.stops[~np.isin(roles.stops, [roles.start, roles.end])]
        self._codes = {roles.ids[code]: code for code in inner.tolist()}
        self.visits = frozenset(roles.ids[code] for code in roles.visits)
        used = [route for route in routes if any(s.id not in self._depots for s in route.stops)]
        # Likely causes if there is no plan. They prove nothing, since a spec's rules may allow a
        # quicker drive than its `routing.travel_time` shows.
        self.doubts = Faults()
        self._require_consistent(used)
        self.routes = tuple(map(self._completed, used))

    def is_cancelled(self, stop: Stop) -> bool:
        return stop.id not in self._codes and stop.id not in self._depots

    def values(self) -> dict[str, Any]:
        found: dict[str, Any] = {key: {} for key in ("planned_vehicle", "planned_start")}
        by_vehicle: dict[str, dict[str, Any]] = {key: {} for key in _BY_VEHICLE}
        for route in self.routes:
            vehicle = str(route.vehicle)
            for stop in route.stops:
                if stop.id in self.visits:
                    found["planned_start"][stop.id] = stop.start
                    if vehicle in self._fleet:
                        found["planned_vehicle"][stop.id] = vehicle
            for key, value in self._progress(route).items():
                by_vehicle[key][vehicle] = value
        absent = [vehicle for vehicle in self._fleet if vehicle in self.absent]
        return {"now": self._now, "absent": absent, **found, **by_vehicle}

    def carried_on(self) -> tuple[Route, ...]:
        """The routes, less the visits that are cancelled or have lost a nurse."""
        lost = {
            stop.id
            for route in self.routes
            for stop in route.stops[1:-1]
            if self.is_cancelled(stop)
            or (stop.id in self.visits and stop.start >= self._now and self._has_stopped(route))
        }
        to_come = {s.id for route in self.routes for s in route.stops if s.start >= self._now}
        pairs = self._roles.members("together", 2).codes if "together" in self._roles else ()
        for pair in ({self._roles.ids[code] for code in codes} for codes in pairs):
            if pair & lost:
                lost |= pair & to_come
        kept = (
            replace(route, stops=tuple(stop for stop in route.stops if stop.id not in lost))
            for route in self.routes
            if not self._has_stopped(route) or self._has_set_out(route)
        )
        return tuple(route for route in kept if len(route.stops) > 2)

    def with_true_arrivals(self, route: Route) -> Route:
        """A new route, on which the vehicle arrives nowhere before it could have heard of it."""
        earlier = next((r for r in self.routes if str(r.vehicle) == str(route.vehicle)), None)
        if earlier is None or not (reachable := self._progress(earlier).get("reachable_at")):
            return route
        place, stops = sum(stop.start < self._now for stop in earlier.stops[:-1]), [*route.stops]
        if (stop := stops[place]).id != earlier.stops[place].id:
            arrival = min(stop.start, max(stop.arrival, reachable[stop.id]))
            stops[place] = replace(stop, arrival=arrival)
        return replace(route, stops=tuple(stops))

    def _has_stopped(self, route: Route) -> bool:
        return str(route.vehicle) in self.absent or str(route.vehicle) not in self._fleet

    def _has_set_out(self, route: Route) -> bool:
        return route.stops[0].start < self._now

    def _require_consistent(self, routes: Sequence[Route]) -> None:
        faults = Faults()
        planned = Counter(str(route.vehicle) for route in routes)
        stops = [stop for route in routes for stop in route.stops]
        if "" in planned or any(math.isnan(s.start) for s in stops if s.id not in self._depots):
            message = "the earlier plan does not give a vehicle and a start time for every stop"
            raise InputError.at(None, message, "Give the plan as `solve --output` wrote it.")
        made = Counter(stop.id for stop in stops if stop.id in self.visits)
        for name, count in (planned | made).items():
            if count > 1:
                faults.add(None, f"`{name}` is in the earlier plan {count} times", "Keep one.")
        for route in routes:
            inner = [stop for stop in route.stops if stop.id not in self._depots]
            if stale := [b for a, b in pairwise(inner) if b.start < a.start - _EXACT]:
                message = f"in the earlier plan, {stale[0].id} starts before the stop ahead of it"
                faults.add(None, message, "Give it fresh times with `validate --output`.")
            for stop in (stop for stop in inner if stop.start < self._now):
                began = f"began at {self._shown(stop.start)}"
                if str(route.vehicle) not in self._fleet:
                    message = f"the instance has no vehicle `{route.vehicle}`, which {began}"
                    faults.add(None, message, "Keep its row, and name it with --without.")
                    break
                if self.is_cancelled(stop):
                    message = f"the instance has no stop `{stop.id}`, which {began}"
                    faults.add(None, message, "Keep the rows of the visits that have begun.")
        faults.raise_if_any()

    def _completed(self, route: Route) -> Route:
        """With both ends, and with start times that the drives before them allow."""
        roles, stops = self._roles, list(route.stops)
        if stops[0].id not in self._depots:
            stops.insert(0, Stop(roles.ids[roles.start]))
        if stops[-1].id not in self._depots:
            stops.append(Stop(roles.ids[roles.end]))
        nodes = [roles.start, *(self._codes.get(stop.id) for stop in stops[1:-1]), roles.end]
        for place, (tail, head) in enumerate(pairwise(nodes)):
            here, there, step = stops[place], stops[place + 1], 0.0
            if tail is not None and head is not None and str(route.vehicle) in self._fleet:
                step = self._service(route, tail) + float(self._drives(route, tail, [head])[0])
            if math.isnan(here.start):
                here = stops[place] = replace(here, start=max(0.0, there.start - step))
            arrival = here.start + step
            if there.start < min(self._now, arrival - _ROUNDING) and head != roles.end:
                message = (
                    f"{there.id} began at {self._shown(there.start)}, but by the instance's times "
                    f"vehicle {route.vehicle} cannot be there before {self._shown(arrival)}"
                )
                hint = "Keep the travel and service times of the past as they were planned."
                self.doubts.add(None, message, hint)
            rounding = _ROUNDING if float(there.start).is_integer() else _LAST_DIGIT
            is_rounded = math.isnan(there.start) or _EXACT < arrival - there.start <= rounding
            stops[place + 1] = replace(
                there,
                arrival=arrival if math.isnan(there.arrival) else there.arrival,
                start=arrival if is_rounded else there.start,
            )
        return replace(route, stops=tuple(stops))

    def _progress(self, route: Route) -> dict[str, Any]:
        """What one vehicle has done, by key."""
        if str(route.vehicle) not in self._fleet:
            return {}
        first, *inner, _ = route.stops
        begun = [stop for stop in inner if stop.start < self._now]
        found: dict[str, Any] = {}
        if self._has_set_out(route):
            found["left_at"] = first.start
            found["begun_at"] = {stop.id: stop.start for stop in begun}
            found["reachable_at"] = self._reachable(route, len(begun))
            if not math.isnan(first.load):
                found["planned_load"] = first.load
        for pause in route.breaks[:1]:
            found["planned_break_start"] = pause.start
            before = [stop for stop in inner if stop.start + _EXACT < pause.start + pause.minutes]
            if before and not self.is_cancelled(before[-1]):
                found["planned_break_after"] = before[-1].id
        return found

    def _reachable(self, route: Route, begun: int) -> dict[str, float]:
        """The earliest time at each stop.

        Between two stops a plan does not say where the vehicle is, so the time must do from
        either. A stop of its own route can always be reached when planned.
        """
        roles, now = self._roles, self._now
        last, ahead = route.stops[begun], route.stops[begun + 1]
        here = self._codes[last.id] if begun else roles.start
        heads = [*self._codes.values(), roles.end]
        times = np.full(len(heads), now, float)
        if last.start + self._service(route, here) < now:
            times += self._drives(route, here, heads)
            # A break that is not yet over keeps the vehicle where it is.
            is_held = any(now <= p.start + p.minutes <= ahead.arrival for p in route.breaks)
            if not (is_held or self.is_cancelled(ahead)):
                onward = self._drives(route, self._codes.get(ahead.id, roles.start), heads)
                times = np.maximum(times, max(now, ahead.arrival) + onward)
        found = {roles.ids[head]: time for head, time in zip(heads, times.tolist(), strict=True)}
        for stop in route.stops[begun + 1 :]:
            if stop.id in found:
                found[stop.id] = min(found[stop.id], stop.start)
        return found

    def _shown(self, minutes: float) -> str:
        return format_time(minutes, self._roles.environment.instance.values.get("day_start"))

    def _shifts(self, route: Route, count: int) -> Ints:
        return np.full((count, 1), self._fleet[str(route.vehicle)], np.int32)

    def _service(self, route: Route, node: int) -> float:
        nodes = np.array([node], np.int32)
        return float(self._roles.data("service_time", 0.0, [nodes], self._shifts(route, 1))[0])

    def _drives(self, route: Route, tail: int, heads: Sequence[int]) -> Floats:
        ends = [np.full(len(heads), tail, np.int32), np.array(heads, np.int32)]
        minutes = self._roles.data("travel_time", 0.0, ends, self._shifts(route, len(heads)))
        return np.where(np.isfinite(minutes), minutes, 0.0)
