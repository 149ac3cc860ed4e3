"""How each constraint is treated, and for one that is left over, the reason that fits its rows."""

from __future__ import annotations

import numpy as np

from hhc_compile.routing.recognise.arc_rows import one_arc
from hhc_compile.routing.recognise.clocks import Clocks
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.reasons import Reason
from hhc_compile.routing.recognise.rows import Rows
from hhc_compile.routing.recognise.shapes import Shape, Treatment
from hhc_compile.routing.recognise.steps import negated, steps_of


def treatments(found: Findings, clocks: Clocks) -> tuple[Treatment, ...]:
    reasons = dict(found.weakened)
    for rows in (found.rest, *found.blocks):
        left = np.flatnonzero(rows.is_open)
        sources, firsts = np.unique(rows.source[left], return_index=True)
        for source, row in zip(sources.tolist(), left[firsts].tolist(), strict=True):
            if (name := found.names[source]) not in reasons:
                reasons[name] = _reason(found, clocks, rows.take(np.array([row])))
    return tuple(
        Treatment(
            name,
            tuple(shape for shape in Shape if shape in found.shapes[name]),
            *(reasons[name].value if name in reasons else ()),
        )
        for name in dict.fromkeys([*found.names, *reasons])
    )


def _reason(found: Findings, clocks: Clocks, row: Rows) -> Reason:
    at_stops = row.count(found.is_number & found.is_at_node)[0]
    if steps_of(found, negated(row), one_arc(found, row), clocks.is_clock).has_both[0]:
        return Reason.IDLE if row.count(found.is_number)[0] > 2 else Reason.STEP_FROM_ABOVE
    if row.count(found.is_on_arc)[0]:
        return Reason.LOAD
    if at_stops and row.count(found.is_arc)[0]:
        return Reason.STEP
    if row.count(clocks.is_clock)[0]:
        return Reason.SWITCHED
    if at_stops:
        return Reason.NO_CLOCK
    return Reason.HELPERS if row.is_plain[0] else Reason.CONDITION
