"""Putting a patient where it costs least, with a stop at the centre or the lab if need be."""

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.routing.kernels.draft import (
    CENTRE_AT,
    KIND,
    LAB_AT,
    LOAD_AFTER,
    LOAD_BEFORE,
    NOT_AFTER,
    NOT_BEFORE,
    PENALTY,
    SIZE,
    TOTAL,
    USE,
    Draft,
    chance,
    count_rows,
    set_route,
)
from hhc_compile.routing.kernels.jit import inner
from hhc_compile.routing.kernels.network import (
    CENTRE,
    CLOSES,
    DELIVERY,
    GOODS,
    LAB,
    NEEDS_CENTRE,
    NEEDS_LAB,
    OPENS,
    SLACK,
    Network,
)
from hhc_compile.routing.kernels.routes import route_cost

# The share of improving places that an insertion overlooks, for variety.
_BLINK = 0.01


@inner
def insert(net: Network, draft: Draft, patient: int, first_vehicle: int, fine: float) -> None:
    """Leave the patient out if no route has room. A broken row costs `fine` a unit."""
    best, best_vehicle, best_size = np.inf, -1, 0
    trial, chosen = draft.trial[0], draft.trial[1]
    vehicles, idle_kind = len(draft.facts), -1
    demand = net.demand[patient]
    for turn in range(vehicles):
        vehicle = first_vehicle + turn - (vehicles if first_vehicle + turn >= vehicles else 0)
        facts, route, margins = draft.facts[vehicle], draft.stops[vehicle], draft.margins[vehicle]
        size, kind = facts[SIZE], facts[KIND]
        if size == 2:
            if kind == idle_kind:
                continue
            idle_kind = kind
        cost, window, room = net.cost[kind], net.window[kind, patient], net.capacity[kind] + SLACK
        adds_centre = demand[NEEDS_CENTRE] > 0 and not facts[CENTRE_AT]
        adds_lab = demand[NEEDS_LAB] > 0 and not facts[LAB_AT]
        first = facts[CENTRE_AT] if demand[NEEDS_CENTRE] else 0
        last = facts[LAB_AT] if demand[NEEDS_LAB] and not adds_lab else size - 1
        for place in range(first, last):
            before, after = route[place], route[place + 1]
            if margins[place, LOAD_BEFORE] + demand[DELIVERY] > room:
                break
            rise = _detour(cost, before, patient, after) if size > 2 else -np.inf
            # A new stop seldom lowers the penalties, but it may mend a row.
            if rise - fine * draft.excess[0] >= best:
                continue
            start = max(margins[place, NOT_BEFORE] + net.leg[before, patient], window[OPENS])
            due = min(margins[place + 1, NOT_AFTER] - net.leg[patient, after], window[CLOSES])
            fits = start <= due + SLACK and margins[place, LOAD_AFTER] + demand[GOODS] <= room
            for resource in range(net.limit.shape[1] if fits and size > 2 else 0):
                used = draft.sums[vehicle, USE + resource] - net.use[kind, before, after, resource]
                used += net.use[kind, before, patient, resource]
                used += net.use[kind, patient, after, resource]
                fits = fits and used <= net.limit[kind, resource] + SLACK
            if not fits or chance(draft.random) < _BLINK:
                continue
            length = _spliced(route, size, place, patient, trial)
            at = place + 1
            if adds_centre:
                gap = _cheapest_gap(cost, trial, 0, at, net.roles[CENTRE])
                length, at = _spliced(trial, length, gap, net.roles[CENTRE], trial), at + 1
            if adds_lab:
                gap = _cheapest_gap(cost, trial, at, length - 1, net.roles[LAB])
                length = _spliced(trial, length, gap, net.roles[LAB], trial)
            old, excess = draft.sums[vehicle, TOTAL], draft.excess[0]
            rise = (
                route_cost(net, kind, trial, length, draft.kinks, old + best + fine * excess) - old
            )
            if rise < np.inf and len(draft.activity):
                rise += fine * (_excess_with(draft, vehicle, trial, length) - excess)
            if rise < best:
                best, best_vehicle, best_size = rise, vehicle, length
                trial, chosen = chosen, trial
    if best_vehicle >= 0:
        set_route(net, draft, best_vehicle, chosen, best_size)


@inner
def move_sites(net: Network, draft: Draft, vehicle: int) -> None:
    """Move the route's centre, and then its lab, to the place where it costs least."""
    facts, route = draft.facts[vehicle], draft.stops[vehicle]
    rest, trial = draft.trial[0], draft.trial[1]
    for column in range(CENTRE_AT, LAB_AT + 1):
        at, size, kind = facts[column], facts[SIZE], facts[KIND]
        if not at:
            continue
        site, cost = route[at], net.cost[kind]
        for place in range(size - 1):
            rest[place] = route[place + (place >= at)]
        worth = _detour(cost, route[at - 1], site, route[at + 1]) + draft.sums[vehicle, PENALTY]
        for gap in range(size - 2):
            if gap == at - 1 or _detour(cost, rest[gap], site, rest[gap + 1]) >= worth:
                continue
            _spliced(rest, size - 1, gap, site, trial)
            old, excess = draft.sums[vehicle, TOTAL], draft.excess[0]
            if route_cost(net, kind, trial, size, draft.kinks, old) < old and (
                _excess_with(draft, vehicle, trial, size) <= excess + SLACK
            ):
                set_route(net, draft, vehicle, trial, size)


@inner
def _detour(cost: Floats, before: int, node: int, after: int) -> float:
    direct = cost[before, after]
    return cost[before, node] + cost[node, after] - (direct if direct < np.inf else 0.0)


@inner
def _cheapest_gap(cost: Floats, route: Ints, first: int, last: int, site: int) -> int:
    best, least = first, np.inf
    for gap in range(first, last):
        detour = _detour(cost, route[gap], site, route[gap + 1])
        if detour < least:
            best, least = gap, detour
    return best


@inner
def _spliced(route: Ints, size: int, gap: int, node: int, into: Ints) -> int:
    """Write the route with `node` after place `gap`; `into` may be the route itself."""
    for place in range(size - 1, -1, -1):
        into[place + (place > gap)] = route[place]
    into[gap + 1] = node
    return size + 1


@inner
def _excess_with(draft: Draft, vehicle: int, stops: Ints, size: int) -> float:
    route, old_size = draft.stops[vehicle], draft.facts[vehicle, SIZE]
    count_rows(draft, vehicle, route, old_size, -1.0)
    count_rows(draft, vehicle, stops, size, 1.0)
    excess = draft.excess[0]
    count_rows(draft, vehicle, stops, size, -1.0)
    count_rows(draft, vehicle, route, old_size, 1.0)
    return excess
