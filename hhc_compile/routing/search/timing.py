"""The times of one route.

The main clock's costs are convex and piecewise linear, and are minimised exactly. After each stop,
the least cost so far is a falling convex function of that stop's time, kept as a stack of its
kinks. Lags then raise floors until they hold. Further clocks start each stop as soon as it is open.
"""

import math

from hhc_compile.routing.jit import inner
from hhc_compile.routing.search.draft import Draft
from hhc_compile.routing.search.tables import STEEP, Tables

SLACK = 1e-7
_LAG_ROUNDS = 5


@inner
def sweep(tables: Tables, draft: Draft, kind: int, slot: int, side: int, is_loose: bool) -> float:
    """Fill one side of each place, and give the least cost. Side 1 runs backwards, mirrored."""
    places, sides, heap, terms = draft.places[slot], draft.sides[slot], draft.heap, tables.terms
    size, sign = draft.routes[slot].size, 1.0 - 2.0 * side
    top, edge, shift, cost, carried, release = 0, -math.inf, 0.0, 0.0, 0.0, -math.inf
    for step in range(size):
        at = size - 1 - step if side else step
        place = places[at]
        mode = tables.modes[tables.stops[kind, place.node].loose_mode if is_loose else place.mode]
        window = tables.windows[mode.window]
        low, high = max(window.lower, place.floor), window.upper
        high = high if is_loose else min(high, place.ceiling)
        if side:
            leg, carried = carried + place.leg + mode.after, mode.before
            low, high = -high, -low
        else:
            leg, carried = carried + mode.before, place.leg + mode.after
            low, release = max(low, release + leg), mode.release
        shift += leg if step else 0.0
        edge, high = max(edge, low - shift), high - shift
        if edge > high + SLACK and not is_loose:
            return math.inf
        hinges = window.last_hinge - window.first_hinge
        for number in range(hinges + (top > 0 or hinges > 0)):
            point, weight = high, math.inf
            if number < hinges:
                hinge = terms[
                    window.last_hinge - 1 - number if side else window.first_hinge + number
                ]
                point, weight = sign * hinge.value - shift, sign * hinge.weight
                if weight > 0 and point < edge:
                    cost += weight * (edge - point)
            point, kink = max(point, edge), -weight
            if weight > 0:
                # A rising hinge pulls earlier the kinks that lie beyond it.
                kink = 0.0
                while top and heap[top - 1, 0] > point and weight > 0:
                    moved = min(weight, heap[top - 1, 1])
                    cost += moved * (heap[top - 1, 0] - point)
                    kink, weight = kink + moved, weight - moved
                    heap[top - 1, 1] -= moved
                    top -= heap[top - 1, 1] <= 0
            if kink > 0 and point > edge:
                rank, top = top, top + 1
                while rank and heap[rank - 1, 0] > point:
                    heap[rank, 0], heap[rank, 1] = heap[rank - 1, 0], heap[rank - 1, 1]
                    rank -= 1
                heap[rank, 0], heap[rank, 1] = point, kink
        if top and heap[top - 1, 0] <= edge:
            top = 0
        own = sides[at, side]
        own.edge, own.cost = edge + shift, cost
        own.best = (heap[top - 1, 0] if top else edge) + shift
        own.slope = heap[top - 1, 1] if top else STEEP
        own.extra = mode.before if side else mode.after
    return cost


@inner
def window_cost(tables: Tables, window: int, time: float) -> float:
    cost = 0.0
    for number in range(tables.windows[window].first_hinge, tables.windows[window].last_hinge):
        hinge = tables.terms[number]
        cost += max(0.0, hinge.weight * (time - hinge.value))
    return cost


@inner
def schedule(tables: Tables, draft: Draft, number: int, slot: int) -> float:
    """Set `draft.times` and each place's time, and give their cost; inf if none were found."""
    kind, places, size = tables.kinds[number], draft.places[slot], draft.routes[slot].size
    sides, times = draft.sides[slot], draft.times
    for at in range(size if kind.has_rules or kind.clocks > 1 else 0):
        draft.place_of[places[at].node] = at
        for clock in range(1, kind.clocks):
            draft.floors[at, clock] = -math.inf
    if not kind.clocks:
        return math.inf if _apply_rules(tables, draft, number, slot) else 0.0
    for _ in range(_LAG_ROUNDS):
        cost, latest = sweep(tables, draft, number, slot, 0, False), math.inf
        if cost == math.inf:
            break
        for at in range(size - 1, -1, -1):
            place = places[at]
            mode = tables.modes[place.mode]
            latest -= place.leg + mode.after
            place.time = min(sides[at, 0].best, latest)
            if at == 0 and kind.has_readings:
                # A span is shortest if the vehicle leaves as late as costs nothing.
                closes = min(tables.windows[mode.window].closes, place.ceiling)
                place.time = max(place.time, min(latest, closes))
            times[at, 0], latest = place.time, place.time - mode.before
        if kind.clocks > 1:
            cost += _further_clocks(tables, draft, number, slot)
        outcome = _apply_rules(tables, draft, number, slot) if kind.has_rules else 0
        if outcome <= 0:
            return math.inf if outcome else cost
    return math.inf


@inner
def _further_clocks(tables: Tables, draft: Draft, number: int, slot: int) -> float:
    kind, places, times, cost = tables.kinds[number], draft.places[slot], draft.times, 0.0
    extras = kind.last_total - kind.first_total
    for at in range(draft.routes[slot].size):
        place = places[at]
        stop, mode = tables.stops[number, place.node], tables.modes[place.mode]
        for clock in range(1, kind.clocks):
            window = tables.windows[mode.window + clock]
            time = max(window.opens, draft.floors[at, clock])
            for link in range(kind.first_link, kind.last_link if at else 0):
                own, tail = tables.links[link], places[at - 1]
                if own.target == clock:
                    offset = extras + 2 * (link - kind.first_link)
                    leg = tables.matrices[own.leg, tail.index, place.index]
                    leg += tables.numbers[mode.numbers + offset]
                    leg += tables.numbers[tables.modes[tail.mode].numbers + offset + 1]
                    time = max(time, times[at - 1, own.source] + leg)
            for rule in range(stop.first_rule, stop.last_rule):
                lag = tables.rules[rule]
                if lag.other == place.node and lag.other_clock == clock > lag.clock:
                    time = max(time, times[at, lag.clock] + lag.gap)
            if time > window.upper + SLACK:
                return math.inf
            times[at, clock] = time
            cost += window_cost(tables, mode.window + clock, time)
    return cost


@inner
def _apply_rules(tables: Tables, draft: Draft, number: int, slot: int) -> int:
    """0 if all lags hold, 1 if floors were raised, and -1 if two stops are out of order."""
    places, size, outcome = draft.places[slot], draft.routes[slot].size, 0
    for at in range(size):
        stop = tables.stops[number, places[at].node]
        for own in range(stop.first_rule, stop.last_rule):
            rule = tables.rules[own]
            other = draft.place_of[rule.other]
            if other >= size or places[other].node != rule.other:
                continue
            first, second = (at, other) if rule.is_first else (other, at)
            clock = rule.clock if rule.is_first else rule.other_clock
            later = rule.clock + rule.other_clock - clock
            if math.isnan(rule.gap) and first > second:
                return -1
            needed = draft.times[first, clock] + rule.gap
            if needed > draft.times[second, later] + SLACK:
                outcome = 1
                if later:
                    draft.floors[second, later] = needed
                    continue
                upper = tables.windows[tables.modes[places[second].mode].window].upper
                places[second].floor = max(places[second].floor, min(needed, upper))
                if needed > upper and not clock:
                    places[first].ceiling = upper - rule.gap
    return outcome
