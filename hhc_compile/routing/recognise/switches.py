"""A binary of one vehicle that only switches limits on its route is a mode of its start.

    a(route of k) <= limit + M * long[k]      a fixed fee for a long day, or one side of an `or`

An idle vehicle has no mode, so it must meet such a row with the binary at 0.
"""

from __future__ import annotations

import numpy as np

from hhc_compile.routing.model import NONE, START
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.sparse import common, entries, marks, only_columns, sizes


def place_switches(found: Findings) -> None:
    rest, layout = found.rest, found.layout
    is_loose = found.is_binary & found.extended((layout.node < 0) & (layout.owner >= 0), False)
    is_loose &= (found.lower == 0) & (found.cost >= 0)
    if found.is_pooled or not is_loose.any():
        return
    owner = np.append(layout.owner, np.arange(found.slots) // found.nodes)
    is_own = rest.is_plain & (common(rest.body, owner[rest.body.indices]) != NONE)
    is_own &= rest.count(found.is_arc | found.is_visit | is_loose) == sizes(rest.body)
    rows, columns, values = entries(only_columns(rest.body, is_loose))
    eases = (values < 0) & rest.is_open[rows]
    # With no room at 0, the binary is a flag that visits raise.
    is_unfit = rest.is_open[rows] & (~is_own[rows] | (eases & (rest.constant[rows] >= 0)))
    is_switch = marks(columns[eases], found.width) & ~marks(columns[is_unfit], found.width)
    for test in rest.tests:
        is_switch[test.matrix.indices] = False
    layout.node[np.flatnonzero(is_switch)] = START
    found.is_at_node |= is_switch
    found.is_switch = is_switch
