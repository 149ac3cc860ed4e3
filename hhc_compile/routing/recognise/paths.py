"""Each vehicle drives a path.

    sum_j x[j, i, k] == sum_j x[i, j, k]    at every stop i
    sum_j x[start, j, k] <= 1               or the same at the end

Also here: a row of one column becomes its bound, and a sum of arcs that must be 0 bans them.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.compiler.problem import lowest_activity
from hhc_compile.routing.declined import Declined
from hhc_compile.routing.model import END, FIRST_STOP, NONE, START
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.rows import Rows
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    TOLERANCE,
    common,
    count,
    entries,
    first,
    folded,
    marks,
    only_columns,
    sizes,
)


def tighten_bounds(found: Findings) -> None:
    for block in found.open_blocks():
        body, is_plain = block.body, block.is_plain
        columns, values = first(body)
        lone = is_plain & (sizes(body) == 1)
        # An arc that must be driven is a rule for the route, and no bound of it.
        lone &= (
            ~found.is_arc[columns]
            | (block.constant == 0)
            | (values > 0) & ~np.bool_(block.is_equality)
        )
        limits = -block.constant[lone] / values[lone]
        for fold, bounds, sign in ((np.minimum, found.upper, 1), (np.maximum, found.lower, -1)):
            chosen = (sign * values[lone] > 0) | block.is_equality
            fold.at(bounds, columns[lone][chosen], limits[chosen])
        found.claim(block, lone, Shape.BOUND)
        if (is_plain & (block.constant == 0)).any():
            _ban_sums(found, block, is_plain & (block.constant == 0) & block.is_open)
        _ban_tested_arcs(found, block)
    whole = found.is_integer
    found.lower[whole] = np.ceil(found.lower[whole] - TOLERANCE)
    found.upper[whole] = np.floor(found.upper[whole] + TOLERANCE)


def _ban_sums(found: Findings, block: Rows, rows: Bools) -> None:
    body = block.body
    rows = rows & (sizes(body) > 0)
    is_zero = count(body, body.data > 0) == sizes(body)
    if block.is_equality:
        is_zero |= count(body, body.data < 0) == sizes(body)
    if (rows := rows & is_zero).any():
        rows &= count(body, found.lower[body.indices] != 0) == 0
        found.upper[body.indices[np.repeat(rows, sizes(body))]] = 0.0
        found.claim(block, rows, Shape.BOUND)


def _ban_tested_arcs(found: Findings, block: Rows) -> None:
    """A false statement under `when x`, as a timing row leaves on a loop."""
    is_false = block.constant != 0 if block.is_equality else block.constant > TOLERANCE
    if len(block.tests) == 1 and (rows := (sizes(block.body) == 0) & is_false).any():
        test = block.tests[0]
        rows &= (test.constant == -1) & (
            count(test.matrix, found.is_arc[test.matrix.indices] & (test.matrix.data >= 1))
            == sizes(test.matrix)
        )
        found.upper[test.matrix[np.flatnonzero(rows)].indices] = 0.0
        found.claim(block, rows, Shape.BOUND)


def balances(matrix: Sparse, tails: Ints, heads: Ints) -> tuple[Ints, Floats]:
    """Rows with one value on arcs out of a node and its negative on arcs into it.

    `tails` and `heads` are given for each entry. Returns each row's node, or NONE, and the value.
    """
    nodes, scales = np.full(matrix.shape[0], NONE), np.zeros(matrix.shape[0])
    filled = sizes(matrix) > 0
    if not filled.any():
        return nodes, scales
    starts = np.minimum(matrix.indptr[:-1], matrix.nnz - 1)
    for ends, sign in ((tails, 1.0), (heads, -1.0)):
        guess, value = ends[starts], sign * matrix.data[starts]
        node, scale = np.repeat(guess, sizes(matrix)), np.repeat(value, sizes(matrix))
        fits = ((tails == node) & (matrix.data == scale)) | (
            (heads == node) & (matrix.data == -scale)
        )
        # A row of one entry fits both its ends. It is about the end of the route, if any.
        chosen = filled & (count(matrix, ~fits) == 0) & ((nodes == NONE) | (guess < FIRST_STOP))
        nodes[chosen], scales[chosen] = guess[chosen], value[chosen]
    return nodes, scales


def recognise_flow(found: Findings) -> None:
    is_loop = found.tail == found.head
    ends = np.append(found.leaves[~is_loop], found.enters[~is_loop])
    degree = np.bincount(ends, minlength=found.slots)
    is_balanced = np.zeros(found.slots, bool)
    for block in found.open_blocks():
        if not block.is_equality:
            continue
        only_arcs = block.count(found.is_arc) == sizes(block.body)
        rows = np.flatnonzero(block.is_plain & (block.constant == 0) & only_arcs)
        body = block.body[rows]
        arcs = body.indices - found.arcs.start
        nodes, _ = balances(body, found.tail[arcs], found.head[arcs])
        vehicles = common(body, found.driver[arcs])
        slots = vehicles * found.nodes + nodes
        fits = (nodes >= FIRST_STOP) & (vehicles >= 0)
        fits[fits] = sizes(body)[fits] == degree[slots[fits]]
        is_balanced[slots[fits]] = True
        found.claim(block, rows[fits], Shape.PATH)
    is_open = found.upper[found.arcs] >= 1
    is_used = marks(found.leaves[is_open], found.slots) | marks(found.enters[is_open], found.slots)
    if (is_used & ~is_balanced & found.is_stop(np.arange(found.slots))).any():
        reason = "no row says that a vehicle leaves each stop that it enters"
        raise Declined.because(reason, found.network.arc.location)
    if (is_open & ((found.head == START) | (found.tail == END))).any():
        found.give_up_proof("an arc leads into the start or out of the end")
    if (is_open & is_loop).any():
        found.give_up_proof("an arc may lead from a stop to itself")
    if (found.upper[found.arcs] > 1).any() or not found.is_integer[found.arcs].all():
        found.give_up_proof("the arc variable is not binary")
    if (found.lower[found.arcs] != 0).any():
        found.weaken_named([found.network.arc.name], Reason.FORCED_ARCS)
    bury_unreachable(found)


def bury_unreachable(found: Findings) -> None:
    """Mark the slots that no route can pass."""
    nodes = np.arange(found.slots) % found.nodes
    while True:
        live = found.is_live
        can_leave = marks(found.leaves[live], found.slots) | (nodes == END)
        can_enter = marks(found.enters[live], found.slots) | (nodes == START)
        is_dead = ~(can_leave & can_enter).reshape(-1, found.nodes)
        is_dead |= is_dead[:, :FIRST_STOP].any(axis=1, keepdims=True)
        if not (is_dead.ravel() & ~found.is_dead).any():
            return
        found.is_dead |= is_dead.ravel()


def is_narrow(found: Findings) -> Bools:
    """Slots with one arc in or one arc out, which need no row to be visited once at most."""
    live, nodes = found.is_live, np.arange(found.slots) % found.nodes
    ways_out, ways_in = (
        np.bincount(s[live], minlength=found.slots) for s in (found.leaves, found.enters)
    )
    is_once = ((ways_out <= 1) & (nodes != END)) | ((ways_in <= 1) & (nodes != START))
    is_once[START :: found.nodes] |= is_once[END :: found.nodes]
    return np.asarray(is_once)


def count_departures(found: Findings) -> None:
    """A vehicle must leave once at most. With no vehicle index, the limit is the fleet's size."""
    rest = found.rest
    visits = only_columns(rest.body, found.is_visit)
    rows, columns, values = entries(visits)
    is_limit = rest.is_plain & (count(visits, visits.data < 0) == 0)
    room = -rest.constant - lowest_activity(
        only_columns(rest.body, ~found.is_visit), found.lower, found.upper
    )
    kept = is_limit[rows]
    limits = np.floor(room[rows[kept]] / values[kept] + TOLERANCE)
    most = folded(np.minimum, columns[kept] - found.first_visit, limits, found.slots, np.inf)
    most = np.where(is_narrow(found) | found.is_dead, 1, most)[START :: found.nodes]
    is_departure = ~found.is_stop(columns - found.first_visit) & (sizes(rest.body)[rows] == 1)
    for name in found.names_of(rest, rows[kept & is_departure]):
        found.shapes[name].add(Shape.PATH)
    if (most <= 1).all():
        return
    if len(found.network.indices) > 2:
        reason = "no row says that a vehicle leaves the start at most once"
        raise Declined.because(reason, found.network.arc.location)
    found.routes = int(min(most[0], found.nodes - FIRST_STOP + 1))
    found.upper[found.first_visit + START] = found.routes
