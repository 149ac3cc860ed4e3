"""The day as it goes when drivers carry on: each stop starts as planned, or else on arrival."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.errors import InputError
from hhc_compile.simulation.draws import Draws
from hhc_compile.simulation.placement import Tour
from hhc_compile.simulation.realization import Realization
from hhc_compile.simulation.summaries import Risk, breach, tidy

# The spec's parameters that end a vehicle's working day.
_TOUR_LIMIT, _CLOSING = "T", "closing"


@dataclass(frozen=True)
class PatientRisk:
    id: str
    vehicle: int | str
    start: float
    latest: float | None
    # Minutes after the window's end, and minutes after the planned start.
    lateness: Risk
    delay: Risk


@dataclass(frozen=True)
class VehicleRisk:
    vehicle: int | str
    # Minutes past the tour time or the closing time, whichever is more.
    overtime: Risk
    # Minutes by which it is back later than planned.
    delay: Risk


class CarryOn:
    def __init__(self, realization: Realization, draws: Draws) -> None:
        self._realization, self._draws = realization, draws
        self._environment = realization.environment
        self.patients: list[PatientRisk] = []
        self.vehicles: list[VehicleRisk] = []
        # In each draw, the minutes late of all patients together.
        self.lateness = np.zeros(draws.count)
        for tour in realization.tours:
            self._drive(tour)

    def _drive(self, tour: Tour) -> None:
        ids, routing = self._environment.universe.data_ids, self._environment.spec.routing
        name = ids[tour.vehicle]
        vehicle = int(name) if name.isdecimal() and str(int(name)) == name else name
        times = self._realization.quantities_at(routing["start_time"], *tour.visits)
        planned = [time.nominal for time in times]
        clock, working = np.full(self._draws.count, planned[0]), np.zeros(self._draws.count)
        stops = tour.nodes[1:].tolist()
        for node, start, leg in zip(stops, planned[1:], self._legs(tour), strict=True):
            working += leg
            clock = np.maximum(clock + leg, start)
            if node != stops[-1] and (latest := self._latest(node)) is not None:
                self.lateness += breach(clock - latest)
                risks = Risk.of(clock - latest), Risk.of(clock - start)
                end = latest if latest < math.inf else None
                self.patients.append(PatientRisk(ids[node], vehicle, tidy(start), end, *risks))
        overtime = np.maximum(
            working - self._limit(_TOUR_LIMIT, tour), clock - self._limit(_CLOSING, tour)
        )
        self.vehicles.append(VehicleRisk(vehicle, Risk.of(overtime), Risk.of(clock - planned[-1])))

    def _legs(self, tour: Tour) -> Iterator[Floats]:
        """The minutes from each start to the next arrival."""
        routing, at = self._environment.spec.routing, self._realization.quantities_at
        tails, heads, _ = tour.legs
        services = at(routing["service_time"], tails) if "service_time" in routing else None
        for place, drive in enumerate(at(routing["travel_time"], tails, heads)):
            # A box may be so wide that it reaches below no time at all.
            minutes = np.maximum(drive.at(self._draws), 0.0)
            yield minutes + services[place].at(self._draws) if services else minutes

    def _latest(self, node: int) -> float | None:
        """The end of a stop's window; None for a stop that can have none, such as the lab."""
        spec, codes = self._environment.spec, np.array([node])
        if "latest" not in spec.routing:
            return None if node in self._environment.universe.elements.values() else math.inf
        axes, _ = self._environment.axes_of(spec.named()[spec.routing["latest"]])
        if axes.sets[0].positions([codes])[0] < 0:
            return None
        return float(self._environment.lookup(spec.routing["latest"], codes)[0])

    def _limit(self, name: str, tour: Tour) -> float:
        if definition := self._environment.spec.parameters.get(name):
            # An overlay that drops the limit's constraint leaves the instance free to omit it.
            with suppress(InputError):
                codes = [np.array([tour.vehicle])] if definition.over else []
                return float(self._environment.lookup(name, *codes).item())
        return math.inf
