"""Changing a draft, with all that ties routes together kept up to date, and undoing changes."""

import math

from hhc_compile.routing.jit import inner
from hhc_compile.routing.search.draft import Draft, energy, give_slot, take_slot
from hhc_compile.routing.search.replay import breach, replay
from hhc_compile.routing.search.tables import Tables
from hhc_compile.routing.search.timing import SLACK

# A breach that no further visit can mend weighs more than a visit left out.
HOPELESS = 1000.0


@inner
def has_room(draft: Draft) -> bool:
    return draft.run[0].depth + 2 < len(draft.journal)


@inner
def _shift_row(tables: Tables, draft: Draft, index: int, amount: float) -> None:
    tally, run = tables.tallies[index], draft.run[0]
    old = draft.counts[index] - tally.limit
    draft.counts[index] += amount
    if tally.peak < 0 and tally.price < math.inf:
        run.cost += tally.price * (max(old + amount, 0.0) - max(old, 0.0))
    elif tally.peak < 0:
        change = breach(old + amount, tally.unit) - breach(old, tally.unit)
        run.broken += change * (HOPELESS if tally.is_monotone else 1.0)


@inner
def shift(tables: Tables, draft: Draft, vehicle: int, first: int, last: int, sign: float) -> None:
    """Add a range of terms to their tallies, or take it away."""
    for own in range(first, last):
        index, amount = tables.terms[own].index, sign * tables.terms[own].weight
        index = index if index >= 0 else tables.vehicles[vehicle].first_count - 1 - index
        flag = tables.tallies[index]
        if not flag.is_flag:
            _shift_row(tables, draft, index, amount)
            continue
        was_raised = draft.counts[index] > 0.5
        draft.counts[index] += amount
        if was_raised != (draft.counts[index] > 0.5):
            draft.run[0].cost += sign * flag.price
            for term in range(flag.first_term, flag.last_term):
                _shift_row(
                    tables, draft, tables.terms[term].index, sign * tables.terms[term].weight
                )


@inner
def book(tables: Tables, draft: Draft, vehicle: int, sign: float) -> None:
    """Count the vehicle's route in the plan, or count it out."""
    slot, number, run = draft.current[vehicle], tables.vehicles[vehicle].kind, draft.run[0]
    route, places, kind = draft.routes[slot], draft.places[slot], tables.kinds[number]
    run.cost += sign * route.cost
    run.broken += sign * route.broken
    has_tallies = tables.settings[0].has_tallies
    for at in range(0 if route.is_idle else route.size):
        stop = tables.stops[number, places[at].node]
        if stop.task >= 0:
            draft.served[stop.task].vehicle = vehicle if sign > 0 else -1
            draft.served[stop.task].time = places[at].time
            draft.served[stop.task].latest = places[at].latest
        if has_tallies and stop.last_term > stop.first_term:
            shift(tables, draft, vehicle, stop.first_term, stop.last_term, sign)
    for own in range(kind.last_total - kind.first_total if has_tallies else 0):
        total = tables.totals[kind.first_total + own]
        if total.tally >= 0:
            _shift_row(tables, draft, total.tally, sign * total.weight * draft.sums[slot, own])


@inner
def measure_peaks(tables: Tables, draft: Draft) -> None:
    run, settings = draft.run[0], tables.settings[0]
    for own in range(len(tables.peaks)):
        peak, old = tables.peaks[own], draft.peaks[own]
        value = peak.floor
        for vehicle in range(len(draft.current)):
            value = max(value, draft.sums[draft.current[vehicle], settings.totals + own])
        for term in range(peak.first_tally, peak.last_tally):
            tally = tables.terms[term].index
            value = max(value, draft.counts[tally] - tables.tallies[tally].limit)
        run.cost += peak.price * (value - old)
        run.broken += breach(value - peak.ceiling, settings.unit) - breach(
            old - peak.ceiling, settings.unit
        )
        draft.peaks[own] = value
    if abs(run.broken) < 1e-4:
        run.broken = 0.0


@inner
def _swap(tables: Tables, draft: Draft, owner: int, new: int) -> int:
    """Give a vehicle a slot, or the group -1 - owner an option. Returns what it had."""
    if owner >= 0:
        old = draft.current[owner]
        book(tables, draft, owner, -1.0)
        draft.current[owner] = new
        book(tables, draft, owner, 1.0)
    else:
        old, draft.chosen[-1 - owner].option = draft.chosen[-1 - owner].option, new
        draft.run[0].missing += int(new < 0) - int(old < 0)
        for option, sign in ((old, -1.0), (new, 1.0)):
            if option >= 0:
                own = tables.options[option]
                draft.run[0].cost += sign * own.cost
                shift(tables, draft, owner, own.first_term, own.last_term, sign)
    measure_peaks(tables, draft)
    return old


@inner
def commit(tables: Tables, draft: Draft, owner: int, new: int) -> None:
    run = draft.run[0]
    change = draft.journal[run.depth]
    change.vehicle, change.cost, change.broken = owner, run.cost, run.broken
    change.old = _swap(tables, draft, owner, new)
    run.depth += 1


@inner
def undo(tables: Tables, draft: Draft, depth: int) -> None:
    run = draft.run[0]
    while run.depth > depth:
        run.depth -= 1
        change = draft.journal[run.depth]
        dropped = _swap(tables, draft, change.vehicle, change.old)
        if change.vehicle >= 0:
            give_slot(draft, dropped)
        run.cost, run.broken = change.cost, change.broken


@inner
def accept(draft: Draft) -> None:
    """Forget the journal, and free the slots that only it held."""
    for depth in range(draft.run[0].depth):
        if draft.journal[depth].vehicle >= 0:
            give_slot(draft, draft.journal[depth].old)
    draft.run[0].depth = 0


@inner
def copy_route(draft: Draft, vehicle: int) -> int:
    old, slot = draft.current[vehicle], take_slot(draft)
    draft.routes[slot].size = draft.routes[old].size
    for at in range(draft.routes[old].size):
        draft.places[slot, at].node = draft.places[old, at].node
    return slot


@inner
def adopt(tables: Tables, draft: Draft, vehicle: int, slot: int) -> bool:
    """Give the vehicle the nodes in a fresh slot as its route, if it can drive them."""
    if has_room(draft) and replay(tables, draft, vehicle, slot):
        commit(tables, draft, vehicle, slot)
        return True
    give_slot(draft, slot)
    return False


@inner
def push_lags(tables: Tables, draft: Draft, count: int, watched: int, cutoff: float) -> bool:
    """Delay other routes until the lags hold, from the `count` vehicles in the queue onwards.

    False if that costs too much, or comes round to the task `watched`, which shows a cycle.
    """
    queue, done, served = draft.queue, 0, draft.served
    began = served[watched].time if watched >= 0 else math.inf
    while done < count:
        slot, number = draft.current[queue[done]], tables.vehicles[queue[done]].kind
        done += 1
        for at in range(1, draft.routes[slot].size - 1):
            own = tables.stops[number, draft.places[slot, at].node].task
            if own < 0:
                continue
            for rule in range(tables.tasks[own].first_lag, tables.tasks[own].last_lag):
                lag = tables.rules[rule]
                vehicle = served[lag.other].vehicle
                if not lag.is_first or vehicle < 0:
                    continue
                if served[lag.other].time >= served[own].time + lag.gap - SLACK:
                    continue
                if served[own].time + lag.gap > served[lag.other].latest + SLACK:
                    # The partner cannot wait so long, so this visit begins early for its sake.
                    vehicle = served[own].vehicle
                    if vehicle == served[lag.other].vehicle:
                        return False
                elif lag.other == watched:
                    return False
                if count == len(queue):
                    return False
                if not adopt(tables, draft, vehicle, copy_route(draft, vehicle)):
                    return False
                if energy(tables, draft) >= cutoff or served[max(watched, 0)].time > began + SLACK:
                    return False
                queue[count], count = vehicle, count + 1
    return True


@inner
def release_lags(tables: Tables, draft: Draft) -> bool:
    """After a removal, start each delayed route afresh, since partners would hold each other up."""
    draft.run[0].ignores_lags, vehicles = 1, len(draft.current)
    for vehicle in range(vehicles):
        if draft.routes[draft.current[vehicle]].is_held:
            adopt(tables, draft, vehicle, copy_route(draft, vehicle))
        draft.queue[vehicle] = vehicle
    draft.run[0].ignores_lags = 0
    return push_lags(tables, draft, vehicles, -1, math.inf)
