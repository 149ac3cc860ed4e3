"""The day as it goes when drivers carry on: each stop starts as planned, or else on arrival."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from hhc_compile.compiler.arrays import Ints
from hhc_compile.errors import InputError
from hhc_compile.language.tree import bound_names
from hhc_compile.plans.plan import Route
from hhc_compile.simulation.draws import Draws, Quantity
from hhc_compile.simulation.realization import Realization
from hhc_compile.simulation.summaries import Risk, breach, tidy

# The spec's parameters that end a vehicle's working day.
_TOUR_LIMIT, _RETURN_LIMITS = "T", ("closing", "shift_end")
_NOTHING = Quantity(0.0, np.empty(0, np.int64), np.empty(0))


@dataclass(frozen=True)
class PatientRisk:
    id: str
    vehicle: int | str
    start: float
    latest: float | None
    # Minutes after the window's end, and minutes after the planned start.
    lateness: Risk
    delay: Risk
    day: int | str | None = None


@dataclass(frozen=True)
class VehicleRisk:
    vehicle: int | str
    # Minutes past the tour time or the latest return, whichever is more.
    overtime: Risk
    # Minutes by which it is back later than planned.
    delay: Risk
    day: int | str | None = None


@dataclass(frozen=True)
class _Leg:
    """The service at one stop, the drive to the next, and the end of that one's window."""

    service: Quantity
    drive: Quantity
    latest: float
    ends_at_visit: bool


class CarryOn:
    def __init__(self, realization: Realization, draws: Draws) -> None:
        self._draws, self._environment = draws, realization.environment
        self.patients: list[PatientRisk] = []
        self.vehicles: list[VehicleRisk] = []
        # In each draw, the minutes late of all patients together.
        self.lateness = np.zeros(draws.count)
        roles, walks = realization.roles, realization.walks
        if not len(tails := walks.tails):
            return
        stops, shifts = walks.stops, walks.shifts
        ends = [stops[tails], stops[tails + 1]]
        drives = realization.quantities_at("travel_time", ends, shifts[tails])
        services: list[Quantity] = [_NOTHING] * len(tails)
        if "service_time" in roles:
            known = np.flatnonzero(roles.is_defined("service_time", ends[:1], shifts[tails]))
            found = realization.quantities_at(
                "service_time", [ends[0][known]], shifts[tails][known]
            )
            for leg, service in zip(known, found, strict=True):
                services[leg] = service
        latest = roles.data("latest", math.inf, ends[1:], shifts[tails])
        is_visit = np.isin(ends[1], roles.visits)
        legs = map(_Leg, services, drives, latest.tolist(), is_visit.tolist())
        for route, shift in zip(realization.routes, shifts[walks.is_first], strict=True):
            self._drive(route, islice(legs, len(route.stops) - 1), shift)

    def _drive(self, route: Route, legs: Iterable[_Leg], shift: Ints) -> None:
        clock = np.full(self._draws.count, route.stops[0].start)
        working, breaks = np.zeros(self._draws.count), list(route.breaks)
        for stop, leg in zip(route.stops[1:], legs, strict=True):
            # A box may be so wide that it reaches below no time at all.
            service, drive = leg.service.at(self._draws), np.maximum(leg.drive.at(self._draws), 0.0)
            working += service + drive
            clock = clock + service
            while breaks and breaks[0].start < stop.start:
                pause = breaks.pop(0)
                if pause.start < stop.arrival:
                    clock = np.maximum(clock, pause.start) + pause.minutes
                else:
                    clock, drive = np.maximum(clock + drive, pause.start) + pause.minutes, 0 * drive
            clock = np.maximum(clock + drive, stop.start)
            if leg.ends_at_visit:
                self.lateness += breach(clock - leg.latest)
                risks = Risk.of(clock - leg.latest), Risk.of(clock - stop.start)
                end = leg.latest if leg.latest < math.inf else None
                self.patients.append(
                    PatientRisk(stop.id, route.vehicle, tidy(stop.start), end, *risks, route.day)
                )
        back_by = min(self._limit(name, shift) for name in _RETURN_LIMITS)
        overtime = np.maximum(working - self._limit(_TOUR_LIMIT, shift), clock - back_by)
        risks = Risk.of(overtime), Risk.of(clock - route.stops[-1].start)
        self.vehicles.append(VehicleRisk(route.vehicle, *risks, route.day))

    def _limit(self, name: str, shift: Ints) -> float:
        if definition := self._environment.spec.parameters.get(name):
            codes = shift[: len(bound_names(definition.over)), None]
            # An overlay that drops the limit's constraint leaves the instance free to omit it.
            with suppress(InputError):
                return float(self._environment.lookup(name, *codes).item())
        return math.inf
