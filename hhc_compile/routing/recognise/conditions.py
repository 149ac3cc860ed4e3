"""A condition on a row with no clock in it goes into the row.

    a(z) <= 0 when g(z) >= 0     becomes     a(z) + M * g(z) <= 0,   where g is never above 0

M is the most that a(z) can be. So `when lunch: visit >= 1` reads as `lunch <= visit`.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Sparse
from hhc_compile.compiler.linear import Affine
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.sparse import (
    TOLERANCE,
    by_row,
    count,
    entries,
    folded,
    only_columns,
    only_entries,
    sizes,
)


def most(found: Findings, matrix: Sparse) -> Floats:
    """The most that each row can reach, given that one vehicle at most serves a task."""
    rows, columns, values = entries(matrix)
    gains = values * np.where(values > 0, found.upper[columns], found.lower[columns])
    is_rival = found.is_visit[columns] & (values > 0)
    total: Floats = by_row(np.add, matrix, np.where(is_rival, 0.0, gains), 0.0)
    parties = found.party[columns[is_rival] - found.first_visit]
    width = found.tasks + found.slots
    keys, group = np.unique(rows[is_rival].astype(np.int64) * width + parties, return_inverse=True)
    largest = folded(np.maximum, group, gains[is_rival], len(keys), 0.0)
    return total + np.bincount(keys // width, largest, len(total))


def fold_conditions(found: Findings, is_clock: Bools) -> None:
    rest = found.rest
    chosen = np.flatnonzero(~rest.is_plain & (rest.count(is_clock) == 0) & rest.is_open)
    if not len(chosen):
        return
    own = rest.take(chosen)
    big_m = most(found, own.body) + own.constant
    found.claim(rest, chosen[big_m <= TOLERANCE])
    fits = np.isfinite(big_m) & (big_m > TOLERANCE)
    for test in own.tests:
        reach = most(found, test.matrix) + test.constant
        found.claim(rest, chosen[reach < 0])
        fits &= (reach == 0) | (-most(found, -test.matrix) + test.constant >= 0)
    factor = np.zeros(len(rest))
    factor[chosen[fits]] = big_m[fits]
    body, tests = Affine(rest.body, rest.constant), []
    for test in rest.tests:
        is_true = -most(found, -test.matrix) + test.constant >= 0
        body += test.scaled(factor * ~is_true)
        kept = np.repeat(factor == 0, sizes(test.matrix))
        tests.append(Affine(only_entries(test.matrix, kept), test.constant * (factor == 0)))
    rest.body, rest.constant, rest.tests = body.matrix.tocsr(), body.constant, tests
    rest.body.eliminate_zeros()


def settle_fixed_binaries(found: Findings) -> None:
    """Rows such as `lunch <= visit` hold a binary at 0 where no visit is possible."""
    rest = found.rest
    is_free = found.is_binary & (found.lower == 0)
    rows = rest.is_plain & (rest.constant == 0) & (sizes(rest.body) > 0)
    rows &= count(rest.body, is_free[rest.body.indices] & (rest.body.data > 0)) == sizes(rest.body)
    found.upper[rest.body.indices[np.repeat(rows, sizes(rest.body))]] = 0.0
    is_zero = is_free & (found.upper == 0)
    rest.body = only_columns(rest.body, ~is_zero)
    rest.tests = [Affine(only_columns(test.matrix, ~is_zero), test.constant) for test in rest.tests]


def drop_rows_that_hold(found: Findings) -> None:
    """Close the rows that no plan can break, and note those that every plan does."""
    rest = found.rest
    found.claim(rest, rest.is_open & (most(found, rest.body) + rest.constant <= TOLERANCE))
    for test in rest.tests:
        found.claim(rest, (sizes(test.matrix) == 0) & (test.constant < 0))
    is_false = rest.is_open & rest.is_plain & (sizes(rest.body) == 0)
    found.contradictions += found.names_of(rest, is_false)
    found.claim(rest, is_false)
    found.rest = rest.take(rest.is_open)
