"""A plan's routes and start times as values of the spec's variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.environment import Environment
from hhc_compile.compiler.linear import linearise_at
from hhc_compile.errors import Faults, InputError, Location, did_you_mean
from hhc_compile.language.spec import Spec
from hhc_compile.language.tree import bound_names
from hhc_compile.plans.plan import Route, Stop

_INDICES = {
    "arc": ("from", "to", "vehicle"),
    "start_time": ("node", "vehicle"),
    "travel_time": ("from", "to"),
}
_ROLES = (*_INDICES, "start", "end")


@dataclass(frozen=True)
class Tour:
    """One route in the compiler's codes. A start that the plan does not state is NaN."""

    vehicle: int
    nodes: Ints
    starts: Floats

    @property
    def visits(self) -> tuple[Ints, Ints]:
        """The indices [node, vehicle] of each stop."""
        return self.nodes, np.full(len(self.nodes), self.vehicle)

    @property
    def legs(self) -> tuple[Ints, Ints, Ints]:
        """The indices [from, to, vehicle] of each leg."""
        return self.nodes[:-1], self.nodes[1:], np.full(len(self.nodes) - 1, self.vehicle)


def require_routes(spec: Spec) -> None:
    if missing := [role for role in _ROLES if role not in spec.routing]:
        message = f"spec {spec.name} does not say how to read a route"
        raise InputError.at(None, message, f"Give its `routing` these keys: {', '.join(missing)}.")
    for role, indices in _INDICES.items():
        definition = spec.named()[spec.routing[role]]
        if len(bound_names(definition.over)) != len(indices):
            message = f"to simulate a plan, `{definition.name}` needs [{', '.join(indices)}]"
            raise InputError.at(definition.location, message, f"It is `routing.{role}`.")
    for role, kind in (("arc", "variables"), ("start", "elements"), ("end", "elements")):
        if spec.routing[role] not in getattr(spec, kind):
            raise InputError.at(None, f"to simulate a plan, `routing.{role}` must be in `{kind}`")


def find_tours(
    environment: Environment, routes: Sequence[Route], place: Location | None
) -> list[Tour]:
    """The routes that leave the depot. One with no vehicle gets a free one."""
    spec, universe, faults = environment.spec, environment.universe, Faults()
    _, frame = environment.axes_of(spec.variables[spec.routing["arc"]])
    tails, heads, fleet = (codes.ravel().tolist() for codes in frame.indices.values())
    first, last = (universe.elements[spec.routing[role]] for role in ("start", "end"))
    depots = {universe.data_ids[first], universe.data_ids[last]}
    nodes = {universe.data_ids[code]: code for code in (*tails, *heads)}
    vehicles = {universe.data_ids[code]: code for code in fleet}
    used = [route for route in routes if any(stop.id not in depots for stop in route.stops)]
    if len(used) > len(vehicles):
        message = f"the plan has {len(used)} routes, the fleet has {len(vehicles)} vehicles"
        raise InputError.at(place, message, "Give the --set options that the plan was made with.")
    named = {str(route.vehicle) for route in used if route.vehicle != ""}
    free = iter([name for name in vehicles if name not in named])
    tours = []
    for route in used:
        name = next(free) if route.vehicle == "" else str(route.vehicle)
        if name not in vehicles:
            faults.add(place, f"vehicle {name} is not in the fleet, or drives a second route")
        stops = list(route.stops)
        out = stops.pop(0) if stops[0].id in depots else Stop("")
        back = stops.pop() if stops[-1].id in depots else Stop("")
        for stop in stops:
            if stop.id in depots:
                faults.add(place, f"vehicle {name} is back at {stop.id} before its route ends")
            elif stop.id not in nodes:
                hint = did_you_mean(stop.id, nodes)
                faults.add(place, f"the instance has no stop `{stop.id}`", hint)
        codes = np.array([first, *(nodes.get(stop.id, -1) for stop in stops), last])
        starts = np.array([stop.start for stop in (out, *stops, back)], float)
        tours.append(Tour(vehicles.pop(name, -1), codes, starts))
    faults.raise_if_any()
    return tours


def fixed_columns(
    columns: Columns, tours: Sequence[Tour], place: Location | None
) -> tuple[Bools, Floats]:
    """Which columns the plan decides, and their values: every arc, and each stated start."""
    routing, ids = columns.environment.spec.routing, columns.environment.universe.data_ids
    fixed, values = np.zeros(len(columns), bool), np.zeros(len(columns))
    for block in columns.blocks:
        fixed[block.positions] = block.name == routing["arc"] and not block.part
    for tour in tours:
        arcs = linearise_at(columns, routing["arc"], *tour.legs).matrix
        for leg in np.flatnonzero(np.diff(arcs.indptr) == 0):
            tail, head = (ids[code] for code in tour.nodes[leg : leg + 2])
            message = f"vehicle {ids[tour.vehicle]} cannot drive from {tail} to {head}"
            raise InputError.at(place, message)
        values[arcs.indices] = 1.0
        stated = np.flatnonzero(~np.isnan(tour.starts))
        times = linearise_at(columns, routing["start_time"], *tour.visits).take(stated)
        if (np.diff(times.matrix.indptr) != 1).any():
            message = f"`{routing['start_time']}` must be one variable at each stop of a plan"
            raise InputError.at(None, message, "Name a variable in `routing.start_time`.")
        fixed[times.matrix.indices] = True
        values[times.matrix.indices] = (tour.starts[stated] - times.constant) / times.matrix.data
    return fixed, values
