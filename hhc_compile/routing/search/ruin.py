"""Taking a few strings of neighbouring stops out of the plan.

The method is that of Christiaens and Vanden Berghe, "Slack Induction by String Removals".
"""

import math

from hhc_compile.routing.jit import inner
from hhc_compile.routing.model import END, START
from hhc_compile.routing.search.draft import Draft, chance, take_slot
from hhc_compile.routing.search.journal import adopt, commit, has_room, undo
from hhc_compile.routing.search.tables import Tables

_MEAN_REMOVED = 9.0
_LONGEST_STRING = 10.0
_SPLIT_CHANCE = 0.5
_KEEP_ANOTHER_CHANCE = 0.9
# How often groups keep their option, so that only their visits in the strings move.
_KEEP_OPTIONS_CHANCE = 0.5
# How many groups that serve nothing, or have no option, get another chance in one step.
_MOST_RETRIED = 12
# How often a step begins with two vehicles trading their whole routes, or the rest of their day.
_TRADE_CHANCE, _TAIL_TRADE_CHANCE = 0.06, 0.15
# How often the second vehicle is that of one of so many neighbours.
_NEAR_CHANCE, _NEAR = 0.6, 20


@inner
def _note(draft: Draft, group: int, stamp: int, count: int) -> int:
    """Add a group to the pending ones, once."""
    if draft.chosen[group].stamp == stamp:
        return count
    draft.chosen[group].stamp, draft.pending[count] = stamp, group
    return count + 1


@inner
def ruin(tables: Tables, draft: Draft) -> int:
    """Returns how many groups are pending, or -1 if the journal is full."""
    run, tasks, driven, served = draft.run[0], tables.tasks, 0, 0
    run.stamp += 1
    stamp, count, retried = run.stamp, 0, 0
    for vehicle in range(len(draft.current)):
        size = draft.routes[draft.current[vehicle]].size
        driven, served = driven + (size > 2), served + size - 2
    keeps = tables.settings[0].has_choices and chance(draft) < _KEEP_OPTIONS_CHANCE
    # Where a group has several visits, each stop in a string takes others with it.
    spread = 1.0 if keeps else max(1.0, served / len(tables.groups))
    longest = max(
        1.0,
        min(_LONGEST_STRING, served / max(driven, 1)) / spread**0.5,
    )
    strings = int(chance(draft) * max(1.0, 4 * _MEAN_REMOVED / spread / (1 + longest) - 1)) + 1
    seed = int(chance(draft) * len(tasks))
    is_served, moment = draft.served[seed].vehicle >= 0, draft.served[seed].time
    has_times = is_served and tables.kinds[0].clocks > 0
    if is_served and len(tables.kinds) > 1 and chance(draft) < _TRADE_CHANCE:
        count = _trade(tables, draft, seed, -math.inf)
    elif has_times and chance(draft) < _TAIL_TRADE_CHANCE:
        count = _trade(tables, draft, seed, moment)
    for rank in range(tables.neighbours.shape[1]):
        task = tables.neighbours[seed, rank]
        vehicle, group = draft.served[task].vehicle, tasks[task].group
        if not strings:
            break
        if keeps and tasks[task].day != tasks[seed].day:
            continue
        if vehicle < 0:
            option = tables.options[max(draft.chosen[group].option, 0)]
            if retried < _MOST_RETRIED and (
                option.first_task == option.last_task or not (rank or keeps)
            ):
                count, retried = _note(draft, group, stamp, count), retried + 1
        elif draft.stamps[0, vehicle] != stamp:
            draft.stamps[0, vehicle], strings = stamp, strings - 1
            count = _remove_string(tables, draft, vehicle, tasks[task].node, longest, count)
    groups, offset, retried = len(tables.groups), int(chance(draft) * len(tables.groups)), 0
    for turn in range(groups if run.missing else 0):
        if draft.chosen[(turn + offset) % groups].option < 0 and retried < _MOST_RETRIED:
            count, retried = _note(draft, (turn + offset) % groups, stamp, count), retried + 1
    done = 0
    while done < count and has_room(draft):
        number, done = draft.pending[done], done + 1
        group = tables.groups[number]
        is_whole = not keeps or group.is_tied or group.last_task - group.first_task == 1
        if draft.chosen[number].option >= 0:
            option = tables.options[draft.chosen[number].option]
            is_whole |= option.first_task == option.last_task
            for term in range(option.first_task, option.last_task if is_whole else 0):
                task = tables.terms[term].index
                vehicle = draft.served[task].vehicle
                if vehicle >= 0:
                    count = _remove_string(tables, draft, vehicle, tasks[task].node, 0.0, count)
            if is_whole and has_room(draft):
                commit(tables, draft, -1 - number, -1)
    return count if has_room(draft) else -1


@inner
def _remove_string(
    tables: Tables, draft: Draft, vehicle: int, node: int, longest: float, count: int
) -> int:
    """Remove a string through `node`, and the sites that only it needed. Its groups are noted."""
    old, stops = draft.current[vehicle], tables.stops[tables.vehicles[vehicle].kind]
    places, inside, at = draft.places[old], draft.routes[old].size - 2, 1
    while places[at].node != node:
        at += 1
    removed, spared = min(inside, int(chance(draft) * min(inside, longest)) + 1), 0
    if 1 < removed < inside and chance(draft) < _SPLIT_CHANCE:
        spared = 1
        while removed + spared < inside and chance(draft) < _KEEP_ANOTHER_CHANCE:
            spared += 1
    lowest, highest = max(1, at - removed - spared + 1), min(at, inside - removed - spared + 1)
    first = lowest + int(chance(draft) * (highest - lowest + 1))
    gap = first + 1 + int(chance(draft) * (removed - 1))
    # Without the triangle inequality a shorter route can break a rule. Then all its stops go.
    for _ in range(2):
        slot, needs, size = take_slot(draft), 0, 0
        for is_writing in range(2):
            for own in range(inside + 2):
                stop = stops[places[own].node]
                is_cut = first <= own < first + removed + spared and not gap <= own < gap + spared
                if not is_writing:
                    needs |= 0 if is_cut else stop.needs
                elif is_cut and stop.task >= 0:
                    count = _note(draft, tables.tasks[stop.task].group, draft.run[0].stamp, count)
                elif not stop.bit or (stop.bit & needs and removed < inside):
                    draft.places[slot, size].node, size = places[own].node, size + 1
        draft.routes[slot].size = size
        if adopt(tables, draft, vehicle, slot):
            break
        first, removed, spared = 1, inside, 0
    return count


@inner
def _trade(tables: Tables, draft: Draft, task: int, moment: float) -> int:
    """Swap what follows `moment` between the task's vehicle and another.

    Short strings seldom move so much at once. Returns how many groups are pending: those whose
    visit the new vehicle cannot make.
    """
    own, one = tables.tasks[task], draft.served[task].vehicle
    drawn = own.first_vehicle + int(chance(draft) * (own.last_vehicle - own.first_vehicle))
    other, depth, count = tables.terms[drawn].index, draft.run[0].depth, 0
    near = tables.neighbours[task, int(chance(draft) * min(tables.neighbours.shape[1], _NEAR))]
    if draft.served[near].vehicle not in (-1, one) and chance(draft) < _NEAR_CHANCE:
        other = draft.served[near].vehicle
    slots = draft.current[one], draft.current[other]
    kinds = tables.vehicles[one].kind, tables.vehicles[other].kind
    if one == other or (kinds[0] == kinds[1] and moment == -math.inf):
        return 0
    # The other vehicle's route is first cut short, so that no task is ever on two routes.
    for turn in range(3):
        keeper = 0 if turn == 1 else 1
        slot, size, sites, stops = take_slot(draft), 1, 0, tables.stops[kinds[keeper]]
        for part in range(2 if turn else 1):
            source = keeper ^ part
            for at in range(1, draft.routes[slots[source]].size - 1):
                place = draft.places[slots[source], at]
                stop, served = stops[place.node], tables.stops[kinds[source], place.node].task
                if (place.time >= moment) != part or stop.bit & sites:
                    continue
                if stop.last_mode and stop.task == served:
                    draft.places[slot, size].node, size = place.node, size + 1
                    sites |= stop.bit
                elif served >= 0:
                    count = _note(draft, tables.tasks[served].group, draft.run[0].stamp, count)
        draft.places[slot, 0].node, draft.places[slot, size].node = START, END
        draft.routes[slot].size = size + 1
        if not adopt(tables, draft, other if keeper else one, slot):
            undo(tables, draft, depth)
            break
    return count
