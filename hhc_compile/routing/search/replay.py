"""The cost of one route, found by driving it from start to end."""

import math

from hhc_compile.routing.jit import inner
from hhc_compile.routing.model import FIRST_STOP
from hhc_compile.routing.search.draft import Draft
from hhc_compile.routing.search.modes import choose_modes
from hhc_compile.routing.search.tables import Tables
from hhc_compile.routing.search.timing import SLACK, schedule

# How many slots of the table of prices a key may be found in.
PROBES = 8


@inner
def breach(excess: float, unit: float) -> float:
    """How broken a rule is. It grows with the excess, so that the search can mend it by steps."""
    return 0.5 + excess / unit if excess > SLACK else 0.0


@inner
def replay(tables: Tables, draft: Draft, vehicle: int, slot: int) -> bool:
    """Fill in a slot from its nodes. False if it breaks a rule that no further stop can mend."""
    number = tables.vehicles[vehicle].kind
    kind, route, sums = tables.kinds[number], draft.routes[slot], draft.sums[slot]
    width = tables.settings[0].totals
    for own in range(len(sums)):
        sums[own] = 0.0 if own < width else -math.inf
    route.is_annotated = route.is_held = 0
    route.is_priced = 1
    if not _follow_arcs(tables, draft, vehicle, slot):
        return False
    route.is_idle = (
        route.size == 2
        and kind.idle < math.inf
        and (route.broken > 0 or kind.idle <= max(route.cost, 0.0))
    )
    if route.is_idle:
        route.cost = route.fixed = kind.idle
        route.broken = draft.places[slot, 0].onward = 0.0
    elif not _drive(tables, draft, number, slot):
        # A vehicle needs some route, and none is shorter.
        route.broken += 1.0
        return route.size == 2
    for own in range(kind.last_total - kind.first_total):
        total = tables.totals[kind.first_total + own]
        excess = sums[own] - total.limit
        if total.peak >= 0:
            sums[width + total.peak] = max(sums[width + total.peak], excess)
        elif excess > SLACK and not route.is_idle:
            if total.price < math.inf:
                route.cost += total.price * excess
            elif total.is_monotone and route.size > 2:
                return False
            else:
                route.broken += breach(excess, total.unit)
    if tables.settings[0].is_priced and not route.is_idle:
        _look_up_price(draft, number, slot)
    return True


@inner
def _follow_arcs(tables: Tables, draft: Draft, vehicle: int, slot: int) -> bool:
    number = tables.vehicles[vehicle].kind
    kind, route, places = tables.kinds[number], draft.routes[slot], draft.places[slot]
    settings, matrices, stops = tables.settings[0], tables.matrices, tables.stops[number]
    sites, needs, passed, cost, broken, index = 0, 0, 0, 0.0, 0.0, kind.index
    route.fixed = 0.0
    for at in range(route.size):
        place = places[at]
        stop = stops[place.node]
        route.fixed += tables.modes[stop.loose_mode].cost
        if stop.precedes & sites or stop.bit & passed:
            return False
        sites, needs, passed = sites | stop.bit, needs | stop.needs, passed | stop.follows & ~sites
        place.index, place.mode, place.onward, place.leg = index, stop.first_mode, 0.0, 0.0
        place.floor, place.ceiling = -math.inf, math.inf
        if settings.has_lags and stop.task >= 0:
            task = tables.tasks[stop.task]
            for own in range(task.first_lag, task.last_lag):
                lag = tables.rules[own]
                other = draft.served[lag.other]
                if other.vehicle < 0:
                    continue
                if not lag.is_first and not draft.run[0].ignores_lags:
                    place.floor = max(place.floor, other.time + lag.gap)
                # A partner on the same route changes with it, so its old limit says nothing.
                if lag.is_first and other.vehicle != vehicle:
                    place.ceiling = min(place.ceiling, other.latest - lag.gap)
        if at + 1 < route.size:
            head = places[at + 1].node
            head = head if head >= FIRST_STOP else kind.index
            place.onward = matrices[kind.cost, index, head]
            place.leg = matrices[kind.leg, index, head] if kind.clocks else 0.0
            is_missing = place.onward == settings.fine
            cost, broken = cost + (0.0 if is_missing else place.onward), broken + is_missing
            index = head
    route.cost, route.fixed = cost, route.fixed + cost
    route.sites, route.needs, route.broken = sites, needs, broken + (needs & ~sites != 0)
    return True


@inner
def _drive(tables: Tables, draft: Draft, number: int, slot: int) -> bool:
    kind, route, places = tables.kinds[number], draft.routes[slot], draft.places[slot]
    sums, totals = draft.sums[slot], kind.last_total - kind.first_total
    for own in range(totals):
        total, value = tables.totals[kind.first_total + own], 0.0
        for at in range(route.size - 1):
            value += tables.matrices[total.matrix, places[at].index, places[at + 1].index]
        if total.largest >= 0:
            value += _largest(tables, draft, slot, total.largest, total.largest_count)
        sums[own] = value
    if kind.last_load > kind.first_load and not _carry(tables, draft, number, slot):
        return False
    if kind.has_modes and not choose_modes(tables, draft, number, slot):
        return False
    for at in range(route.size):
        mode = tables.modes[places[at].mode]
        route.cost += mode.cost
        for own in range(totals):
            sums[own] += tables.numbers[mode.numbers + own]
    if not (kind.clocks or kind.has_rules):
        return True
    timing = schedule(tables, draft, number, slot)
    if timing == math.inf:
        return False
    route.cost += timing
    if tables.settings[0].has_lags:
        _note_leeway(tables, draft, number, slot)
    for at in range(route.size if kind.has_readings else 0):
        stop = tables.stops[number, places[at].node]
        for own in range(stop.first_reading, stop.last_reading):
            reading = tables.readings[own]
            value = reading.slope * draft.times[at, reading.clock] + reading.offset
            if reading.target < tables.settings[0].totals:
                sums[reading.target] += max(value, reading.floor)
            else:
                sums[reading.target] = max(sums[reading.target], value)
    return True


@inner
def _note_leeway(tables: Tables, draft: Draft, number: int, slot: int) -> None:
    """Whether another route holds this one, and how late each stop could be in any mode."""
    route, latest = draft.routes[slot], math.inf
    for at in range(route.size - 1, -1, -1):
        place = draft.places[slot, at]
        route.is_held |= not place.floor + SLACK < place.time < place.ceiling - SLACK
        mode = tables.modes[tables.stops[number, place.node].loose_mode]
        place.latest = min(latest - place.leg - mode.after, tables.windows[mode.window].upper)
        latest = place.latest - mode.before


@inner
def _largest(tables: Tables, draft: Draft, slot: int, matrix: int, count: float) -> float:
    places, values, legs, total = (
        draft.places[slot],
        draft.cargo[-1],
        draft.routes[slot].size - 1,
        0.0,
    )
    for at in range(legs):
        values[at] = tables.matrices[matrix, places[at].index, places[at + 1].index]
    for rank in range(min(legs, math.ceil(count))):
        best = 0
        for at in range(legs):
            best = at if values[at] > values[best] else best
        total, values[best] = total + min(1.0, count - rank) * values[best], -math.inf
    return total


@inner
def _carry(tables: Tables, draft: Draft, number: int, slot: int) -> bool:
    """Work out the loads, and add their cost. False if one does not fit."""
    kind, route, places = tables.kinds[number], draft.routes[slot], draft.places[slot]
    numbers, legs, loads = tables.numbers, route.size - 1, kind.last_load - kind.first_load
    for own in range(loads):
        load, cargo = tables.loads[kind.first_load + own], draft.cargo[own]
        for at in range(legs):
            cargo[at] = numbers[load.change + places[at].node]
        for site in range(load.first_site, load.last_site):
            amount, where, shipped = 0.0, legs, int(tables.terms[site].value)
            for at in range(legs):
                amount += numbers[shipped + places[at].node]
                where = at if places[at].node == tables.terms[site].index else where
            cargo[where] += amount
        level, least = 0.0, 0.0
        for at in range(legs):
            level += cargo[at]
            cargo[at], least = level, min(least, level)
        if least < -SLACK and not load.starts_free:
            return False
        for at in range(legs if least < 0 or load.cost >= 0 else 0):
            cargo[at] -= least
            if load.cost >= 0:
                route.cost += (
                    cargo[at] * tables.matrices[load.cost, places[at].index, places[at + 1].index]
                )
    for own in range(kind.last_capacity - kind.first_capacity):
        capacity, aboard = tables.capacities[kind.first_capacity + own], draft.aboard[slot, own]
        for at in range(legs):
            weight, limit = 0.0, capacity.limit
            for load_number in range(loads):
                weight += numbers[capacity.weights + load_number] * draft.cargo[load_number, at]
            if capacity.matrix >= 0:
                limit = tables.matrices[capacity.matrix, places[at].index, places[at + 1].index]
            if weight > limit + SLACK:
                return False
            aboard[at, 0] = weight
    return True


@inner
def _look_up_price(draft: Draft, number: int, slot: int) -> None:
    """Raise the cost to what the compiled spec has said of this route, if it has been asked."""
    route, key = draft.routes[slot], number + 1
    for at in range(route.size):
        key = (key ^ key >> 29) * 0x2545F4914F6CDD1D + draft.places[slot, at].node
    route.key, route.is_priced = key & 0x3FFFFFFFFFFFFFFF | 1, 0
    for probe in range(PROBES):
        price = draft.prices[((route.key >> 20) + probe) % len(draft.prices)]
        if price.key == route.key:
            route.is_priced = 1
            if price.cost == math.inf:
                route.broken += 1.0
            else:
                route.cost = max(route.cost, price.cost)
            return
