"""What a clock value costs at a node that its vehicle does not visit.

    e >= u[i, k] - a[i]   and   e >= b[i] - u[i, k],   with no condition

Such rows hold for every vehicle, so e may be above its floor with no visit. That cost goes into the
offset, and a visit takes it off again.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.hinges import envelope
from hhc_compile.routing.recognise.modes import ModeTable
from hhc_compile.routing.recognise.sparse import TOLERANCE, at, first, folded, marks, only_columns


def price_absence(
    found: Findings, modes: ModeTable, rows: Ints, is_main: Bools, is_hinge: Bools
) -> None:
    """`rows` are the windows and hinges of `found.rest`, and `is_main` the main clock's columns."""
    own, layout = found.rest.take(rows), found.layout
    time, rate = first(only_columns(own.body, is_main))
    held, grip = first(only_columns(own.body, is_hinge))
    time = np.maximum(time, 0)
    slot = np.maximum(layout.owner[time].astype(np.int64) * found.nodes + layout.node[time], 0)
    visit, each = found.first_visit + found.visit_slot(slot), np.arange(len(own))
    others = own.count(np.ones(found.width, bool)) - 1 - (held >= 0)
    for matrix in own.matrices():
        others -= at(matrix, each, visit) != 0
    fits = (others == 0) & (rate != 0) & (grip <= 0) & (layout.owner[time] >= 0)
    fits &= ((found.cost[time] == 0) | found.is_stop(slot)) & ((held < 0) | (found.cost[held] > 0))
    fits &= (held < 0) | (found.extended(layout.owner, -1)[held] == layout.owner[time])
    for test in own.tests:
        fits &= test.constant >= 0
    time, rate, held, grip, slot = (part[fits] for part in (time, rate, held, grip, slot))
    constant = own.constant[fits] + np.where(held < 0, 0.0, grip * found.lower[held])
    limit, is_hard = -constant / rate, held < 0

    def span(chosen: Bools) -> tuple[Floats, Floats]:
        low, high = chosen & (rate < 0), chosen & (rate > 0)
        return (
            np.maximum(
                folded(np.maximum, time[low], limit[low], found.width, -np.inf), found.lower
            ),
            np.minimum(
                folded(np.minimum, time[high], limit[high], found.width, np.inf), found.upper
            ),
        )

    (lower, upper), (free_from, free_to) = span(is_hard), span(np.ones(len(time), bool))
    # The offset already has a clock's own cost at the bound that it prefers.
    best = np.where(found.cost > 0, found.lower, found.upper)
    is_sloped = marks(time, found.width) & (found.cost != 0) & np.isfinite(best)
    free_from[is_sloped] = np.maximum(free_from, best)[is_sloped]
    free_to[is_sloped] = np.minimum(free_to, best)[is_sloped]
    is_costly = (free_from > free_to + TOLERANCE) & (lower <= upper)
    lines: defaultdict[int, defaultdict[int, list[tuple[float, float]]]]
    lines = defaultdict(lambda: defaultdict(list))
    for n in np.flatnonzero(is_costly[time] & ~is_hard).tolist():
        scale = found.cost[held[n]] / -grip[n]
        lines[time[n]][held[n]].append((scale * rate[n], scale * constant[n]))
    for column in np.flatnonzero(is_costly & is_sloped).tolist():
        lines[column][column].append((found.cost[column], -found.cost[column] * best[column]))
    costs = np.zeros(found.width)
    for column, hinges in lines.items():
        costs[column] = _least(list(hinges.values()), lower[column], upper[column])
    found.base += costs
    modes.cost -= folded(np.maximum, slot, costs[time], found.slots, 0.0)[modes.slot]


def _least(hinges: list[list[tuple[float, float]]], lower: float, upper: float) -> float:
    """The least sum of these greatest-of-lines, each at least 0."""
    kinks = [point for own in hinges for point, _ in envelope(tuple(own))[1]]
    return min(
        sum(max(0.0, *(slope * t + offset for slope, offset in own)) for own in hinges)
        for t in np.clip(kinks, lower, upper).tolist()
    )
