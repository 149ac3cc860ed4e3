"""Visits that exclude each other are one task.

    sum over some vehicles k of visit[i, k] + binaries <= 1

The binaries may stand for leaving the visit out, or for day patterns. A stop that others require,
and that no row asks for, stays a site. A visit that must be made rules out the others of its task.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import FIRST_STOP, NONE
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.paths import bury_unreachable, is_narrow
from hhc_compile.routing.recognise.sparse import (
    TOLERANCE,
    by_row,
    common,
    count,
    entries,
    first,
    folded,
    marks,
    only_columns,
    only_entries,
    sizes,
    with_data,
)
from hhc_compile.routing.recognise.visits import drop_dead_visits

# The search tries each site on every route that it changes, so more than this become tasks.
MOST_SITES = 8
_NO_LIMIT = "no row keeps a stop from being visited twice"


def recognise_tasks(found: Findings) -> Bools:
    """Set `found.task`. Returns the slots that some cover row keeps from a second visit."""
    rest = found.rest
    visits = only_columns(rest.body, found.is_visit)
    is_cover = rest.is_plain & (count(visits, visits.data < 0) == 0)
    least = rest.constant + _least_of_others(found)
    rows, columns, values = entries(visits)
    kept = is_cover[rows] & (2 * values + least[rows] > TOLERANCE)
    rows, slots = rows[kept], columns[kept] - found.first_visit
    is_once = marks(slots, found.slots) | is_narrow(found)
    unlimited = _asked_without_limit(found, marks(slots, found.slots))
    rows, slots = np.append(rows, unlimited[0]), np.append(slots, unlimited[1])
    kept = found.is_stop(slots) & (found.is_pooled | ~_is_site(found)[slots])
    rows, slots = rows[kept], slots[kept]
    # A task lies within one day, so that rows over several days are choices among tasks.
    days = np.unique(found.network.vehicle_codes[:, 1:], axis=0, return_inverse=True)[1].ravel()
    places = days[slots // found.nodes] * found.nodes + slots % found.nodes
    _, group, size = np.unique(
        rows.astype(np.int64) * found.slots + places,
        return_inverse=True,
        return_counts=True,
    )
    # Each slot joins its largest group. A part of a group still excludes itself.
    rank = size[group].astype(np.int64) * len(size) + group
    is_asked = _is_asked_for(found)
    is_needed = (size[group] > 1) | is_asked[slots]
    best = folded(np.maximum, slots[is_needed], rank[is_needed], found.slots, -1)
    is_free = (best < 0) & ~found.is_dead & found.is_stop(np.arange(found.slots))
    is_free &= found.is_pooled | ~_is_required(found)
    is_crowded = np.repeat(is_free.reshape(-1, found.nodes).sum(axis=1) > MOST_SITES, found.nodes)
    alone = np.flatnonzero(
        is_free & (is_crowded | is_asked | found.is_pooled) & _has_no_twin(found)
    )
    best[alone] = best.max(initial=0) + 1 + np.arange(len(alone))
    _number_tasks(found, best)
    if found.is_pooled and not is_once[found.task >= 0].all():
        found.give_up_proof(_NO_LIMIT)
    _rule_out_rivals(found)
    return is_once


def is_always_served(found: Findings) -> Bools:
    """For each task, whether a row asks for it outright. A last entry stands for no task."""
    rest = found.rest
    is_member = found.is_visit[rest.body.indices] & (rest.body.data < 0)
    tasks = np.append(np.full(found.first_visit, NONE), found.task)[rest.body.indices]
    asked = common(rest.body, np.where(is_member, tasks, NONE))
    served = marks(asked[rest.is_plain & (rest.constant > TOLERANCE)], found.tasks + 1)
    served[NONE] = False
    return served


def _asked_without_limit(found: Findings, is_covered: Bools) -> tuple[Ints, Ints]:
    """The rows and slots of `sum_k visit[i, k] >= 1`, where nothing forbids a second visit."""
    rest = found.rest
    visits = only_columns(rest.body, found.is_visit)
    rows, columns, values = entries(visits)
    slots = columns - found.first_visit
    fits = rest.is_plain & (rest.constant > TOLERANCE) & (sizes(visits) > 1)
    fits &= count(visits, (values > 0) | is_covered[slots] | _is_required(found)[slots]) == 0
    fits &= common(visits, slots % found.nodes) >= FIRST_STOP
    # A row that asks for two visits cannot be met by one.
    fits &= count(visits, values + rest.constant[rows] > TOLERANCE) == 0
    if fits.any():
        found.give_up_proof(_NO_LIMIT)
    return rows[fits[rows]], slots[fits[rows]]


def _has_no_twin(found: Findings) -> Bools:
    return np.repeat(np.bincount(found.twin)[found.twin] == 1, found.nodes)


def _number_tasks(found: Findings, labels: Ints) -> None:
    """Number tasks by their first node. Twins keep a task only if they all share it."""
    by_vehicle = labels.reshape(-1, found.nodes)
    differs = np.zeros(by_vehicle.shape, bool)
    np.logical_or.at(differs, found.twin, by_vehicle != by_vehicle[found.twin])
    slots = np.flatnonzero((labels >= 0) & ~found.is_dead & ~differs[found.twin].ravel())
    keys = (slots % found.nodes) * (labels.max(initial=0) + 1) + labels[slots]
    distinct, numbers = np.unique(keys, return_inverse=True)
    found.task = np.full(found.slots, -1)
    found.task[slots], found.tasks = numbers, len(distinct)


def _least_of_others(found: Findings) -> Floats:
    """The least that a row's other columns add, where some binaries exclude each other."""
    rest = found.rest
    others = only_columns(rest.body, ~found.is_visit)
    bounds = np.where(others.data > 0, found.lower[others.indices], found.upper[others.indices])
    least: Floats = by_row(np.add, others, others.data * bounds, 0.0)
    is_packing = count(rest.body, found.is_binary[rest.body.indices] & (rest.body.data == 1))
    is_packing = (is_packing == sizes(rest.body)) & rest.is_plain & (rest.constant > -2 + TOLERANCE)
    falling = only_entries(others, others.data < 0)
    if not (is_packing.any() and falling.nnz):
        return least
    overlap = with_data(falling, np.ones(falling.nnz)) @ rest.body[np.flatnonzero(is_packing)].T
    overlap = overlap.tocsr()
    is_packed = by_row(np.maximum, overlap, overlap.data, -1.0) == sizes(falling)
    rising = by_row(np.add, others, np.where(others.data > 0, others.data * bounds, 0.0), 0.0)
    return np.where(is_packed, rising + by_row(np.minimum, falling, falling.data, 0.0), least)


def _negative_visits(found: Findings, rows: Bools) -> Bools:
    own, columns, values = entries(only_columns(found.rest.body, found.is_visit))
    return marks(columns[rows[own] & (values < 0)] - found.first_visit, found.slots)


def _is_required(found: Findings) -> Bools:
    """Slots that some other visit calls for."""
    body = found.rest.body
    is_visit = found.is_visit[body.indices]
    calls = count(body, is_visit & (body.data > 0)) > 0
    return _negative_visits(found, calls & (count(body, body.data < 0) == 1))


def _is_asked_for(found: Findings) -> Bools:
    """Slots in a row that asks for visits, whatever other visits are made."""
    body, constant = found.rest.body, found.rest.constant
    is_visit = found.is_visit[body.indices]
    rows = count(body, is_visit & (body.data > 0)) == 0
    # `-visit <= 0` asks for nothing, and `break[i, k] <= visit[i, k]` leaves a site a site.
    may_ask = rows & (count(body, ~is_visit) > 0)
    is_asked = _negative_visits(found, rows & (constant > 0))
    is_asked |= _negative_visits(found, may_ask & (count(body, is_visit) > 1))
    return is_asked | (_negative_visits(found, may_ask) & ~_is_required(found))


def _is_site(found: Findings) -> Bools:
    return _is_required(found) & ~_is_asked_for(found)


def _rule_out_rivals(found: Findings) -> None:
    rest = found.rest
    columns, values = first(rest.body)
    pins = rest.is_plain & (sizes(rest.body) == 1) & (values < 0) & (rest.constant > TOLERANCE)
    slots = columns[pins & found.is_visit[columns]] - found.first_visit
    slots = np.unique(slots[found.task[slots] >= 0])
    pinned = np.append(np.bincount(found.task[slots], minlength=found.tasks), 0)
    is_rival = pinned[found.task] > marks(slots, found.slots)
    if is_rival.any():
        found.is_dead |= is_rival
        bury_unreachable(found)
        drop_dead_visits(found)
        _number_tasks(found, found.task)
