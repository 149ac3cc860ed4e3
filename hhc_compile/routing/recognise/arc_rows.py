"""Rows about one arc, tried with that arc driven."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.rows import Rows
from hhc_compile.routing.recognise.sparse import (
    at,
    by_row,
    common,
    entries,
    first,
    only_columns,
    sizes,
)


@dataclass(frozen=True)
class Driven:
    """A pair for each row and arc in it that a leading vehicle may drive."""

    row: Ints
    arc: Ints
    # For the body and each test: the least that the row's arcs add up to, with this one driven.
    values: list[Floats]


def one_arc(found: Findings, rows: Rows) -> Ints:
    """For each row whose arcs all have the same tail and head, one of them. Else -1."""
    arcs = only_columns(rows.pattern(), found.is_arc)
    own = arcs.indices - found.arcs.start
    is_single = common(arcs, found.tail[own].astype(np.int64) * found.nodes + found.head[own]) >= 0
    return np.where(is_single, first(arcs)[0] - found.arcs.start, -1)


def driven(found: Findings, rows: Rows, chosen: Bools) -> Driven:
    pattern = only_columns(rows.pattern(), found.is_arc)
    row, columns, _ = entries(pattern)
    arc, party = columns - found.arcs.start, found.party
    is_alone = sizes(pattern) == 1
    kept = chosen[row] & found.is_live[arc] & found.is_led(found.driver[arc])
    if not is_alone.all():
        live = only_columns(pattern, _as_columns(found, found.is_live))
        for slots in (found.leaves, found.enters):
            is_alone |= common(live, party[slots[live.indices - found.arcs.start]]) >= 0
    row, columns, values = row[kept], columns[kept], []
    for matrix in rows.matrices():
        arcs = only_columns(matrix, found.is_arc)
        if (sizes(pattern) <= 1).all():
            values.append(first(arcs)[1][row])
            continue
        own, falls = at(arcs, row, columns), by_row(np.add, arcs, np.minimum(arcs.data, 0), 0.0)
        values.append(own + np.where(is_alone[row], 0.0, falls[row] - np.minimum(own, 0)))
    return Driven(row, arc[kept], values)


def _as_columns(found: Findings, arcs: Bools) -> Bools:
    columns = np.zeros(found.width, bool)
    columns[found.arcs] = arcs
    return columns
