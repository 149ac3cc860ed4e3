"""Why a row is left over, and the nearest wording that would be searched."""

from __future__ import annotations

import numpy as np

from hhc_compile.routing.recognise.clocks import Clocks
from hhc_compile.routing.recognise.findings import Findings
from hhc_compile.routing.recognise.rows import OBJECTIVE, Rows
from hhc_compile.routing.recognise.shapes import Shape, Treatment

_WEAKENED = (
    "the search holds only a weaker form of it",
    "Give each helper variable one job, and let a binary add the same time on all its stop's arcs.",
)
_COSTS = (
    "it has a cost on a variable that no searched row defines",
    "Put costs on arcs, loads, clock values, a stop's binaries, or a variable held above those.",
)
_LOADS = (
    "it is neither a balance of a load at one stop nor a capacity on one arc",
    "Write `sum(y[i, j, k] - y[j, i, k] for j in V) == change[i] * visit` at every stop, and "
    "`y[i, j, k] <= q * x[i, j, k]` on every arc.",
)
_STEP = (
    "it ties a clock to an arc, but not as a step from the arc's tail to its head",
    "Write `when: x[i, j, k] == 1` and `u[j] >= u[i] + data`. For time on the road or idle, "
    "use `u[end] - u[start]` and a sum over arcs.",
)
_SWITCHED = (
    "it ties clock values together under a condition that their own visits do not decide",
    "Test only the visits of the two stops, or the binaries of one stop with one clock value.",
)
_CONDITION = (
    "its condition cannot be folded into a linear row",
    "Test one binary or one visit, and give the row's variables bounds.",
)
_MANY = (
    "it has many rows over single arcs for each vehicle",
    "Write it over visits, as `sum(x[i, j, k] for j in V)`, or forbid arcs with `x[i, j, k] == 0`.",
)
_HELPERS = (
    "it has variables that follow from no route, or more than one that eases it",
    "Hold one costed variable above a sum of arcs, visits or clock values.",
)


def treatments(found: Findings, clocks: Clocks) -> tuple[Treatment, ...]:
    reasons = dict.fromkeys(found.weakened, _WEAKENED)
    if OBJECTIVE in reasons:
        reasons[OBJECTIVE] = _COSTS
    for rows in (found.rest, *found.blocks):
        left = np.flatnonzero(rows.is_open)
        sources, firsts = np.unique(rows.source[left], return_index=True)
        for source, row in zip(sources.tolist(), left[firsts].tolist(), strict=True):
            reasons[found.names[source]] = _reason(found, clocks, rows.take(np.array([row])))
    return tuple(
        Treatment(name, tuple(s for s in Shape if s in found.shapes[name]), *reasons.get(name, ()))
        for name in dict.fromkeys([*found.names, *reasons])
    )


def _reason(found: Findings, clocks: Clocks, row: Rows) -> tuple[str, str]:
    has_arcs, has_clock = row.count(found.is_arc)[0], row.count(clocks.is_clock)[0]
    if row.count(found.is_on_arc)[0]:
        return _LOADS
    if has_clock:
        return _STEP if has_arcs else _SWITCHED
    if not row.is_plain[0]:
        return _CONDITION
    return _MANY if has_arcs and not row.count(found.is_number)[0] else _HELPERS
