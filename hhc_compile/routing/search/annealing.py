"""Ruin and recreate under simulated annealing. This holds the one kernel that Python calls."""

import math
from typing import NamedTuple

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.routing.jit import inner, kernel
from hhc_compile.routing.model import END, START
from hhc_compile.routing.search.draft import Draft, chance, energy, take_slot
from hhc_compile.routing.search.insertion import move_sites, serve
from hhc_compile.routing.search.journal import (
    HOPELESS,
    accept,
    adopt,
    book,
    commit,
    copy_route,
    measure_peaks,
    release_lags,
    undo,
)
from hhc_compile.routing.search.reference import by_reference
from hhc_compile.routing.search.replay import breach, replay
from hhc_compile.routing.search.ruin import ruin
from hhc_compile.routing.search.tables import Tables

# What `anneal` is to do first.
GO_ON, LOAD, PRICED = range(3)
# In fines: the most that serving a group may cost before it is left with no option.
_WORTH_OF_A_GROUP = 100.0
_RANDOM_ORDER_SHARE = 0.375
_BLINK, _ERRATIC_BLINK, _ERRATIC_CHANCE = 0.01, 0.35, 0.25
# While rules are broken, the temperature is this share of a fine.
_HEAT_IF_BROKEN = 0.1
_EAGER_CHANCE = 0.3
_MOST_EAGERNESS = 4.0
# A plan that is this share above the best still has its routes recorded.
_RECORDED_WITHIN = 0.02


class Record(NamedTuple):
    """A plan to load or the best one, and good plans' routes, one for each set of stops."""

    # [vehicle, place] and [vehicle]. A size of 0 is an idle vehicle.
    nodes: Ints
    modes: Ints
    sizes: Ints
    options: Ints
    # A random word for each node; their exclusive or is a set's key.
    words: Ints
    # [row]: the key, the kind of vehicle, the size and the nodes.
    table: Ints
    # [row]: the route's cost, and the least cost of a plan that held its set.
    scores: Floats


@kernel
def anneal(
    all_tables: Tables,
    whole_draft: Draft,
    whole_record: Record,
    first: int,
    steps: int,
    heat: float,
    cooling: float,
) -> int:
    """Take `steps` steps, each `cooling` times as hot as the last, and return how many are left.

    It returns early with a step undecided if that has routes that the compiled spec must price.
    """
    tables, draft = by_reference(all_tables), by_reference(whole_draft)
    record, run, settings = by_reference(whole_record), draft.run[0], tables.settings[0]
    for step in range(steps):
        is_resumed, is_loading = step == 0 and first == PRICED, step == 0 and first == LOAD
        count = 0
        if is_loading:
            count = _load(tables, draft, record)
            run.threshold, run.missing_before = math.inf, len(tables.groups) + 1
        elif not is_resumed:
            warmth = _HEAT_IF_BROKEN * settings.fine if run.broken else heat
            run.threshold = energy(tables, draft) - warmth * math.log(chance(draft))
            run.missing_before, run.neglect_before = run.missing, _neglect(draft)
            count = ruin(tables, draft)
        for depth in range(len(draft.current) if is_resumed else 0):
            if not draft.routes[draft.current[depth]].is_priced:
                adopt(tables, draft, depth, copy_route(draft, depth))
        is_whole = count >= 0 and (not settings.has_lags or release_lags(tables, draft))
        if is_loading and not is_whole:
            return -1
        is_whole = is_whole and (is_resumed or _recreate(tables, draft, count, is_loading))
        if run.missing or run.missing_before:
            # Trading a group that is often left out for one that seldom is counts as progress.
            is_good = run.missing < run.missing_before or _neglect(draft) < run.neglect_before
        else:
            is_good = energy(tables, draft) < run.threshold
        if is_whole and is_good:
            for vehicle in range(
                len(draft.current) if settings.is_priced and not is_resumed else 0
            ):
                if not draft.routes[draft.current[vehicle]].is_priced:
                    return steps - step
            accept(draft)
            _remember(tables, draft, record)
        else:
            undo(tables, draft, 0)
        for group in range(len(tables.groups) if run.missing else 0):
            draft.chosen[group].absences += draft.chosen[group].option < 0
        heat *= cooling
    return 0


@inner
def _neglect(draft: Draft) -> float:
    total = 0.0
    for group in range(len(draft.chosen) if draft.run[0].missing else 0):
        total += draft.chosen[group].absences if draft.chosen[group].option < 0 else 0.0
    return total


@inner
def _load(tables: Tables, draft: Draft, record: Record) -> int:
    """Start afresh from the record's plan, as far as its routes can be driven."""
    run, vehicles = draft.run[0], len(draft.current)
    run.cost, run.broken, run.missing, run.depth = 0.0, 0.0, len(tables.groups), 0
    run.free = len(draft.free)
    for slot in range(run.free):
        draft.free[slot] = run.free - 1 - slot
    for task in range(len(tables.tasks)):
        draft.served[task].vehicle = -1
    for own in range(len(tables.tallies)):
        tally, draft.counts[own] = tables.tallies[own], 0.0
        if not tally.is_flag and tally.peak < 0 and tally.limit < 0:
            run.cost -= tally.limit * tally.price if tally.price < math.inf else 0.0
            weight = HOPELESS if tally.is_monotone else 1.0
            run.broken += (
                weight * breach(-tally.limit, tally.unit) if tally.price == math.inf else 0.0
            )
    run.ignores_lags = 1
    for vehicle in range(vehicles):
        slot = draft.current[vehicle] = take_slot(draft)
        for size in (max(record.sizes[vehicle], 2), 2):
            for at in range(size):
                draft.places[slot, at].node = record.nodes[vehicle, at]
            draft.places[slot, 0].node, draft.places[slot, size - 1].node = START, END
            draft.routes[slot].size = size
            if replay(tables, draft, vehicle, slot):
                break
        book(tables, draft, vehicle, 1.0)
    run.ignores_lags = count = 0
    for own in range(len(tables.peaks)):
        draft.peaks[own] = min(0.0, tables.peaks[own].ceiling)
        run.cost += tables.peaks[own].price * draft.peaks[own]
    measure_peaks(tables, draft)
    for group in range(len(tables.groups)):
        draft.chosen[group].option = -1
        if record.options[group] >= 0:
            commit(tables, draft, -1 - group, record.options[group])
            accept(draft)
        draft.pending[count], count = group, count + 1
    return count


@inner
def _recreate(tables: Tables, draft: Draft, count: int, is_loading: bool) -> bool:
    """Serve the pending groups, in a random order or by one of the keys."""
    run, settings, pending = draft.run[0], tables.settings[0], draft.pending
    way = int(chance(draft) * len(tables.keys)) if chance(draft) > _RANDOM_ORDER_SHARE else -1
    # A first plan is built along a chain of neighbours, which keeps its routes compact.
    way = len(tables.keys) - 1 if is_loading else way
    for rank in range(count):
        other = int(chance(draft) * (rank + 1))
        pending[rank], pending[other] = pending[other], pending[rank]
    for rank in range(1, count if way >= 0 else 0):
        group = pending[rank]
        while rank and tables.keys[way, pending[rank - 1]] > tables.keys[way, group]:
            pending[rank] = pending[rank - 1]
            rank -= 1
        pending[rank] = group
    eagerness = (
        _MOST_EAGERNESS ** (1.5 * chance(draft) - 0.5) if chance(draft) < _EAGER_CHANCE else 1.0
    )
    # Where a visit can mend a rule, the cheapest place for each is often a dead end.
    is_erratic = (run.broken > 0 or not settings.is_monotone) and chance(draft) < _ERRATIC_CHANCE
    run.blink = 0.0 if is_loading else _ERRATIC_BLINK if is_erratic else _BLINK
    for rank in range(count):
        cutoff = energy(tables, draft) + _WORTH_OF_A_GROUP * settings.fine
        if settings.is_monotone and not (run.broken or run.missing_before):
            # Moving sites afterwards may still save a little.
            cutoff = min(cutoff, run.threshold + settings.has_sites * settings.unit)
        if not serve(tables, draft, pending[rank], cutoff, eagerness):
            if not run.missing_before or (
                draft.chosen[pending[rank]].option >= 0 and not is_loading
            ):
                return False
            if draft.chosen[pending[rank]].option >= 0:
                # Python loads the plan again without this group.
                draft.chosen[pending[rank]].absences = -1.0
        if is_loading:
            accept(draft)
    run.stamp += 1
    stamp = run.stamp
    for depth in range(run.depth if settings.has_sites else 0):
        vehicle = draft.journal[depth].vehicle
        if vehicle >= 0 and draft.stamps[0, vehicle] != stamp:
            draft.stamps[0, vehicle] = stamp
            move_sites(tables, draft, vehicle)
    return True


@inner
def _remember(tables: Tables, draft: Draft, record: Record) -> None:
    run = draft.run[0]
    is_plan = not (run.missing or run.broken)
    is_best = (
        run.cost < run.best - 1e-9
        if is_plan
        else not run.broken and run.missing < run.fewest_missing
    )
    if is_best:
        run.best, run.fewest_missing = run.cost if is_plan else math.inf, run.missing
        for group in range(len(tables.groups)):
            record.options[group] = draft.chosen[group].option
    elif not is_plan or run.cost > run.best + _RECORDED_WITHIN * tables.settings[0].unit * len(
        tables.tasks
    ):
        return
    for vehicle in range(len(draft.current) if is_best or len(record.table) > 1 else 0):
        slot, kind = draft.current[vehicle], tables.vehicles[vehicle].kind
        route, places, key = draft.routes[slot], draft.places[slot], kind + 1
        for at in range(route.size):
            key ^= record.words[places[at].node]
            if is_best:
                record.nodes[vehicle, at], record.modes[vehicle, at] = (
                    places[at].node,
                    places[at].mode,
                )
        if is_best:
            record.sizes[vehicle] = 0 if route.is_idle else route.size
        row, score = record.table[key % len(record.table)], record.scores[key % len(record.table)]
        if not is_plan or route.is_idle or route.size + 3 > len(row):
            continue
        if row[0] != key and score[1] <= run.cost:
            continue
        if row[0] != key or route.cost < score[0]:
            row[0], row[1], row[2], score[0] = key, kind, route.size, route.cost
            for at in range(route.size):
                row[3 + at] = places[at].node
        score[1] = min(score[1], run.cost)
