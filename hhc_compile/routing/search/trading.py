"""Two vehicles trade the rest of their routes. Short strings seldom move so much at once."""

import math

from hhc_compile.routing.jit import inner
from hhc_compile.routing.model import END, START
from hhc_compile.routing.search.draft import Draft, chance, note_pending, take_slot
from hhc_compile.routing.search.estimates import annotate
from hhc_compile.routing.search.journal import adopt, undo
from hhc_compile.routing.search.tables import Tables

# How often a step begins with a trade of whole routes, and with one from the same time of day on.
_WHOLE_CHANCE, _SAME_TIME_CHANCE = 0.06, 0.08
# How often it looks among so many neighbours for the cheapest place to cross over.
_CROSSING_CHANCE, _NEIGHBOURS = 0.5, 25
# In usual arcs: the most that a crossing may add, since the step may still mend that.
_DEAREST_CROSSING = 8.0


@inner
def trade(tables: Tables, draft: Draft, task: int) -> int:
    """Now and then, trade from the task's route. Returns how many groups that leaves pending."""
    own, one, draw = tables.tasks[task], draft.served[task].vehicle, chance(draft)
    drawn = own.first_vehicle + int(chance(draft) * (own.last_vehicle - own.first_vehicle))
    other, cut, other_cut = tables.terms[drawn].index, 1, 1
    kind = tables.vehicles[one].kind
    if draw < _WHOLE_CHANCE:
        other = one if tables.vehicles[other].kind == kind else other
    elif draw < _WHOLE_CHANCE + _SAME_TIME_CHANCE and tables.kinds[kind].clocks:
        cut, slot = _place_of(draft, one, own.node), draft.current[other]
        while (
            other_cut + 1 < draft.routes[slot].size
            and draft.places[slot, other_cut].time < draft.served[task].time
        ):
            other_cut += 1
    elif draw > 1 - _CROSSING_CHANCE:
        cut = _place_of(draft, one, own.node) + 1
        other, other_cut = _cheapest_crossing(tables, draft, task, cut)
    else:
        other = one
    return 0 if other == one else _swap_tails(tables, draft, (one, other), (cut, other_cut))


@inner
def _place_of(draft: Draft, vehicle: int, node: int) -> int:
    at = 1
    while draft.places[draft.current[vehicle], at].node != node:
        at += 1
    return at


@inner
def _cheapest_crossing(tables: Tables, draft: Draft, task: int, cut: int) -> tuple[int, int]:
    """The vehicle and place of the neighbour that best follows the task; its own if none does."""
    one = draft.served[task].vehicle
    number, slot = tables.vehicles[one].kind, draft.current[one]
    kind, tail, head = tables.kinds[number], draft.places[slot, cut - 1], draft.places[slot, cut]
    best, best_cut, least = one, 0, _DEAREST_CROSSING * tables.settings[0].unit
    for rank in range(min(_NEIGHBOURS, tables.neighbours.shape[1])):
        near = tables.neighbours[task, rank]
        other = draft.served[near].vehicle
        if other < 0 or other == one or tables.vehicles[other].kind != number:
            continue
        at, its_slot = _place_of(draft, other, tables.tasks[near].node), draft.current[other]
        its_tail, its_head = draft.places[its_slot, at - 1], draft.places[its_slot, at]
        added = tables.matrices[kind.cost, tail.index, its_head.index] - tail.onward
        added += tables.matrices[kind.cost, its_tail.index, head.index] - its_tail.onward
        if added >= least:
            continue
        for ahead, last, behind, first in (
            (slot, cut - 1, its_slot, at),
            (its_slot, at - 1, slot, cut),
        ):
            if kind.clocks and not _is_in_time(tables, draft, number, ahead, last, behind, first):
                added = math.inf
        if added < least:
            best, best_cut, least = other, at, added
    return best, best_cut


@inner
def _is_in_time(
    tables: Tables, draft: Draft, number: int, ahead: int, last: int, behind: int, first: int
) -> bool:
    """Whether one route from its place `first` on can follow another up to its place `last`."""
    for slot in (ahead, behind):
        if not draft.routes[slot].is_annotated:
            annotate(tables, draft, number, slot)
    leaving, arriving = draft.sides[ahead, last, 0], draft.sides[behind, first, 1]
    tail, head = draft.places[ahead, last].index, draft.places[behind, first].index
    leg = tables.matrices[tables.kinds[number].leg, tail, head] + leaving.extra + arriving.extra
    return bool(leaving.edge + leg <= -arriving.edge)


@inner
def _swap_tails(
    tables: Tables, draft: Draft, vehicles: tuple[int, int], cuts: tuple[int, int]
) -> int:
    """Returns how many groups are pending: those whose visit the new vehicle cannot make."""
    slots = draft.current[vehicles[0]], draft.current[vehicles[1]]
    kinds = tables.vehicles[vehicles[0]].kind, tables.vehicles[vehicles[1]].kind
    depth, count = draft.run[0].depth, 0
    # The second route is first cut short, so that no task is ever on two routes.
    for turn in range(3):
        keeper = 0 if turn == 1 else 1
        slot, size, sites, stops = take_slot(draft), 1, 0, tables.stops[kinds[keeper]]
        for part in range(2 if turn else 1):
            source = keeper ^ part
            end = draft.routes[slots[source]].size - 1
            for at in range(cuts[source] if part else 1, end if part else cuts[source]):
                node = draft.places[slots[source], at].node
                stop, task = stops[node], tables.stops[kinds[source], node].task
                if stop.last_mode and stop.task == task and not stop.bit & sites:
                    draft.places[slot, size].node, size = node, size + 1
                    sites |= stop.bit
                elif task >= 0:
                    count = note_pending(draft, tables.tasks[task].group, draft.run[0].stamp, count)
        draft.places[slot, 0].node, draft.places[slot, size].node = START, END
        draft.routes[slot].size = size + 1
        if not adopt(tables, draft, vehicles[keeper], slot):
            undo(tables, draft, depth)
            break
    return count
