"""Rows that tie a value at an arc's tail to one at its head, put in the form that clocks take.

v[j] <= v[i] - data                  falls along the route, so its negative is a clock
u[j] == u[i] + data                  where nothing wants u high, `>=` says as much
u[j] == u[i] + data + slack[j]       is `u[j] >= u[i] + data`, and a row that holds `slack` up
back[k] >= u[i] + data               on arcs to the end, `back` is the clock's value there
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import END, NONE, START
from hhc_compile.routing.recognise.arc_rows import driven, one_arc
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.rows import Rows
from hhc_compile.routing.recognise.sparse import (
    TOLERANCE,
    first,
    folded,
    marks,
    only_columns,
    only_entries,
    sizes,
)

# So many rows of a block tell which way its values run.
_SAMPLE = 200


@dataclass(frozen=True)
class Steps:
    """Rows with a clock at one arc's tail, at its head, or both. -1 stands for no column."""

    fits: Bools
    earlier: Ints
    later: Ints
    scale: Floats
    arc: Ints

    @property
    def has_both(self) -> Bools:
        return self.fits & (self.earlier >= 0) & (self.later >= 0)


def steps_of(found: Findings, rows: Rows, arc: Ints, among: Bools | None = None) -> Steps:
    """`among` has the columns to look at, by default all numbers."""
    numbers = only_columns(rows.body, found.is_number if among is None else among)
    rising, falling = (only_entries(numbers, sign * numbers.data > 0) for sign in (1, -1))
    (earlier, up), (later, down) = first(rising), first(falling)
    node = found.extended(found.layout.node, NONE)
    fits = (arc >= 0) & (sizes(numbers) > 0) & (sizes(rising) <= 1) & (sizes(falling) <= 1)
    fits &= (earlier < 0) | (found.is_at_node[earlier] & (node[earlier] == found.tail[arc]))
    fits &= (later < 0) | (found.is_at_node[later] & (node[later] == found.head[arc]))
    fits &= (earlier < 0) | (later < 0) | (up == -down)
    return Steps(fits, earlier, later, np.maximum(up, -down), arc)


def negated(rows: Rows) -> Rows:
    return replace(rows, body=-rows.body, constant=-rows.constant, is_open=rows.is_open.copy())


def _sample(found: Findings, block: Rows) -> tuple[Rows, Ints]:
    rows = np.flatnonzero(block.is_open)
    own = block.take(rows[:: 1 + len(rows) // _SAMPLE])
    return own, one_arc(found, own)


def _blocks_on_arcs(found: Findings) -> list[Rows]:
    timed = found.is_number & found.is_at_node
    samples = [(block, *_sample(found, block)) for block in found.blocks if block.is_open.any()]
    return [block for block, own, arc in samples if ((arc >= 0) & (own.count(timed) > 0)).any()]


def place_at_ends(found: Findings) -> None:
    """Give a node to the numbers that have none, but step from or to one end of the route."""
    layout = found.layout
    is_loose = found.is_number & ~found.is_at_node & ~found.is_on_arc
    for block in _blocks_on_arcs(found):
        if not is_loose[block.body.indices].any():
            continue
        arc, loose = one_arc(found, block), only_columns(block.body, is_loose)
        steps = steps_of(found, block, arc, found.is_number & ~is_loose)
        column, weight = first(loose)
        fits = steps.fits & ~steps.has_both & (sizes(loose) == 1) & (abs(weight) == steps.scale)
        clock = np.maximum(steps.earlier, steps.later)
        for end, ends, other, sign in (
            (END, found.head, steps.earlier, -1),
            (START, found.tail, steps.later, 1),
        ):
            own = fits & (ends[arc] == end) & (other >= 0) & (sign * weight > 0)
            if own.any() and own.sum() == np.isin(column, column[own]).sum():
                family = layout.family[clock[own][0]]
                if not ((layout.family == family) & (layout.node == end)).any():
                    layout.family[column[own]] = family
                layout.node[column[own]], found.is_at_node[column[own]] = end, True
                is_loose[column[own]] = False


def turn_falling_values(found: Findings) -> None:
    family = found.extended(found.layout.family, NONE)
    rises: set[int] = set()
    falls: set[int] = set()
    for block in _blocks_on_arcs(found):
        own, arc = _sample(found, block)
        for side in own.sides():
            for rows, families in ((side, rises), (negated(side), falls)):
                steps = steps_of(found, rows, arc)
                same = steps.has_both & (family[steps.earlier] == family[steps.later])
                families.update(family[steps.later[same]].tolist())
    if falls - rises:
        found.turn(np.isin(family, list(falls - rises)))


def loosen_equalities(found: Findings) -> list[str]:
    """Gives the constraints that were loosened at the end, which holds for one route only."""
    at_end = []
    for block in _blocks_on_arcs(found):
        if block.is_equality and block.tests:
            rows = block.take(block.is_open)
            if _split_off_slack(found, block, rows):
                block.is_open[:] = False
            elif _drop_reverse(found, block, rows):
                block.is_open[:] = False
                is_end = found.is_number & found.extended(found.layout.node == END, False)
                at_end += found.names_of(rows, rows.count(is_end) > 0)
    return at_end


def _forward(found: Findings, rows: Rows, among: Bools) -> tuple[Rows, Steps] | None:
    """The side of these equalities that steps from tail to head, if they all have one."""
    arc = one_arc(found, rows)
    sides = [(side, steps_of(found, side, arc, among)) for side in rows.sides()]
    return next(((side, steps) for side, steps in sides if steps.has_both.all()), None)


def _split_off_slack(found: Findings, block: Rows, rows: Rows) -> bool:
    family = found.extended(found.layout.family, NONE)
    numbers = only_columns(rows.body, found.is_number)
    families, uses = np.unique(family[numbers.indices], return_counts=True)
    if sorted(uses.tolist()) != [len(rows), 2 * len(rows)]:
        return False
    is_slack = family == families[uses.argmin()]
    slack, _ = first(only_columns(numbers, is_slack))
    if not (forward := _forward(found, rows, found.is_number & ~is_slack)):
        return False
    side = forward[0]
    if (first(only_columns(side.body, is_slack))[1] <= 0).any() or found.lower[slack].any():
        return False
    above, _ = found.holds([other for other in found.blocks if other is not block])
    if above[slack].any() or (found.cost[slack] < 0).any() or found.is_integer[slack].any():
        found.weaken(rows, rows.is_open, Reason.TORN)
    found.blocks += [replace(side, body=only_columns(side.body, ~is_slack)), negated(side)]
    return True


def _drop_reverse(found: Findings, block: Rows, rows: Rows) -> bool:
    if not (forward := _forward(found, rows, found.is_number)):
        return False
    side, steps = forward
    above, _ = found.holds([other for other in found.blocks if other is not block])
    later, pairs = steps.later, driven(found, side, side.is_open)
    row = pairs.row
    legs = (pairs.values[0] + side.constant[row]) / steps.scale[row]
    reached = folded(np.minimum, row, found.lower[steps.earlier[row]] + legs, len(side), np.inf)
    is_shared_end = (found.layout.owner[later] < 0) & (found.layout.node[later] == END)
    if (
        above[later].any()
        or (found.cost[later] < 0).any()
        or (reached < found.lower[later] - TOLERANCE).any()
        or (side.count(~found.is_arc) > 2).any()
        or (is_shared_end & marks(row, len(side))).any()
    ):
        return False
    found.blocks.append(side)
    return True
