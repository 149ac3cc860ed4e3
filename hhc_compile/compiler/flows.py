"""A bound within which some optimum lies, for a variable that flows, such as a load on arcs.

Say that each column is held up by at most two rows, with a coefficient of 1 or -1, and that every
other row gains when it falls. With all else fixed, those rows are the nodes of a network. Any flow
is a basic one plus circulations, which can be left out, and a basic flow carries on no arc more
than all the nodes' supplies and demands together.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hhc_compile.compiler.arrays import Bools
from hhc_compile.compiler.chains import Model


def most_flow(model: Model, flows: Bools) -> float:
    """How far above its lower bound each marked column need go; inf if they are no such flow."""
    if model.integer[flows].any() or np.isinf(model.lower[flows]).any():
        return np.inf
    lower, upper = model.lower, np.where(flows, model.lower, model.upper)
    nodes, total = np.zeros(len(flows)), 0.0
    for rows in model.rows:
        if not (own := rows.entries_in(flows)).any():
            continue
        holds = np.where(
            rows.is_equation, rows.count(own), rows.count(own & (rows.coefficients < 0))
        )
        is_node = (holds > 0) & (rows.constant > -np.inf)
        places = np.flatnonzero(own & is_node[rows.rows])
        if (abs(rows.coefficients[places]) != 1).any():
            return np.inf
        # An equation comes as two rows.
        share = np.where(rows.is_equation, 0.5, 1.0)
        np.add.at(nodes, rows.matrix.indices[places], share[rows.rows[places]])
        one_way = rows.take(np.flatnonzero(is_node))
        other_way = replace(one_way, sign=-one_way.sign, constant=-one_way.constant)
        sizes = [way.most_packed(lower, upper, model.packing) for way in (one_way, other_way)]
        total += float(np.maximum(*sizes) @ share[is_node])
    return float(np.ceil(total)) if nodes.max() <= 2 else np.inf
