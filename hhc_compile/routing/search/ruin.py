"""Taking a few strings of neighbouring stops out of the plan.

The method is that of Christiaens and Vanden Berghe, "Slack Induction by String Removals".
"""

from hhc_compile.routing.jit import inner
from hhc_compile.routing.search.draft import Draft, chance, note_pending, take_slot
from hhc_compile.routing.search.journal import adopt, commit, has_room
from hhc_compile.routing.search.tables import Tables
from hhc_compile.routing.search.trading import trade

_MEAN_REMOVED = 9.0
_LONGEST_STRING = 10.0
_SPLIT_CHANCE = 0.5
_KEEP_ANOTHER_CHANCE = 0.9
# How often groups keep their option, so that only their visits in the strings move.
_KEEP_OPTIONS_CHANCE = 0.5
# How many groups that serve nothing, or have no option, get another chance in one step.
_MOST_RETRIED = 12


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
    if draft.served[seed].vehicle >= 0:
        count = trade(tables, draft, seed)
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
                count, retried = note_pending(draft, group, stamp, count), retried + 1
        elif draft.stamps[0, vehicle] != stamp:
            draft.stamps[0, vehicle], strings = stamp, strings - 1
            count = _remove_string(tables, draft, vehicle, tasks[task].node, longest, count)
    groups, offset, retried = len(tables.groups), int(chance(draft) * len(tables.groups)), 0
    for turn in range(groups if run.missing else 0):
        if draft.chosen[(turn + offset) % groups].option < 0 and retried < _MOST_RETRIED:
            count, retried = (
                note_pending(draft, (turn + offset) % groups, stamp, count),
                retried + 1,
            )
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
                    count = note_pending(
                        draft, tables.tasks[stop.task].group, draft.run[0].stamp, count
                    )
                elif not stop.bit or (stop.bit & needs and removed < inside):
                    draft.places[slot, size].node, size = places[own].node, size + 1
        draft.routes[slot].size = size
        if adopt(tables, draft, vehicle, slot):
            break
        first, removed, spared = 1, inside, 0
    return count
