"""Choosing a mode for each stop of a route, by a few labels at each stop.

A label starts each stop as soon as it is open. The chosen modes are then timed exactly.
"""

import math

from hhc_compile.routing.jit import inner
from hhc_compile.routing.search.draft import LABELS, Draft
from hhc_compile.routing.search.tables import Tables
from hhc_compile.routing.search.timing import SLACK, window_cost


@inner
def choose_modes(tables: Tables, draft: Draft, number: int, slot: int) -> bool:
    """`draft.sums` must hold the arcs' part of each total."""
    kind, places, size = tables.kinds[number], draft.places[slot], draft.routes[slot].size
    labels, amounts, moded = draft.labels, draft.label_amounts, kind.last_moded - kind.first_moded
    for at in range(size):
        place, count = places[at], 0
        stop = tables.stops[number, place.node]
        for parent in range(draft.label_counts[at - 1] if at else 1):
            soonest, time, cost = -math.inf, -math.inf, 0.0
            if at:
                before = labels[at - 1, parent]
                leg, cost = places[at - 1].leg, before.cost
                soonest, time = before.soonest + leg, before.time + leg
            for own in range(stop.first_mode, stop.last_mode):
                mode, label = tables.modes[own], labels[at, count]
                label.mode, label.parent, label.cost = own, parent, cost + mode.cost
                label.soonest = label.time = 0.0
                if kind.clocks:
                    window = tables.windows[mode.window]
                    label.soonest = max(soonest + mode.before, window.lower, place.floor)
                    upper = min(window.upper, place.ceiling)
                    if label.soonest > upper + SLACK:
                        continue
                    wanted = max(
                        time + mode.before, label.soonest, window.opens if at else -math.inf
                    )
                    label.time = min(wanted, upper)
                    label.cost += window_cost(tables, mode.window, label.time)
                    label.cost += kind.pull * (wanted - label.time)
                    # What the mode adds on leaving counts at once, so that modes compare.
                    label.soonest = max(label.soonest, mode.release) + mode.after
                    label.time = max(label.time, mode.release) + mode.after
                is_hopeless = False
                for n in range(moded):
                    index = tables.terms[kind.first_moded + n].index
                    total = tables.totals[kind.first_total + index]
                    amount = amounts[at - 1, parent, n] if at else draft.sums[slot, index]
                    amounts[at, count, n] = amount = amount + tables.numbers[mode.numbers + index]
                    is_hopeless |= amount > total.ceiling and size > 2
                if not is_hopeless:
                    count = _keep(draft, at, count, moded)
        draft.label_counts[at] = count
        if not count:
            return False
    best, least = 0, math.inf
    for own in range(draft.label_counts[size - 1]):
        cost = labels[size - 1, own].cost
        for n in range(moded):
            index = tables.terms[kind.first_moded + n].index
            total = tables.totals[kind.first_total + index]
            excess = amounts[size - 1, own, n] - total.limit
            if excess > SLACK and total.peak < 0:
                cost += excess * min(total.price, tables.settings[0].fine)
        if cost < least:
            best, least = own, cost
    for at in range(size - 1, -1, -1):
        places[at].mode, best = labels[at, best].mode, labels[at, best].parent
    return True


@inner
def _keep(draft: Draft, at: int, count: int, moded: int) -> int:
    """Add the label at `count` unless another is as good. With no room, the dearest rival goes."""
    labels, amounts = draft.labels[at], draft.label_amounts[at]
    new, target, dearest = labels[count], count, -math.inf
    for own in range(count):
        old, is_rival = labels[own], True
        for n in range(moded):
            is_rival &= amounts[own, n] == amounts[count, n]
        if (
            is_rival
            and old.cost <= new.cost
            and old.time <= new.time
            and old.soonest <= new.soonest
        ):
            return count
        is_beaten = is_rival and old.cost >= new.cost and old.time >= new.time
        is_beaten &= old.soonest >= new.soonest
        score = math.inf if is_beaten else old.cost
        if (is_beaten or (count == LABELS and old.cost > new.cost)) and score > dearest:
            target, dearest = own, score
    if target == count:
        return min(count + 1, LABELS)
    labels[target] = new
    for n in range(moded):
        amounts[target, n] = amounts[count, n]
    return count
