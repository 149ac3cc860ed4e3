"""Putting tasks into routes: one task at its best place, and a group in its best option."""

import math

from hhc_compile.routing.jit import inner
from hhc_compile.routing.search.draft import MOST_CANDIDATES, Draft, chance, energy, take_slot
from hhc_compile.routing.search.estimates import annotate, place_for_site
from hhc_compile.routing.search.journal import adopt, commit, has_room, push_lags, undo
from hhc_compile.routing.search.scanning import scan, sites_to_place
from hhc_compile.routing.search.tables import Tables

# If every candidate fails its replay, this many further lists of them are tried.
_MORE_SCANS = 2
_OPTIONS_TRIED = 2
# How far an option's estimate is blurred, as a share of a usual arc.
_OPTION_NOISE = 0.5
_SAME_COST = 1e-9


@inner
def put(tables: Tables, draft: Draft, task: int, vehicle: int, at: int, cutoff: float) -> bool:
    """Insert a task after place `at`, with the sites that it needs. The caller undoes a failure."""
    number, old, node = (
        tables.vehicles[vehicle].kind,
        draft.current[vehicle],
        tables.tasks[task].node,
    )
    kind, route, stops = tables.kinds[number], draft.routes[old], tables.stops[number]
    wanted = sites_to_place(tables, draft, number, old, at, node)
    if wanted and not route.is_annotated:
        annotate(tables, draft, number, old)
    sites = kind.last_site - kind.first_site if wanted else 0
    for own in range(sites):
        site = tables.terms[kind.first_site + own].index
        draft.queue[own] = -1
        if stops[site].bit & wanted:
            draft.queue[own] = place_for_site(tables, draft, number, old, at, node, site)[0]
    slot, size = take_slot(draft), 0
    places = draft.places[slot]
    for half in range(2 * route.size - 1):
        own = draft.places[old, half >> 1].node
        if half & 1:
            own = node if half >> 1 == at else -1
        if own >= 0 and not (wanted and stops[own].bit & wanted):
            places[size].node, size = own, size + 1
        for site in range(sites):
            if draft.queue[site] == half:
                places[size].node, size = tables.terms[kind.first_site + site].index, size + 1
    draft.routes[slot].size = size
    if not adopt(tables, draft, vehicle, slot) or energy(tables, draft) >= cutoff:
        return False
    draft.queue[0] = vehicle
    return not tables.settings[0].has_lags or push_lags(tables, draft, 1, task, cutoff)


@inner
def _insert(tables: Tables, draft: Draft, task: int, cutoff: float, move: int) -> bool:
    """Put a task at its best place, if the energy stays below `cutoff`, and note it as a move."""
    before, depth, best = energy(tables, draft), draft.run[0].depth, draft.moves[0, move]
    width, above, best.vehicle = tables.settings[0].candidates, -math.inf, -1
    for _ in range(_MORE_SCANS + 1):
        count = scan(tables, draft, task, above, cutoff - before, width)
        # One turn past the candidates puts the best of them back.
        for rank in range(count + 1):
            is_over = rank == count or before + draft.candidates[rank].estimate >= cutoff
            if is_over and best.vehicle < 0:
                break
            own = best if is_over else draft.candidates[rank]
            if put(tables, draft, task, own.vehicle, own.place, math.inf if is_over else cutoff):
                cutoff = energy(tables, draft) - _SAME_COST
                best.task, best.vehicle, best.place = task, own.vehicle, own.place
                if (
                    is_over
                    or rank + 1 == count
                    or before + draft.candidates[rank + 1].estimate >= cutoff
                ):
                    return True
            undo(tables, draft, depth)
            if is_over:
                return False
        if count < width:
            break
        above, width = draft.candidates[count - 1].estimate, MOST_CANDIDATES // 2
    return False


@inner
def _rank_options(tables: Tables, draft: Draft, number: int) -> None:
    """Estimate each option. With many, each of the group's tasks is looked at on its own."""
    group = tables.groups[number]
    is_many = group.last_option - group.first_option > _OPTIONS_TRIED
    for term in range(group.first_task, group.last_task):
        task = tables.terms[term].index
        draft.served[task].estimate = 0.0
        if is_many:
            is_found = scan(tables, draft, task, -math.inf, math.inf, 1)
            draft.served[task].estimate = (
                draft.candidates[0].estimate if is_found else tables.settings[0].fine
            )
    for own in range(group.first_option, group.last_option):
        option = tables.options[own]
        estimate = option.cost + _OPTION_NOISE * tables.settings[0].unit * chance(draft)
        for term in range(option.first_task, option.last_task):
            estimate += draft.served[tables.terms[term].index].estimate
        # Serving nothing comes first: it is quick, and sets a price to beat.
        draft.option_estimates[own] = (
            estimate if option.last_task > option.first_task else -math.inf
        )


@inner
def serve(tables: Tables, draft: Draft, number: int, cutoff: float, eagerness: float) -> bool:
    """Give a group its best option and serve that; or, if it has one, serve what it lacks.

    `eagerness` scales the cost of serving nothing, so that visits which pay only together get in.
    """
    group, run, kept = tables.groups[number], draft.run[0], draft.chosen[number].option
    depth, best_option, best_moves = run.depth, -1, 0
    options = 1 if kept >= 0 else min(group.last_option - group.first_option, _OPTIONS_TRIED)
    if options > 1:
        _rank_options(tables, draft, number)
    for turn in range(options):
        choice = kept if kept >= 0 else group.first_option
        for own in range(group.first_option, group.last_option if options > 1 else 0):
            choice = own if draft.option_estimates[own] < draft.option_estimates[choice] else choice
        draft.option_estimates[choice] = math.inf
        option = tables.options[choice]
        tasks = option.last_task - option.first_task
        tries, offset = group.tries if tasks > 1 and kept < 0 else 1, int(chance(draft) * tasks)
        for attempt in range(tries if has_room(draft) else 0):
            if kept < 0:
                commit(tables, draft, -1 - number, choice)
            moves, is_whole = 0, True
            for own in range(tasks):
                task = tables.terms[option.first_task + (own + offset) % tasks].index
                if is_whole and draft.served[task].vehicle < 0:
                    run.barred = 0 if own else attempt
                    # An early visit may break a rule that a later one mends.
                    room = (
                        0.0
                        if own + 1 == tasks or tables.settings[0].is_monotone
                        else 3 * tables.settings[0].fine
                    )
                    is_whole = _insert(tables, draft, task, cutoff + room, moves)
                    moves += is_whole
            run.barred = 0
            bias = 0.0 if tasks else (eagerness - 1) * option.cost
            if is_whole and energy(tables, draft) < cutoff:
                if turn + 1 == options and attempt + 1 == tries:
                    return True
                cutoff, best_option, best_moves = energy(tables, draft) + bias, choice, moves
                for own in range(moves):
                    draft.moves[1, own] = draft.moves[0, own]
            undo(tables, draft, depth)
            if not moves:
                break
            draft.barred[attempt] = draft.moves[0, 0]
            draft.barred[attempt].place = draft.moves[0, 0].place if group.is_tied else -1
    if best_option < 0:
        return False
    if kept < 0:
        commit(tables, draft, -1 - number, best_option)
    for own in range(best_moves):
        move = draft.moves[1, own]
        if not put(tables, draft, move.task, move.vehicle, move.place, math.inf):
            undo(tables, draft, depth)
            return False
    return True


@inner
def move_sites(tables: Tables, draft: Draft, vehicle: int) -> None:
    """Try each site at each other place of the route, and drop or add one that is not needed."""
    number, fine = tables.vehicles[vehicle].kind, tables.settings[0].fine
    kind, stops, depth = tables.kinds[number], tables.stops[number], draft.run[0].depth
    cost = tables.matrices[kind.cost]
    for term in range(kind.first_site, kind.last_site):
        site, old = tables.terms[term].index, draft.current[vehicle]
        route, places, bit = draft.routes[old], draft.places[old], stops[site].bit
        first, last, now, saved = 0, route.size - 2, -1, 0.0
        for at in range(1, route.size - 1):
            stop = stops[places[at].node]
            first = at if stop.precedes & bit else first
            last = min(last, at - 1) if stop.follows & bit else last
            if stop.bit == bit:
                now = at
                saved = (
                    places[at - 1].onward
                    + places[at].onward
                    - cost[places[at - 1].index, places[at + 1].index]
                )
        # A longer way can pay only by what the route spends on other things than arcs.
        allowance = (
            saved + fine * draft.run[0].broken + (route.cost - route.fixed if now > 0 else 0.0)
        )
        for at in range(first - (now > 0 and not route.needs & bit), last + 1):
            if at >= first:
                tail, head = places[at].index, places[at + 1].index
                detour = cost[tail, site] + cost[site, head] - places[at].onward
                detour += tables.modes[stops[site].loose_mode].cost if now < 0 else 0.0
                if now in (at, at + 1) or detour >= allowance - _SAME_COST:
                    continue
            slot, size, before = take_slot(draft), 0, energy(tables, draft)
            for own in range(route.size):
                if own != now:
                    draft.places[slot, size].node, size = places[own].node, size + 1
                if own == at >= first:
                    draft.places[slot, size].node, size = site, size + 1
            draft.routes[slot].size, draft.queue[0] = size, vehicle
            is_better = (
                adopt(tables, draft, vehicle, slot) and energy(tables, draft) < before - _SAME_COST
            )
            if is_better and (
                not tables.settings[0].has_lags or push_lags(tables, draft, 1, -1, before)
            ):
                depth = draft.run[0].depth
            undo(tables, draft, depth)
