"""A variable that an equality defines is replaced by its definition.

    z == a(x)            for any variable z, where a is linear in the arcs x
    u == c * v + a(x)    for continuous u and v

So `assigned[i, k] == sum(x[i, j, k] for j in V)` reads as that sum. The bounds of z become rows.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints, Sparse
from hhc_compile.compiler.linear import Affine
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.rows import Rows, plain_rows
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import (
    at,
    by_row,
    count,
    marks,
    matrix_of,
    only_columns,
    sizes,
    with_data,
)

# Written out, a block's definitions may add this many entries for each arc.
_GROWTH = 12
_SMALL = 100_000


def substitute_definitions(found: Findings) -> None:
    for block in list(found.blocks):
        if block.is_equality and not block.tests:
            rows, pivots = _definitions(found, block)
            if len(rows):
                substitute(found, block, rows, pivots)


def _definitions(found: Findings, block: Rows) -> tuple[Ints, Ints]:
    body, nothing = block.body, np.empty(0, np.int64)
    others = only_columns(body, ~found.is_arc)
    few = block.is_open & (sizes(others) > 0) & (sizes(others) <= 2) & (sizes(body) > 1)
    if not few.any():
        return nothing, nothing
    pivots = by_row(np.maximum, others, others.indices, 0)
    is_smooth = count(others, found.is_integer[others.indices]) == 0
    scale = np.repeat(at(body, np.arange(len(block)), pivots), sizes(body))
    with np.errstate(all="ignore"):
        ratios = body.data / scale
        is_whole = count(body, ratios != np.rint(ratios)) == 0
        is_whole &= block.constant % at(body, np.arange(len(block)), pivots) == 0
    # One of several alternatives, such as a pattern of days, is better left a choice.
    is_whole &= ~found.extended(found.layout.has_further_index, False)[pivots]
    few &= is_smooth | ((sizes(others) == 1) & is_whole)
    few &= count(others, found.is_on_arc[others.indices]) == 0
    rows = np.flatnonzero(few)
    # A definition may not use what another in the same block defines.
    uses = np.bincount(others[rows].indices, minlength=found.width)
    rows = rows[(uses[pivots[rows]] == 1) | (sizes(others)[rows] == 1)]
    _, firsts = np.unique(pivots[rows], return_index=True)
    rows = rows[firsts]
    is_pivot = marks(pivots[rows], found.width)
    rows = rows[count(others, is_pivot[others.indices])[rows] == 1]
    length = np.zeros(found.width)
    length[pivots[rows]] = sizes(body)[rows]
    added = sum(length[part.indices].sum() for other in found.blocks for part in other.matrices())
    if added > _GROWTH * len(found.tail) + _SMALL:
        return nothing, nothing
    return rows, pivots[rows]


def substitute(found: Findings, block: Rows, rows: Ints, pivots: Ints) -> None:
    """Take these rows as equalities, and replace each one's pivot everywhere."""
    scale = at(block.body, rows, pivots)
    own = block.body[rows]
    own = with_data(own, own.data / np.repeat(scale, sizes(own)))
    shift, is_pivot = block.constant[rows] / scale, marks(pivots, found.width)
    to_rows = matrix_of(pivots, np.arange(len(rows)), 1.0, (found.width, len(rows)))
    found.claim(block, rows, Shape.DEFINITION)

    def rewritten(matrix: Sparse, constant: Floats) -> Affine:
        if not is_pivot[matrix.indices].any():
            return Affine(matrix, constant)
        uses = matrix @ to_rows
        matrix = (matrix - uses @ own).tocsr()
        matrix.eliminate_zeros()
        matrix.sort_indices()
        return Affine(matrix, constant - uses @ shift)

    for sign, bounds in ((-1.0, found.lower[pivots]), (1.0, found.upper[pivots])):
        kept = np.flatnonzero(np.isfinite(bounds))
        unit = matrix_of(np.arange(len(kept)), pivots[kept], sign, (len(kept), found.width))
        found.blocks.append(plain_rows(unit, -sign * bounds[kept], block.source[rows[kept]]))
    for other in found.blocks:
        body = rewritten(other.body, other.constant)
        other.body, other.constant = body.matrix, body.constant
        other.tests = [rewritten(test.matrix, test.constant) for test in other.tests]
    prices = found.cost[pivots]
    found.offset -= float(prices @ shift)
    found.cost = found.cost - prices @ own
    found.cost[pivots] = 0.0
