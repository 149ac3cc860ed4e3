"""An inequality that is always best met with equality is a definition.

    depart[i] >= u[i] + service[i]     where all other rows and the cost want `depart` low
    arrive[i] <= u[i]                  where they all want `arrive` high

The variable's own bound must follow from the row. Arrival, start and departure so become one clock.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.compiler.problem import lowest_activity
from hhc_compile.routing.recognise.definitions import substitute
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.rows import Rows
from hhc_compile.routing.recognise.sparse import TOLERANCE, matrix_of, sizes

# A departure, then an arrival, and one to spare.
_ROUNDS = 3


def substitute_tight_rows(found: Findings) -> None:
    for _ in range(_ROUNDS):
        if not any([_substitute_in(found, block) for block in list(found.blocks)]):  # noqa: C419
            return


def _substitute_in(found: Findings, block: Rows) -> bool:
    if block.is_equality or block.tests or not (sizes(block.body) == 2).any():
        return False
    rows = np.flatnonzero(block.is_open & (sizes(block.body) == 2))
    own = block.take(rows)
    columns, values = own.body.indices.reshape(-1, 2), own.body.data.reshape(-1, 2)
    is_smooth = found.is_at_node & ~found.is_integer
    if len(rows) < block.is_open.sum() or not len(rows) or not is_smooth[columns].all():
        return False
    if (found.layout.node[columns[:, 0]] != found.layout.node[columns[:, 1]]).any():
        return False
    for side in (1, 0):
        pivots, weights = columns[:, side], values[:, side]
        if _has_room(found, own, pivots, weights) and _is_held_once(found, pivots, weights).all():
            substitute(found, block, rows, pivots)
            return True
    return False


def _has_room(found: Findings, rows: Rows, pivots: Ints, weights: Floats) -> bool:
    """Whether each row can be made tight without passing its pivot's bound."""
    others = rows.body - matrix_of(np.arange(len(rows)), pivots, weights, rows.body.shape)
    least = lowest_activity(others.tocsr(), found.lower, found.upper) + rows.constant
    reach = weights * np.where(weights > 0, found.upper[pivots], found.lower[pivots])
    return bool(((reach == np.inf) | (-least <= reach + TOLERANCE)).all())


def _is_held_once(found: Findings, pivots: Ints, weights: Floats) -> Bools:
    above, below = found.holds(found.blocks)
    is_once = np.where(weights > 0, below[pivots], above[pivots]) == 1
    return np.asarray(is_once & (weights * found.cost[pivots] <= 0))
