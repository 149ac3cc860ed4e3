"""The worst case of an uncertain row over a box.

    a(x) + sum_p u_p g_p(x) <= 0  for all |u_p| <= 1     iff     a(x) + sum_p |g_p(x)| <= 0

Where the variables' bounds fix the sign of g_p, |g_p| is g_p or -g_p. Otherwise a helper column
z_p stands for it, with z_p >= g_p and z_p >= -g_p.
"""

import numpy as np
from scipy import sparse

from hhc_compile.compiler.columns import Columns
from hhc_compile.compiler.frame import Frame
from hhc_compile.compiler.linear import Affine, Deviations
from hhc_compile.compiler.matrices import from_entries, merged_rows
from hhc_compile.compiler.problem import highest_activity, lowest_activity
from hhc_compile.compiler.rows import RowGroup


def protection(
    name: str, frame: Frame, deviations: Deviations, columns: Columns
) -> tuple[Affine, list[RowGroup]]:
    """The sum of |g_p| for each cell, and the rows that define its helper columns."""
    moves, count = deviations.moves, len(deviations.rows)
    if not moves.matrix.nnz:
        sums = np.bincount(deviations.rows, abs(moves.constant), frame.size)
        return Affine(
            sparse.csr_array((frame.size, len(columns))), sums.astype(float, copy=False)
        ), []
    low = lowest_activity(moves.matrix, columns.lower, columns.upper) + moves.constant
    high = highest_activity(moves.matrix, columns.lower, columns.upper) + moves.constant
    sign = np.where(low >= 0, 1.0, np.where(high <= 0, -1.0, 0.0))
    sizes, definitions = moves.scaled(sign), []
    if len(unsigned := np.flatnonzero(sign == 0)):
        cells, largest = deviations.rows[unsigned], np.maximum(high, -low)[unsigned]
        helpers = columns.add_helpers(name, "swing", frame, cells, largest, integer=False)
        chosen = from_entries(unsigned, helpers, np.ones(len(helpers)), (count, len(columns)))
        helper = Affine(chosen, np.zeros(count))
        sizes += helper
        for part, move in (("swing_up", moves), ("swing_down", -moves)):
            excess = (move + -helper).take(unsigned)
            definitions.append(RowGroup.at_most_zero(name, frame, excess, part, cells))
    matrix = merged_rows(sizes.matrix, deviations.rows, frame.size)
    constant = np.bincount(deviations.rows, sizes.constant, frame.size).astype(float, copy=False)
    return Affine(matrix, constant), definitions
