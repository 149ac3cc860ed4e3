"""The cheapest-looking places for a task, each judged in constant time.

An estimate seldom exceeds the true cost, and equals it under hard windows, capacities and limits.
Only the best few places are then replayed.
"""

import math

from hhc_compile.routing.jit import inner
from hhc_compile.routing.model import END, START
from hhc_compile.routing.search.draft import Draft, chance, energy
from hhc_compile.routing.search.journal import shift
from hhc_compile.routing.search.tables import Tables
from hhc_compile.routing.search.timing import SLACK, sweep

# The chance of overlooking a place, which keeps the search from repeating itself.
_BLINK = 0.01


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


@inner
def delay_cost(
    tables: Tables, draft: Draft, number: int, slot: int, at: int, node: int, floor: float
) -> float:
    """The least that the main clock costs more with `node` after place `at`; inf if it cannot."""
    kind, route, places = tables.kinds[number], draft.routes[slot], draft.places[slot]
    stops, modes = tables.stops[number], tables.modes
    mode, tail, head = modes[stops[node].loose_mode], places[at], places[at + 1]
    window, ahead, behind = (
        tables.windows[mode.window],
        draft.sides[slot, at, 0],
        draft.sides[slot, at + 1, 1],
    )
    into = tables.matrices[kind.leg, tail.index, node] + mode.before
    into += modes[stops[tail.node].loose_mode].after
    soonest = max(ahead.edge + into, window.lower, floor)
    if soonest > window.upper + SLACK:
        return math.inf
    out = tables.matrices[kind.leg, node, head.index] + mode.after
    out += modes[stops[head.node].loose_mode].before
    if soonest + out > SLACK - behind.edge:
        return math.inf
    # Whatever wants the stop late is set against whatever wants it early.
    late, early, cost = ahead.best + into, -behind.best - out, 0.0
    for wish, weight in ((late, ahead.slope), (window.opens, window.early), (soonest, math.inf)):
        if wish > window.closes + SLACK:
            cost = max(cost, (wish - window.closes) * min(weight, window.late))
        if wish > early + SLACK:
            cost = max(cost, (wish - early) * min(weight, behind.slope))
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
def _totals_cost(tables: Tables, draft: Draft, number: int, slot: int, at: int, node: int) -> float:
    kind, places, cost = tables.kinds[number], draft.places[slot], 0.0
    tail, head = places[at].index, places[at + 1].index
    amounts = tables.modes[tables.stops[number, node].loose_mode].numbers
    for own in range(kind.last_total - kind.first_total):
        total = tables.totals[kind.first_total + own]
        if not total.is_monotone:
            continue
        matrix = tables.matrices[total.matrix]
        added = matrix[tail, node] + matrix[node, head] + tables.numbers[amounts + own]
        added -= 0.0 if draft.routes[slot].is_idle else matrix[tail, head]
        old, price, peak = draft.sums[slot, own] - total.limit, total.price, total.peak
        if total.tally >= 0:
            tally = tables.tallies[total.tally]
            if not tally.is_monotone:
                continue
            old, price, peak = draft.counts[total.tally] - tally.limit, tally.price, tally.peak
        if peak >= 0:
            old, price = old - draft.peaks[peak], tables.peaks[peak].price
        if old + added > SLACK and added > 0:
            cost += price * min(added, old + added)
    return cost


@inner
def _route_cost(tables: Tables, draft: Draft, vehicle: int, node: int) -> float:
    """What the visit costs on this route wherever it is put."""
    number, route, run = (
        tables.vehicles[vehicle].kind,
        draft.routes[draft.current[vehicle]],
        draft.run[0],
    )
    stops, before, cost, broken = tables.stops[number], energy(tables, draft), run.cost, run.broken
    added = tables.modes[stops[node].loose_mode].cost - tables.settings[0].fine * route.broken
    for at in range(route.size - 1 if route.broken else 0):
        # Leaving a missing arc is counted where it happens.
        if draft.places[draft.current[vehicle], at].onward == tables.settings[0].fine:
            added += tables.settings[0].fine
    if route.is_idle:
        ends = tables.modes[stops[START].loose_mode].cost + tables.modes[stops[END].loose_mode].cost
        added += (0.0 if tables.kinds[number].clocks else ends) - route.cost
    for sign in (1.0, -1.0):
        for own in (node, START if route.is_idle else END):
            if stops[own].last_term > stops[own].first_term:
                shift(tables, draft, vehicle, stops[own].first_term, stops[own].last_term, sign)
        added += energy(tables, draft) - before if sign > 0 else 0.0
    run.cost, run.broken = cost, broken
    return added


@inner
def scan(tables: Tables, draft: Draft, task: int, above: float, below: float, width: int) -> int:
    """Fill `draft.candidates` with up to `width` places whose estimate is between the limits."""
    own, run, candidates, count = tables.tasks[task], draft.run[0], draft.candidates, 0
    node, settings, floor = own.node, tables.settings[0], -math.inf
    for rule in range(own.first_lag, own.last_lag):
        lag = tables.rules[rule]
        if not lag.is_first and draft.served[lag.other].vehicle >= 0:
            floor = max(floor, draft.served[lag.other].time + lag.gap)
    run.stamp += 1
    vehicles = own.last_vehicle - own.first_vehicle
    # Equal places go to the first route seen, so that route is drawn at random.
    offset = int(chance(draft) * vehicles)
    for turn in range(offset, offset + vehicles):
        vehicle = tables.terms[
            own.first_vehicle + (turn if turn < vehicles else turn - vehicles)
        ].index
        slot, number = draft.current[vehicle], tables.vehicles[vehicle].kind
        route, kind, stop = draft.routes[slot], tables.kinds[number], tables.stops[number, node]
        if route.size == 2:
            if draft.stamps[1, number] == run.stamp:
                continue
            draft.stamps[1, number] = run.stamp
        base = tables.modes[stop.loose_mode].cost
        if settings.has_tallies or route.broken or route.is_idle:
            base = _route_cost(tables, draft, vehicle, node)
        places = draft.places[slot]
        into, out = tables.matrices[kind.cost_into, node], tables.matrices[kind.cost, node]
        lacking, passed = (stop.needs | route.needs) & ~route.sites, 0
        for at in range(route.size - 1):
            place = places[at]
            if stop.precedes | stop.follows:
                passed |= tables.stops[number, place.node].bit
            estimate = base + into[place.index] + out[places[at + 1].index] - place.onward
            if estimate >= below:
                continue
            if not route.is_annotated:
                annotate(tables, draft, number, slot)
            for capacity in range(kind.last_capacity - kind.first_capacity):
                limit, aboard = (
                    tables.capacities[kind.first_capacity + capacity],
                    draft.aboard[slot, capacity, at],
                )
                adds = limit.adds + 3 * node
                most = max(
                    aboard[1] + tables.numbers[adds],
                    aboard[0] + tables.numbers[adds + 1],
                    aboard[2] + tables.numbers[adds + 2],
                )
                estimate = math.inf if most > limit.limit + SLACK else estimate
            if estimate < below and kind.clocks:
                estimate += delay_cost(tables, draft, number, slot, at, node, floor)
            if estimate < below and kind.last_total > kind.first_total:
                estimate += _totals_cost(tables, draft, number, slot, at, node)
            wanted = lacking | stop.precedes & passed | stop.follows & route.sites & ~passed
            for site in range(
                kind.first_site, kind.last_site if wanted and estimate < below else 0
            ):
                if tables.stops[number, tables.terms[site].index].bit & wanted:
                    estimate += place_for_site(
                        tables, draft, number, slot, at, node, tables.terms[site].index
                    )[1]
            if not above < estimate < below or chance(draft) < _BLINK:
                continue
            for number_barred in range(run.barred):
                barred = draft.barred[number_barred]
                if barred.vehicle == vehicle and barred.place in (at, -1):
                    estimate = math.inf
            if estimate == math.inf:
                continue
            rank, count = count, min(count + 1, width)
            while rank and candidates[rank - 1].estimate > estimate:
                candidates[rank] = candidates[rank - 1]
                rank -= 1
            new = candidates[rank]
            new.task, new.vehicle, new.place, new.estimate = task, vehicle, at, estimate
            below = candidates[width - 1].estimate if count == width else below
    return count
