"""A binary that visits force to 1 is a flag.

    visit[i, k, d] <= sees[i, k]        or     sum_d visit[i, k, d] <= M * sees[i, k]
    x[i, j, k] <= used[k]               or     sum_ij t[i, j] * x[i, j, k] <= T * used[k]

In such a row the flag is as good as 1, so what else the row says is a plain limit.
A flag that any visit of one vehicle raises, such as `used[k]`, is that vehicle's departure.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Bools, Ints, Sparse
from hhc_compile.routing.model import END, START
from hhc_compile.routing.recognise.conditions import most
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.modes import ModeTable
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    TOLERANCE,
    at,
    common,
    count,
    entries,
    first,
    marks,
    matrix_of,
    only_columns,
    only_entries,
    sizes,
    with_data,
)


@dataclass(frozen=True)
class Flags:
    columns: Ints
    # [flag, slot]
    raised_by: Sparse


def forcing_rows(
    found: Findings, is_target: Bools, *, with_arcs: bool = False
) -> tuple[Bools, Ints, Bools]:
    """Rows in which any visit forces one target to 1; the target; and if they say no more."""
    rest = found.rest
    body = rest.body
    falling, rising = (only_entries(body, sign * body.data > 0) for sign in (-1, 1))
    target, weight = first(falling)
    forces = (found.is_visit | (found.is_arc & with_arcs))[rising.indices]
    forces &= rising.data + np.repeat(rest.constant, sizes(rising)) > TOLERANCE
    fits = rest.is_open & rest.is_plain & (sizes(falling) == 1) & is_target[target]
    fits &= (count(rising, ~forces) == 0) & (sizes(rising) > 0) & (rest.constant <= TOLERANCE)
    reach = most(found, only_entries(rising, np.repeat(fits, sizes(rising))))
    return fits, target, fits & (reach + weight + rest.constant <= TOLERANCE)


def _raise_flags(found: Findings, is_target: Bools) -> tuple[Ints, Sparse]:
    """The flags, and [flag, slot] the visits that raise them. Their rows lose the flag."""
    rest = found.rest
    fits, target, _ = forcing_rows(found, is_target, with_arcs=True)
    rows, causes, _ = entries(
        only_entries(rest.body, np.repeat(fits, sizes(rest.body)) & (rest.body.data > 0))
    )
    columns, flag = np.unique(target[rows], return_inverse=True)
    shape, on_arc = (len(columns), found.slots), found.is_arc[causes]
    raised = matrix_of(flag[~on_arc], causes[~on_arc] - found.first_visit, 1.0, shape)
    arcs = causes[on_arc] - found.arcs.start
    forcing = matrix_of(flag[on_arc], arcs, 1.0, (len(columns), len(found.tail)))
    own, distinct, _ = entries(forcing)
    for ends in (found.leaves, found.enters) if len(arcs) else ():
        degree = np.bincount(ends[found.is_live], minlength=found.slots)
        seen = matrix_of(own, ends[distinct], 1.0, shape)
        raised += only_entries(seen, seen.data == degree[seen.indices])
    raised = with_data(raised.tocsr(), np.ones(raised.nnz))
    is_seen = np.zeros(len(arcs), bool)
    for slots in (found.leaves[arcs], found.enters[arcs]):
        for end in (slots, found.start_of(slots), found.start_of(slots) - START + END):
            is_seen |= at(raised, flag[on_arc], end) > 0
    fits[rows[on_arc][~is_seen]] = False
    is_flag = np.repeat(fits, sizes(rest.body)) & (rest.body.data < 0)
    rest.constant = rest.constant + first(only_entries(rest.body, is_flag))[1]
    rest.body = only_entries(rest.body, ~is_flag)
    found.claim(rest, fits & (most(found, rest.body) + rest.constant <= TOLERANCE), Shape.FLAG)
    is_raised = sizes(raised) > 0
    return columns[is_raised], raised[np.flatnonzero(is_raised)]


def recognise_flags(found: Findings, modes: ModeTable, is_choice: Bools) -> Flags:
    rest = found.rest
    is_free = found.is_binary & ~modes.is_mode & ~is_choice & (found.cost >= 0)
    columns, raised = _raise_flags(found, is_free & (found.lower == 0) & (found.upper == 1))
    found.is_priced[columns] = True

    vehicle = common(raised, raised.indices // found.nodes)
    is_live = ~found.is_dead.reshape(-1, found.nodes)
    is_direct = found.is_live & (found.tail == START) & (found.head == END)
    is_departure = count(raised, ~found.is_stop(raised.indices)) > 0
    is_departure |= (sizes(raised) == is_live.sum(axis=1)[vehicle] - 2) & ~np.isin(
        vehicle, found.driver[is_direct]
    )
    is_departure &= (vehicle >= 0) & (not found.is_pooled)
    used, starts = columns[is_departure], vehicle[is_departure] * found.nodes + START
    if len(used):
        modes.cost += np.bincount(starts, found.cost[used], found.slots)[modes.slot]
        # Where it eases a row, the flag may be set with no route, so it stays as it is.
        counted = only_entries(
            rest.body, marks(used, found.width)[rest.body.indices] & (rest.body.data > 0)
        )
        moved = counted @ matrix_of(
            used, found.first_visit + starts, 1.0, (found.width, found.width)
        )
        rest.body = (rest.body - counted + moved).tocsr()
        rest.body.eliminate_zeros()
    found.is_across[columns[~is_departure]] = True
    return Flags(columns[~is_departure], raised[np.flatnonzero(~is_departure)])


def recognise_requires(found: Findings) -> tuple[Ints, Ints]:
    """`visit[i] <= visit[s]` for a site s of the same route: the slots of i, and the nodes s."""
    rest = found.rest
    is_site = np.zeros(found.width, bool)
    is_site[found.first_visit :] = (found.task < 0) & found.is_stop(np.arange(found.slots))
    fits, target, is_all = forcing_rows(found, is_site)
    visits = only_columns(rest.body, found.is_visit)
    fits &= common(visits, (visits.indices - found.first_visit) // found.nodes) >= 0
    found.claim(rest, fits & is_all, Shape.REQUIRES)
    rows, columns, values = entries(visits)
    kept = fits[rows] & (values > 0)
    # A site that must be visited is required by the start. Its row stays, to forbid idling.
    column, weight = first(rest.body)
    pins = rest.is_open & rest.is_plain & (sizes(rest.body) == 1) & is_site[column] & (weight < 0)
    pinned = column[pins & (rest.constant > TOLERANCE)] - found.first_visit
    slots = np.append(columns[kept] - found.first_visit, found.start_of(pinned))
    return slots, np.append(target[rows[kept]] - found.first_visit, pinned) % found.nodes
