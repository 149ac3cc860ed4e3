"""What an insertion is likely to cost, judged in constant time.

An estimate seldom exceeds the true cost, and equals it under hard windows, capacities and limits.
"""

import math

from hhc_compile.routing.jit import inlined, inner
from hhc_compile.routing.model import END, START
from hhc_compile.routing.search.draft import Draft, energy
from hhc_compile.routing.search.journal import HOPELESS, shift
from hhc_compile.routing.search.replay import breach
from hhc_compile.routing.search.tables import Tables
from hhc_compile.routing.search.timing import SLACK, sweep


@inner
def annotate(tables: Tables, draft: Draft, number: int, slot: int) -> None:
    """Work out what each part of a route asks of a stop put into it."""
    kind, route = tables.kinds[number], draft.routes[slot]
    route.is_annotated = 1
    # A route with one mode for each stop still has its forward side from the replay.
    for side in range(0 if kind.has_modes or route.size == 2 else 1, 2 if kind.clocks else 0):
        route.loose_cost = sweep(tables, draft, number, slot, side, True)
    for own in range(kind.last_capacity - kind.first_capacity):
        aboard, legs, ahead, behind = draft.aboard[slot, own], route.size - 1, -math.inf, -math.inf
        if route.size == 2:
            aboard[0, 0] = 0.0
        for at in range(legs):
            ahead, behind = max(ahead, aboard[at, 0]), max(behind, aboard[legs - 1 - at, 0])
            aboard[at, 1], aboard[legs - 1 - at, 2] = ahead, behind


@inlined
def delay_cost(
    tables: Tables, draft: Draft, number: int, slot: int, at: int, node: int, floor: float
) -> float:
    """The least that the main clock costs more with `node` after place `at`; inf if it cannot."""
    kind, route, places = tables.kinds[number], draft.routes[slot], draft.places[slot]
    mode, tail, head = (
        tables.modes[tables.stops[number, node].loose_mode],
        places[at],
        places[at + 1],
    )
    window, ahead, behind = (
        tables.windows[mode.window],
        draft.sides[slot, at, 0],
        draft.sides[slot, at + 1, 1],
    )
    into = tables.matrices[kind.leg, tail.index, node] + mode.before + ahead.extra
    soonest = max(ahead.edge + into, window.lower, floor)
    if soonest > window.upper + SLACK:
        return math.inf
    out = tables.matrices[kind.leg, node, head.index] + mode.after + behind.extra
    if soonest + out > SLACK - behind.edge:
        return math.inf
    if not tables.settings[0].has_time_costs:
        return 0.0
    # Whatever wants the stop late is set against whatever wants it early.
    late, early = ahead.best + into, -behind.best - out
    cost = max(
        (late - window.closes) * min(ahead.slope, window.late),
        (late - early) * min(ahead.slope, behind.slope),
        (window.opens - early) * min(window.early, behind.slope),
        (soonest - window.closes) * window.late,
        (soonest - early) * behind.slope,
        0.0,
    )
    if route.size > 2:
        cost = max(0.0, cost + ahead.cost + behind.cost - route.loose_cost)
    return cost + window.least


@inner
def place_for_site(
    tables: Tables, draft: Draft, number: int, slot: int, at: int, node: int, site: int
) -> tuple[int, float]:
    """Where a site that `node` needs looks cheapest, with `node` after place `at`, and its cost.

    Place 2 * n puts it after the route's n-th stop, and 2 * at + 1 just after the new one.
    """
    kind, places, stops = tables.kinds[number], draft.places[slot], tables.stops[number]
    cost, bit, size = tables.matrices[kind.cost], stops[site].bit, draft.routes[slot].size
    first = at if stops[node].precedes & bit else 0
    last = at if stops[node].follows & bit else size - 2
    best, least, saved = 0, math.inf, 0.0
    for own in range(first, last + 1):
        tail, head = places[own].index, places[own + 1].index
        if site in (tail, head):
            continue
        if own != at:
            detour = cost[tail, site] + cost[site, head] - places[own].onward
            if detour < least and kind.clocks:
                detour += delay_cost(tables, draft, number, slot, own, site, -math.inf)
            if detour < least:
                best, least = 2 * own, detour
    tail, head = places[at].index, places[at + 1].index
    detour = cost[tail, site] + cost[site, node] - cost[tail, node]
    if not stops[node].precedes & bit and detour < least:
        best, least = 2 * at, detour
    detour = cost[node, site] + cost[site, head] - cost[node, head]
    if not stops[node].follows & bit and detour < least:
        best, least = 2 * at + 1, detour
    for own in range(1, size - 1 if draft.routes[slot].sites & bit else 0):
        if places[own].node == site:
            around = cost[places[own - 1].index, places[own + 1].index]
            saved = places[own - 1].onward + places[own].onward - around
    return best, least - max(saved, 0.0)


@inner
def _penalty(tables: Tables, draft: Draft, slot: int, first: int, own: int, added: float) -> float:
    """What a total, or the tally that it feeds, costs with so much more on the route."""
    total, fine = tables.totals[first + own], tables.settings[0].fine
    excess, price, peak, unit = (
        draft.sums[slot, own] + added - total.limit,
        total.price,
        total.peak,
        total.unit,
    )
    is_monotone = total.is_monotone
    if total.tally >= 0:
        tally = tables.tallies[total.tally]
        excess = draft.counts[total.tally] + total.weight * added - tally.limit
        price, peak, unit, is_monotone = tally.price, tally.peak, tally.unit, tally.is_monotone
    if peak >= 0:
        excess, price = excess - draft.peaks[peak], tables.peaks[peak].price
    if excess <= SLACK:
        return 0.0
    return price * excess if price < math.inf or is_monotone else fine * breach(excess, unit)


@inner
def totals_cost(tables: Tables, draft: Draft, number: int, slot: int, at: int, node: int) -> float:
    """What the route's totals cost with `node` after place `at`. `route_cost` has the old cost."""
    kind, places, cost = tables.kinds[number], draft.places[slot], 0.0
    tail, head = places[at].index, places[at + 1].index
    amounts = tables.modes[tables.stops[number, node].loose_mode].numbers
    for own in range(kind.last_total - kind.first_total):
        total = tables.totals[kind.first_total + own]
        if total.is_monotone or total.is_on_arcs:
            matrix = tables.matrices[total.matrix]
            added = matrix[tail, node] + matrix[node, head] + tables.numbers[amounts + own]
            if draft.routes[slot].is_idle:
                added += tables.numbers[
                    tables.modes[tables.stops[number, START].loose_mode].numbers + own
                ]
            else:
                added -= matrix[tail, head]
            cost += _penalty(tables, draft, slot, kind.first_total, own, added)
    return cost


@inner
def route_cost(tables: Tables, draft: Draft, vehicle: int, node: int) -> float:
    """What the visit costs on this route wherever it is put, less all that it might mend."""
    number, slot, run = tables.vehicles[vehicle].kind, draft.current[vehicle], draft.run[0]
    kind, route, stops, fine = (
        tables.kinds[number],
        draft.routes[slot],
        tables.stops[number],
        tables.settings[0].fine,
    )
    added = tables.modes[stops[node].loose_mode].cost - fine * route.broken
    for at in range(route.size - 1 if route.broken else 0):
        # Leaving a missing arc is counted where it happens.
        added += fine if draft.places[slot, at].onward == fine else 0.0
    if route.is_idle:
        added += (
            tables.modes[stops[START].loose_mode].cost + tables.modes[stops[END].loose_mode].cost
        )
        added -= route.cost
    for own in range(kind.last_total - kind.first_total):
        total = tables.totals[kind.first_total + own]
        if total.tally >= 0 or (total.price < math.inf and not route.is_idle):
            added -= min(_penalty(tables, draft, slot, kind.first_total, own, 0.0), HOPELESS * fine)
    if not tables.settings[0].has_tallies:
        return added
    before, cost, broken = energy(tables, draft), run.cost, run.broken
    for sign in (1.0, -1.0):
        for own in (node, START if route.is_idle else END):
            if stops[own].last_term > stops[own].first_term:
                shift(tables, draft, vehicle, stops[own].first_term, stops[own].last_term, sign)
        added += energy(tables, draft) - before if sign > 0 else 0.0
    run.cost, run.broken = cost, broken
    return added
