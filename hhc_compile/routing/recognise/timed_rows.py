"""Rows that are about one clock value, but do not name it, rewritten so that they do.

    ... + sum_k u[i, k] <= 0    where u[i, k] <= M * visit[i, k]: a row `when visit` for each k
    late[i] <= M * fee[i]       where late[i] >= u[i] - b[i]: the row u[i] - b[i] <= M * fee[i]

Also here: a binary with no node, whose rows are all about one node's clock, belongs to that node.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hhc_compile.compiler.arrays import Bools, Ints
from hhc_compile.compiler.linear import Affine
from hhc_compile.routing.model import NONE
from hhc_compile.routing.recognise.clocks import Clocks
from hhc_compile.routing.recognise.covers import is_always_served
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.rows import Rows, stacked
from hhc_compile.routing.recognise.sparse import (
    at,
    common,
    entries,
    first,
    folded,
    marks,
    matrix_of,
    only_columns,
    only_entries,
    sizes,
)

# A lag has two tasks.
_MOST_SUMS_IN_A_ROW = 2


def _replace_rows(found: Findings, old: Bools, new: list[Rows]) -> None:
    found.rest = stacked([found.rest.take(found.rest.is_open & ~old), *new], found.width)


def _zero_unless_visited(found: Findings, clocks: Clocks) -> tuple[Bools, Ints]:
    """The main clock's columns that are 0 with no visit, and each column's slot."""
    rest, layout = found.rest, found.layout
    slot = found.extended(layout.owner.astype(np.int64) * found.nodes + layout.node, NONE)
    is_own = (clocks.of == 0) & (found.lower == 0) & found.extended(layout.owner >= 0, False)
    column, weight = first(only_columns(rest.body, is_own))
    visit = found.first_visit + np.maximum(slot[column], 0)
    fits = (weight > 0) & (rest.constant == 0)
    others = rest.count(np.ones(found.width, bool)) - 1
    for matrix in rest.matrices():
        others -= at(matrix, np.arange(len(rest)), visit) != 0
    for test in rest.tests:
        fits &= test.constant >= 0
    return is_own & (marks(column[fits & (others == 0)], found.width) | (found.upper == 0)), slot


def expand_summed_clocks(found: Findings, clocks: Clocks) -> None:
    if not (clocks.count and (found.rest.count(clocks.is_clock) > 1).any()):
        return
    is_tied, slot = _zero_unless_visited(found, clocks)
    task = np.where(is_tied, found.task[np.where(is_tied, slot, 0)], NONE)
    is_zero = is_tied & found.is_dead[np.where(is_tied, slot, 0)]
    size = np.append(np.bincount(found.task[found.task >= 0], minlength=found.tasks), 0)
    for _ in range(_MOST_SUMS_IN_A_ROW):
        rest = found.rest
        times = only_columns(rest.body, clocks.is_clock & ~is_zero)
        row, columns, values = entries(times)
        members = matrix_of(row, task[columns] + 1, 1.0, (len(rest), found.tasks + 1))
        is_sum = (members.data == size[members.indices - 1]) & (members.data > 1)
        chosen = first(only_entries(members, is_sum))[0] - 1
        fits = rest.is_open & (chosen >= 0) & (sizes(members) <= _MOST_SUMS_IN_A_ROW)
        if not fits.any():
            return
        is_term = fits[row] & (task[columns] == chosen[row])
        terms = only_entries(times, is_term)
        bare = replace(rest, body=only_columns((rest.body - terms).tocsr(), ~is_zero))
        row, columns, values = row[is_term], columns[is_term], values[is_term]
        each, shape = np.arange(len(row)), (len(row), found.width)
        served = bare.take(row)
        served.body = (served.body + matrix_of(each, columns, values, shape)).tocsr()
        visits = matrix_of(each, found.first_visit + slot[columns], 1.0, shape)
        served.tests = [*served.tests, Affine(visits, np.full(len(row), -1.0))]
        optional = np.flatnonzero(fits & ~is_always_served(found)[chosen])
        unserved = bare.take(optional)
        none = matrix_of(row, found.first_visit + slot[columns], -1.0, rest.body.shape)[optional]
        unserved.tests = [*unserved.tests, Affine(none, np.zeros(len(optional)))]
        _replace_rows(found, fits, [served, unserved])


def pass_limits_to_clocks(found: Findings, clocks: Clocks) -> None:
    rest = found.rest
    if not rest.count(found.is_binary).any():
        return
    numbers = only_columns(rest.body, found.is_number & ~clocks.is_clock)
    column, weight = first(numbers)
    is_lone = rest.is_open & (sizes(numbers) == 1) & ~found.is_integer[column]
    is_hold = is_lone & (weight < 0) & (rest.count(clocks.is_clock) == 1)
    holds = np.bincount(column[is_hold], minlength=found.width)
    is_hinge = (holds == found.holds([rest, *found.blocks], only_open=True)[0]) & (holds > 0)
    is_hinge &= found.is_at_node & (found.cost >= 0) & np.isfinite(found.lower)
    is_limit = is_lone & (weight > 0) & is_hinge[column] & (rest.count(found.is_binary) > 0)
    is_limit &= rest.count(found.is_number | found.is_arc) == 1
    if not len(limits := np.flatnonzero(is_limit)):
        return
    by_column = matrix_of(column[is_hold], np.flatnonzero(is_hold), 1.0, rest.body.shape[::-1])
    which, hold, _ = entries(by_column[column[limits]])
    bare = replace(rest, body=only_columns(rest.body, ~is_hinge))
    timed, below = bare.take(limits[which]), bare.take(hold)
    added = Affine(below.body, below.constant).scaled(weight[limits[which]] / -weight[hold])
    timed.body, timed.constant = (
        (timed.body + added.matrix).tocsr(),
        timed.constant + added.constant,
    )
    timed.tests = [*timed.tests, *below.tests]
    floors = bare.take(limits)
    floors.constant = floors.constant + weight[limits] * found.lower[column[limits]]
    _replace_rows(found, is_limit, [timed, floors])


def place_binaries(found: Findings, clocks: Clocks) -> None:
    rest, layout = found.rest, found.layout
    is_loose = found.is_binary & found.extended((layout.node < 0) & (layout.owner >= 0), False)
    if not is_loose.any():
        return
    times = only_columns(rest.body, clocks.is_clock)
    node = np.where(rest.is_open, common(times, layout.node[times.indices]), NONE)
    row, columns, _ = entries(only_columns(rest.pattern(), is_loose))
    least = folded(np.minimum, columns, node[row], found.width, found.nodes)
    placed = np.flatnonzero(
        (least >= 0) & (least == folded(np.maximum, columns, node[row], found.width, NONE))
    )
    layout.node[placed], found.is_at_node[placed] = least[placed], True
