"""The compiled spec, which has the last word on what a plan costs and whether it holds."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Sequence

import numpy as np

from hhc_compile.compiler.arrays import Ints
from hhc_compile.plans.placement import Given, Placement, place
from hhc_compile.routing.deadline import Deadline, OutOfTime
from hhc_compile.routing.declined import Declined
from hhc_compile.routing.model import END, START, Tour
from hhc_compile.routing.recognise import Recognition
from hhc_compile.routing.route_floors import RouteFloors

# A confirmation may outlast the deadline by this much, or there would be no plan to show.
_GRACE_SECONDS = 20.0


class SpecReferee:
    def __init__(self, recognition: Recognition, deadline: Deadline) -> None:
        self._recognition, self._deadline = recognition, deadline
        self._environment = recognition.network.environment
        self.sign = -1.0 if self._environment.spec.objective.sense == "maximize" else 1.0
        self._floors = RouteFloors(recognition)
        # The environment's caches are not made for two threads.
        self._lock = threading.Lock()
        self._best: tuple[float, tuple[Tour, ...], Placement, bool] | None = None
        # How long the last confirmation took, and why the last refused plan was refused.
        self.seconds, self.objection = 0.0, ""

    @property
    def has_floors(self) -> bool:
        return self._floors.is_available

    def route_floor(self, tour: Tour) -> float:
        with self._lock:
            return self._floors.of(tour)

    def plan_cost(self, tours: Sequence[Tour]) -> float:
        placement = self._place(tours, {}, self._deadline.left(), tidy=False)
        if placement.status not in ("optimal", "infeasible"):
            raise OutOfTime
        return self._cost(placement)

    def confirm(self, tours: Sequence[Tour], bits: Sequence[Sequence[int]]) -> float:
        """A cost that the spec allows for these routes, in these modes if it can; inf if none."""
        fixed, seconds = self._binaries(tours, bits), self._deadline.left() + _GRACE_SECONDS
        cost = self._cost(self._place(tours, fixed, seconds, tidy=True))
        if cost == math.inf and fixed:
            cost = self._cost(self._place(tours, {}, self._deadline.left(), tidy=True))
        return cost

    def best_placement(self) -> Placement:
        """The cheapest plan so far, with the objective's tie-break applied."""
        assert self._best
        cost, tours, placement, is_tidy = self._best
        if is_tidy:
            return placement
        tidy = self._place(tours, {}, self._deadline.left() + _GRACE_SECONDS, tidy=True)
        return tidy if self._cost(tidy) <= cost + 1e-7 * max(1.0, abs(cost)) else placement

    def tours_of(self, cells: Ints) -> list[Tour]:
        """The routes that these entries of the arc variable make, each in its order."""
        network, kinds = self._recognition.network, self._recognition.model.kinds
        kind_of = {int(v): number for number, kind in enumerate(kinds) for v in kind.vehicles}
        vehicles, heads = (
            network.vehicle_of(cells[:, 2:]),
            network.node_of(cells[:, 1], arriving=True),
        )
        firsts = np.flatnonzero(network.node_of(cells[:, 0]) == START)
        return [
            (kind_of[vehicle], (START, *stops[stops > END].tolist(), END))
            for vehicle, stops in zip(
                vehicles[firsts].tolist(), np.split(heads, firsts)[1:], strict=True
            )
            if vehicle in kind_of
        ]

    def _cost(self, placement: Placement) -> float:
        return math.inf if placement.objective is None else self.sign * placement.objective

    def _place(
        self, tours: Sequence[Tour], fixed: dict[str, Given], seconds: float, *, tidy: bool
    ) -> Placement:
        cells = self._recognition.cells_of(tours)
        with self._lock:
            began, limit = time.monotonic(), seconds if seconds < math.inf else None
            placement = place(self._environment, cells, fixed=fixed, tidy=tidy, time_limit=limit)
            self.seconds, self.objection = time.monotonic() - began, placement.why or self.objection
            if placement.status == "unbounded":
                raise Declined.because("the objective has no floor once the routes are fixed")
            if (cost := self._cost(placement)) < (self._best[0] if self._best else math.inf):
                self._best = cost, tuple(tours), placement, tidy
        return placement

    def _binaries(self, tours: Sequence[Tour], bits: Sequence[Sequence[int]]) -> dict[str, Given]:
        """The values that the modes give the binaries of the visited stops."""
        recognition = self._recognition
        if not (recognition.binaries.shape[1] and tours):
            return {}
        vehicles = np.repeat(recognition.drivers(tours), [len(nodes) for _, nodes in tours])
        slots = vehicles * recognition.model.nodes + np.concatenate([nodes for _, nodes in tours])
        columns = recognition.binaries[slots]
        values = np.concatenate(bits)[:, None] >> np.arange(columns.shape[1]) & 1
        columns, firsts = np.unique(columns, return_index=True)
        fixed = {}
        for block in recognition.columns.blocks:
            if (own := (columns >= block.start) & (columns < block.positions.stop)).any():
                cells = block.frame.codes(columns[own] - block.start)
                fixed[block.name] = Given(cells, values.ravel()[firsts[own]].astype(float))
        return fixed
