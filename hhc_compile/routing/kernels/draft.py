"""A plan under construction, and what is kept of each route to judge an insertion at once."""

from typing import NamedTuple

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.routing.kernels.jit import inner
from hhc_compile.routing.kernels.network import (
    CENTRE,
    CLOSES,
    DELIVERY,
    GOODS,
    LAB,
    OPENS,
    SAMPLES,
    SLACK,
    Network,
)
from hhc_compile.routing.kernels.routes import route_cost

# Columns of `facts`: where the sites are on the route, or 0, and whether `saved` holds it.
SIZE, KIND, CENTRE_AT, LAB_AT, SAVED_SIZE = range(5)
# Columns of `sums`. The resources' use follows from USE on.
TOTAL, PENALTY, USE = range(3)
# Columns of `margins`: the hard limits on a start, and the highest load up to and from a stop.
NOT_BEFORE, NOT_AFTER, LOAD_BEFORE, LOAD_AFTER = range(4)


class Draft(NamedTuple):
    # [vehicle, place]: from the start to the end. A route of these two alone is not driven.
    stops: Ints
    # A changed route as it was, until the change is accepted.
    saved: Ints
    facts: Ints
    sums: Floats
    margins: Floats
    # The vehicle of each patient, or -1.
    vehicle_of: Ints
    # Rows over arcs, `activity <= row_limit`, by column (vehicle * nodes + from) * nodes + to.
    row_starts: Ints
    row_numbers: Ints
    row_weights: Floats
    row_limit: Floats
    activity: Floats
    # One number: by how much those rows are broken in all.
    excess: Floats
    trial: Ints
    kinks: Floats
    random: Ints


@inner
def chance(random: Ints) -> float:
    """Uniform in (0, 1), from the high bits of a linear congruential generator."""
    random[0] = random[0] * 6364136223846793005 + 1442695040888963407
    return (((random[0] >> 32) & 0xFFFFFFFF) + 0.5) / 4294967296.0


@inner
def count_rows(draft: Draft, vehicle: int, stops: Ints, size: int, sign: float) -> None:
    """Add a route to the rows' activity, or take it away."""
    nodes = len(draft.vehicle_of)
    for place in range(1, size if len(draft.activity) else 0):
        arc = (vehicle * nodes + stops[place - 1]) * nodes + stops[place]
        for entry in range(draft.row_starts[arc], draft.row_starts[arc + 1]):
            row = draft.row_numbers[entry]
            draft.excess[0] -= max(0.0, draft.activity[row] - draft.row_limit[row] - SLACK)
            draft.activity[row] += sign * draft.row_weights[entry]
            draft.excess[0] += max(0.0, draft.activity[row] - draft.row_limit[row] - SLACK)


@inner
def set_route(net: Network, draft: Draft, vehicle: int, stops: Ints, size: int) -> None:
    """Replace a vehicle's route, and save the old one if none is saved."""
    facts, route = draft.facts[vehicle], draft.stops[vehicle]
    kind, save = facts[KIND], facts[SAVED_SIZE] == 0
    count_rows(draft, vehicle, route, facts[SIZE], -1.0)
    for place in range(facts[SIZE]):
        if draft.vehicle_of[route[place]] == vehicle:
            draft.vehicle_of[route[place]] = -1
        if save:
            draft.saved[vehicle, place] = route[place]
    if save:
        facts[SAVED_SIZE] = facts[SIZE]
    facts[SIZE], facts[CENTRE_AT], facts[LAB_AT] = size, 0, 0
    for place in range(size):
        node = route[place] = stops[place]
        draft.vehicle_of[node] = vehicle
        if node == net.roles[CENTRE]:
            facts[CENTRE_AT] = place
        elif node == net.roles[LAB]:
            facts[LAB_AT] = place
    count_rows(draft, vehicle, route, size, 1.0)
    sums = draft.sums[vehicle]
    sums[TOTAL] = route_cost(net, kind, route, size, draft.kinks, np.inf) if size > 2 else 0.0
    sums[PENALTY] = sums[TOTAL]
    for resource in range(net.limit.shape[1]):
        sums[USE + resource] = 0.0
    for place in range(1, size if size > 2 else 0):
        sums[PENALTY] -= net.cost[kind, route[place - 1], route[place]]
        for resource in range(net.limit.shape[1]):
            sums[USE + resource] += net.use[kind, route[place - 1], route[place], resource]
    _measure_margins(net, kind, route, size, draft.margins[vehicle])


@inner
def _measure_margins(net: Network, kind: int, route: Ints, size: int, margins: Floats) -> None:
    load = samples = peak = 0.0
    for place in range(size):
        load += net.demand[route[place], DELIVERY]
    time = -np.inf
    for place in range(size):
        node = route[place]
        time += net.leg[route[place - 1], node] if place else 0.0
        time = margins[place, NOT_BEFORE] = max(time, net.window[kind, node, OPENS])
        samples += net.demand[node, SAMPLES]
        load += net.demand[node, GOODS] + net.demand[node, SAMPLES] - net.demand[node, DELIVERY]
        load -= samples if node == net.roles[LAB] else 0.0
        peak = margins[place, LOAD_BEFORE] = max(peak, load)
        margins[place, LOAD_AFTER] = load
    time, peak = np.inf, 0.0
    for place in range(size - 1, -1, -1):
        node = route[place]
        time -= net.leg[node, route[place + 1]] if place < size - 1 else 0.0
        time = margins[place, NOT_AFTER] = min(time, net.window[kind, node, CLOSES])
        peak = margins[place, LOAD_AFTER] = max(peak, margins[place, LOAD_AFTER])
