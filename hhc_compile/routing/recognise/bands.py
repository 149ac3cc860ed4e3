"""A variable with no cost that only stands between sums is eliminated.

    longest >= work[k],   shortest <= work[m],   longest - shortest <= limit

Each row that holds it up is added to each that holds it down (Fourier-Motzkin), which here leaves
`work[k] - work[m] <= limit`.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.linear import Affine
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.rows import Rows, plain_rows, stacked
from hhc_compile.routing.recognise.shapes import Shape
from hhc_compile.routing.recognise.sparse import first, marks, matrix_of, only_columns, sizes

_MOST_VARIABLES = 8
_MOST_ENTRIES = 10_000_000


def eliminate_bands(found: Findings) -> None:
    layout = found.layout
    is_loose = found.extended((layout.family >= 0) & (layout.node < 0) & (layout.owner < 0), False)
    columns = np.flatnonzero(is_loose & ~found.is_integer & (found.cost == 0))
    for column in columns.tolist() if len(columns) <= _MOST_VARIABLES else ():
        is_own = marks(np.array([column]), found.width)
        users = [(block, block.is_open & (block.count(is_own) > 0)) for block in found.blocks]
        rows = stacked([block.take(own) for block, own in users], found.width)
        if any(block.is_equality and own.any() for block, own in users) or not rows.is_plain.all():
            continue
        if pairs := _pairs(found, rows, column):
            for block, own in users:
                found.claim(block, own, Shape.TALLY)
            found.blocks = [*found.open_blocks(), pairs]


def _pairs(found: Findings, rows: Rows, column: int) -> Rows | None:
    is_own = marks(np.array([column]), found.width)
    weight = first(only_columns(rows.body, is_own))[1][sizes(rows.body) > 1]
    if rows.count(found.is_at_node | found.is_on_arc).any() or len(set(np.sign(weight))) < 2:
        return None
    signs, bounds = np.array([-1.0, 1.0]), np.array([found.lower[column], found.upper[column]])
    units = matrix_of(np.arange(2), np.full(2, column), signs, (2, found.width))
    limits = plain_rows(units, -signs * bounds, rows.source.max()).take(np.isfinite(bounds))
    rows = stacked([rows, limits], found.width)
    weight = first(only_columns(rows.body, is_own))[1]
    ups, downs = (
        own.ravel() for own in np.meshgrid(*(np.flatnonzero(s * weight > 0) for s in signs))
    )
    if sizes(rows.body)[ups].sum() + sizes(rows.body)[downs].sum() > _MOST_ENTRIES:
        return None
    bare = Affine(only_columns(rows.body, ~is_own), rows.constant).scaled(1 / np.abs(weight))
    total = bare.take(ups) + bare.take(downs)
    body = total.matrix.tocsr()
    body.eliminate_zeros()
    return plain_rows(body, total.constant, np.maximum(rows.source[ups], rows.source[downs]))
