"""Ruin and recreate by string removal, under simulated annealing.

The method is that of Christiaens and Vanden Berghe, "Slack Induction by String Removals".
"""

import math
from typing import NamedTuple

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints
from hhc_compile.routing.kernels.draft import (
    KIND,
    SAVED_SIZE,
    SIZE,
    TOTAL,
    Draft,
    chance,
    set_route,
)
from hhc_compile.routing.kernels.insertion import insert, move_sites
from hhc_compile.routing.kernels.jit import inner, kernel
from hhc_compile.routing.kernels.network import CENTRE, LAB, NEEDS_CENTRE, NEEDS_LAB, Network

_MEAN_REMOVED = 10.0
_LONGEST_STRING = 10.0
_SPLIT_CHANCE = 0.5
_KEEP_ANOTHER_CHANCE = 0.9
_NO_EXCESS = 1e-7


class Guide(NamedTuple):
    # [patient, rank]: itself, then the nearest other patients.
    neighbours: Ints
    # [way, node]: ways to order the patients for insertion, the lowest key first.
    keys: Floats
    # The cost of breaking a row by one unit.
    fine: float
    # How far above the best a plan may cost, as a share, for its routes to be recorded.
    margin: float


class Record(NamedTuple):
    """The best plan, and a table of good plans' routes with one slot for each set of stops."""

    best_stops: Ints
    best_sizes: Ints
    best_cost: Floats
    # How often each patient has been left out.
    absences: Floats
    # A random word for each node; their exclusive or is a set's key.
    words: Ints
    # [slot]: the key, the kind of vehicle, the size and the stops.
    table: Ints
    # [slot]: the route's cost, and the least cost of a plan that held its set.
    scores: Floats


@kernel
def anneal(
    net: Network,
    draft: Draft,
    guide: Guide,
    record: Record,
    pending: Ints,
    steps: int,
    heat: float,
    cooling: float,
    restart: bool,
) -> None:
    """Take `steps` steps, each `cooling` times as hot as the last.

    With `restart`, begin from the record's best plan.
    """
    vehicles = len(draft.facts)
    for vehicle in range(vehicles if restart else 0):
        set_route(net, draft, vehicle, record.best_stops[vehicle], record.best_sizes[vehicle])
        draft.facts[vehicle, SAVED_SIZE] = 0
    for _ in range(steps):
        cost, missing, neglect = _appraise(draft, guide, record)
        _ruin(net, draft, guide)
        _recreate(net, draft, guide, pending)
        new_cost, new_missing, new_neglect = _appraise(draft, guide, record)
        if missing or new_missing:
            # Trading a patient who is often left out for one who seldom is counts as progress.
            accepted = new_missing < missing or new_neglect < neglect
            for patient in range(1, len(guide.neighbours)):
                record.absences[patient] += draft.vehicle_of[patient] < 0
        else:
            accepted = new_cost < cost - heat * math.log(chance(draft.random))
        if not new_missing and draft.excess[0] < _NO_EXCESS:
            _remember(draft, guide, record, new_cost, accepted)
        for vehicle in range(vehicles):
            if draft.facts[vehicle, SAVED_SIZE] and not accepted:
                size = draft.facts[vehicle, SAVED_SIZE]
                set_route(net, draft, vehicle, draft.saved[vehicle], size)
            draft.facts[vehicle, SAVED_SIZE] = 0
        heat *= cooling


@inner
def _appraise(draft: Draft, guide: Guide, record: Record) -> tuple[float, int, float]:
    """The cost, the number of patients left out, and how often those have been."""
    cost, missing, neglect = guide.fine * draft.excess[0], 0, 0.0
    for vehicle in range(len(draft.sums)):
        cost += draft.sums[vehicle, TOTAL]
    for patient in range(1, len(guide.neighbours)):
        if draft.vehicle_of[patient] < 0:
            missing += 1
            neglect += record.absences[patient]
    return cost, missing, neglect


@inner
def _ruin(net: Network, draft: Draft, guide: Guide) -> None:
    """Remove a string of stops from each of a few routes near one patient."""
    patients, driven = len(guide.neighbours) - 1, 0
    for vehicle in range(len(draft.facts)):
        driven += draft.facts[vehicle, SIZE] > 2
    longest = min(_LONGEST_STRING, patients / max(driven, 1))
    strings = int(chance(draft.random) * (4 * _MEAN_REMOVED / (1 + longest) - 1)) + 1
    for patient in guide.neighbours[1 + int(chance(draft.random) * patients)]:
        vehicle = draft.vehicle_of[patient]
        if strings and vehicle >= 0 and not draft.facts[vehicle, SAVED_SIZE]:
            _remove_string(net, draft, vehicle, patient, longest)
            strings -= 1


@inner
def _remove_string(net: Network, draft: Draft, vehicle: int, patient: int, longest: float) -> None:
    route, kept_stops = draft.stops[vehicle], draft.trial[0]
    inside, at = draft.facts[vehicle, SIZE] - 2, 1
    while route[at] != patient:
        at += 1
    removed = min(inside, int(chance(draft.random) * min(inside, longest + 1)) + 1)
    spared = 0
    if 1 < removed < inside and chance(draft.random) < _SPLIT_CHANCE:
        spared = 1
        while removed + spared < inside and chance(draft.random) < _KEEP_ANOTHER_CHANCE:
            spared += 1
    lowest, highest = max(1, at - removed - spared + 1), min(at, inside - removed - spared + 1)
    first = lowest + int(chance(draft.random) * (highest - lowest + 1))
    gap = first + 1 + int(chance(draft.random) * (removed - 1))
    centre, lab = net.roles[CENTRE], net.roles[LAB]
    size, needs_centre, needs_lab = 0, False, False
    for place in range(inside + 2):
        node = route[place]
        in_string = first <= place < first + removed + spared and not gap <= place < gap + spared
        if not in_string or node in (centre, lab):
            kept_stops[size] = node
            size += 1
            needs_centre = needs_centre or net.demand[node, NEEDS_CENTRE] > 0
            needs_lab = needs_lab or net.demand[node, NEEDS_LAB] > 0
    count, size = size, 0
    for place in range(count):
        node = kept_stops[place]
        if (node != centre or needs_centre) and (node != lab or needs_lab):
            kept_stops[size] = node
            size += 1
    set_route(net, draft, vehicle, kept_stops, size)
    # Without the triangle inequality, a route with fewer stops can break a rule.
    if draft.sums[vehicle, TOTAL] == np.inf:
        kept_stops[1] = kept_stops[size - 1]
        set_route(net, draft, vehicle, kept_stops, min(size, 2))


@inner
def _recreate(net: Network, draft: Draft, guide: Guide, pending: Ints) -> None:
    """Insert everyone who is left out, in a random order or by one of the keys."""
    way, count = int(chance(draft.random) * 1.6 * len(guide.keys)), 0
    for patient in range(1, len(guide.neighbours)):
        if draft.vehicle_of[patient] < 0:
            other = int(chance(draft.random) * (count + 1))
            pending[count] = pending[other]
            pending[other] = patient
            count += 1
    for rank in range(1, count if way < len(guide.keys) else 0):
        patient = pending[rank]
        while rank and guide.keys[way, pending[rank - 1]] > guide.keys[way, patient]:
            pending[rank] = pending[rank - 1]
            rank -= 1
        pending[rank] = patient
    for rank in range(count):
        # A neighbour's route is likely cheap, and a cheap place rules others out unseen.
        nearest = 0
        for neighbour in guide.neighbours[pending[rank]]:
            if draft.vehicle_of[neighbour] >= 0:
                nearest = draft.vehicle_of[neighbour]
                break
        insert(net, draft, pending[rank], nearest, guide.fine)
    for vehicle in range(len(draft.facts)):
        if draft.facts[vehicle, SAVED_SIZE]:
            move_sites(net, draft, vehicle)


@inner
def _remember(draft: Draft, guide: Guide, record: Record, cost: float, accepted: bool) -> None:
    is_best = cost < record.best_cost[0] - 1e-9
    if is_best:
        record.best_cost[0] = cost
    elif not accepted or cost > record.best_cost[0] + guide.margin * abs(record.best_cost[0]):
        return
    for vehicle in range(len(draft.facts)):
        route, size = draft.stops[vehicle], draft.facts[vehicle, SIZE]
        key = draft.facts[vehicle, KIND] + 1
        for place in range(size):
            key ^= record.words[route[place]]
            if is_best:
                record.best_stops[vehicle, place] = route[place]
        if is_best:
            record.best_sizes[vehicle] = size
        entry, score = record.table[key % len(record.table)], record.scores[key % len(record.table)]
        if size == 2 or size + 3 > len(entry) or (entry[0] != key and score[1] <= cost):
            continue
        if entry[0] != key or draft.sums[vehicle, TOTAL] < score[0]:
            entry[0], entry[1], entry[2] = key, draft.facts[vehicle, KIND], size
            score[0] = draft.sums[vehicle, TOTAL]
            for place in range(size):
                entry[3 + place] = route[place]
        score[1] = min(score[1], cost)
