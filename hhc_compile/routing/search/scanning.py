"""The cheapest-looking places for a task. Only these few are then replayed."""

import math

from hhc_compile.routing.jit import inlined, inner
from hhc_compile.routing.search.draft import Draft, chance
from hhc_compile.routing.search.estimates import (
    annotate,
    delay_cost,
    place_for_site,
    route_cost,
    totals_cost,
)
from hhc_compile.routing.search.tables import Tables
from hhc_compile.routing.search.timing import SLACK

# With more vehicles than this, only the routes of so many neighbours are looked at, if they have
# room. Now and then all are.
_FEW_VEHICLES, _NEIGHBOURS, _LOOK_FAR_CHANCE = 24, 20, 0.05
# With few vehicles the nearest routes still come first, since a cheap place rules out most others.
_FIRST_NEIGHBOURS = 3


@inner
def scan(tables: Tables, draft: Draft, task: int, above: float, below: float, width: int) -> int:
    """Fill `draft.candidates` with up to `width` places whose estimate is between the limits."""
    own, run, order, stamps = tables.tasks[task], draft.run[0], draft.order, draft.stamps
    floor, vehicles = -math.inf, own.last_vehicle - own.first_vehicle
    for rule in range(own.first_lag, own.last_lag):
        lag = tables.rules[rule]
        if not lag.is_first and draft.served[lag.other].vehicle >= 0:
            floor = max(floor, draft.served[lag.other].time + lag.gap)
    run.stamp += 1
    is_narrow = vehicles > _FEW_VEHICLES and above == -math.inf and chance(draft) > _LOOK_FAR_CHANCE
    near, wanted = 0, _NEIGHBOURS if is_narrow else _FIRST_NEIGHBOURS
    for other in tables.neighbours[task]:
        vehicle = draft.served[other].vehicle
        if vehicle >= 0 and tables.stops[tables.vehicles[vehicle].kind, own.node].task == task:
            if stamps[2, vehicle] != run.stamp:
                stamps[2, vehicle], order[near], near = run.stamp, vehicle, near + 1
            wanted -= 1
            if not wanted:
                break
    count, is_crowded = 0, True
    for turn in range(near + vehicles):
        vehicle = (
            order[turn] if turn < near else tables.terms[own.first_vehicle + turn - near].index
        )
        if turn == near:
            # Under a tight limit on the cost, finding nothing is no sign of a lack of room.
            is_crowded = not is_narrow or (not count and below > tables.settings[0].fine)
        is_empty = draft.routes[draft.current[vehicle]].size == 2
        if turn >= near and (stamps[2, vehicle] == run.stamp or not (is_empty or is_crowded)):
            continue
        number = tables.vehicles[vehicle].kind
        if is_empty and stamps[1, number] == run.stamp:
            continue
        stamps[1, number] = run.stamp if is_empty else stamps[1, number]
        if tables.stops[number, own.node].last_mode:
            count = _scan_route(tables, draft, task, vehicle, floor, above, below, width, count)
            below = draft.candidates[width - 1].estimate if count == width else below
    return count


@inner
def _scan_route(
    tables: Tables,
    draft: Draft,
    task: int,
    vehicle: int,
    floor: float,
    above: float,
    below: float,
    width: int,
    count: int,
) -> int:
    slot, number, node = (
        draft.current[vehicle],
        tables.vehicles[vehicle].kind,
        tables.tasks[task].node,
    )
    route, kind, stop = draft.routes[slot], tables.kinds[number], tables.stops[number, node]
    if not route.is_annotated:
        annotate(tables, draft, number, slot)
    first, last, mode = 0, route.size - 1, tables.modes[stop.loose_mode]
    for capacity in range(kind.last_capacity - kind.first_capacity):
        limit, aboard = (
            tables.capacities[kind.first_capacity + capacity],
            draft.aboard[slot, capacity],
        )
        adds, room = limit.adds + 3 * node, limit.limit + SLACK
        # The most on board up to a place only grows, and the most from it on only falls.
        if aboard[first, 1] + tables.numbers[adds] > room:
            return count
        while aboard[last - 1, 1] + tables.numbers[adds] > room:
            last -= 1
        while first < last and aboard[first, 2] + tables.numbers[adds + 2] > room:
            first += 1
        if first == last:
            return count
    if kind.is_forward:
        window = tables.windows[mode.window]
        first, last = _in_time(draft, slot, first, last, max(window.lower, floor), window.upper)
        if first == last:
            return count
    base = mode.cost
    if tables.settings[0].has_penalties or route.broken or route.is_idle:
        base = route_cost(tables, draft, vehicle, node)
    places, candidates = draft.places[slot], draft.candidates
    into, out = tables.matrices[kind.cost_into, node], tables.matrices[kind.cost, node]
    for at in range(first, last):
        place = places[at]
        estimate = base + into[place.index] + out[places[at + 1].index] - place.onward
        if estimate >= below:
            continue
        for capacity in range(kind.last_capacity - kind.first_capacity):
            limit = tables.capacities[kind.first_capacity + capacity]
            after = draft.aboard[slot, capacity, at, 0] + tables.numbers[limit.adds + 3 * node + 1]
            estimate = math.inf if after > limit.limit + SLACK else estimate
        if estimate < below and kind.clocks:
            estimate += delay_cost(tables, draft, number, slot, at, node, floor)
        if estimate < below and kind.last_total > kind.first_total:
            estimate += totals_cost(tables, draft, number, slot, at, node)
        if estimate < below and (
            stop.needs | stop.precedes | stop.follows | route.needs & ~route.sites
        ):
            estimate += _sites_cost(tables, draft, number, slot, at, node)
        if not above < estimate < below:
            continue
        if chance(draft) < draft.run[0].blink:
            continue
        for barred in draft.barred[: draft.run[0].barred]:
            estimate = (
                math.inf if barred.vehicle == vehicle and barred.place in (at, -1) else estimate
            )
        if estimate < below:
            rank, count = count, min(count + 1, width)
            while rank and candidates[rank - 1].estimate > estimate:
                candidates[rank] = candidates[rank - 1]
                rank -= 1
            new = candidates[rank]
            new.task, new.vehicle, new.place, new.estimate = task, vehicle, at, estimate
            below = candidates[width - 1].estimate if count == width else below
    return count


@inlined
def _in_time(
    draft: Draft, slot: int, first: int, last: int, soonest: float, latest: float
) -> tuple[int, int]:
    """Narrow a range of places to those that a stop with this hard window can follow."""
    sides, end = draft.sides[slot], draft.routes[slot].size - 2
    low, high = first, min(last, end)
    while low < high and -sides[first + 1, 1].edge < soonest - SLACK:
        middle = (low + high) >> 1
        if -sides[middle + 1, 1].edge < soonest - SLACK:
            low = middle + 1
        else:
            high = middle
    first, low, high = low, max(low, 1), last
    while low < high and sides[last - 1, 0].edge > latest + SLACK:
        middle = (low + high) >> 1
        if sides[middle, 0].edge > latest + SLACK:
            high = middle
        else:
            low = middle + 1
    return first, high


@inner
def sites_to_place(tables: Tables, draft: Draft, number: int, slot: int, at: int, node: int) -> int:
    """The sites that are lacking, or on the wrong side, with `node` after place `at`."""
    route, stop, passed = draft.routes[slot], tables.stops[number, node], 0
    for own in range(at + 1 if route.sites & (stop.precedes | stop.follows) else 0):
        passed |= tables.stops[number, draft.places[slot, own].node].bit
    lacking = (stop.needs | route.needs) & ~route.sites
    return lacking | stop.precedes & passed | stop.follows & route.sites & ~passed


@inner
def _sites_cost(tables: Tables, draft: Draft, number: int, slot: int, at: int, node: int) -> float:
    kind, wanted, cost = (
        tables.kinds[number],
        sites_to_place(tables, draft, number, slot, at, node),
        0.0,
    )
    for term in range(kind.first_site, kind.last_site if wanted else 0):
        site = tables.terms[term].index
        if tables.stops[number, site].bit & wanted:
            cost += place_for_site(tables, draft, number, slot, at, node, site)[1]
    return cost
