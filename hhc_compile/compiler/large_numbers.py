"""Keeping large numbers in the data from becoming large coefficients on binaries.

A solver takes 1e-6 for 0, so a coefficient of 1e9 lets a row slip by 1,000. Such numbers come from
1e9 for "no road", Unix times, and a capacity that stands for "no limit". A model without any is
left as it is.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.compiler.big_m import Draft
from hhc_compile.compiler.catalog import Block
from hhc_compile.compiler.conditional import Conditional
from hhc_compile.compiler.flows import most_flow
from hhc_compile.compiler.inequalities import Inequalities
from hhc_compile.compiler.linear import Affine
from hhc_compile.compiler.problem import lowest_activity
from hhc_compile.compiler.propagation import implied_bounds
from hhc_compile.compiler.rows import RowGroup

LARGE = 5e4
# Beyond this, a float cannot add a thousandth.
EXACT = 1e12
# A relaxation cuts a large lag to this many times the longest ordinary one.
_LAG_CAP_FACTOR = 50.0
# It cuts costs, and coefficients that strain a row, to this.
_COEFFICIENT_CAP = 1e6


def largest(values: Floats) -> float:
    return float(max(values.max(initial=0.0), -values.min(initial=0.0)))


def drop_ruled_out(draft: Draft) -> None:
    """Leave out a large conditional row whose condition the other rows rule out."""
    implied = None
    for place, rows in enumerate(draft.rows):
        if isinstance(rows, Conditional) and (large := _has_large_constant(rows)).any():
            if implied is None:
                model = draft.model()
                implied = implied_bounds(model.rows, model.lower, model.upper, model.integer)
            slack = rows.switch.slack
            never = lowest_activity(slack.matrix, *implied) + slack.constant >= 1
            draft.rows[place] = _with_constant(rows, large & never, -np.inf)


def _has_large_constant(rows: Conditional) -> Bools:
    return (rows.excess.constant >= LARGE) & (rows.excess.constant < np.inf)


def _with_constant(rows: Conditional, chosen: Bools, constant: float) -> Conditional:
    constants = np.where(chosen, constant, rows.excess.constant)
    return replace(rows, excess=Affine(rows.excess.matrix, constants))


def narrow_wide_bounds(draft: Draft, headroom: float) -> bool:
    """Derive closer bounds where far ones make an M large. True if a lower one has risen."""
    columns = draft.columns
    strained = np.zeros(len(columns), bool)
    for rows in draft.rows:
        if isinstance(rows, RowGroup) and _has_large_switch(rows, draft):
            strained[rows.matrix.indices] = True
    if _has_large_m(draft):
        strained |= draft.needed_bounds.any(axis=0)
    if not strained.any():
        return False
    deriver, floors = draft.deriver(headroom), columns.lower.copy()
    lower, upper = columns.lower, columns.upper

    def wide() -> list[Block]:
        marked = strained & (upper - lower >= LARGE)
        return [block for block in columns.blocks if marked[block.positions].any()]

    for variable in wide():
        if (flow := most_flow(deriver.model, deriver.mask([variable]))) < np.inf:
            own = variable.positions
            upper[own] = np.minimum(upper[own], lower[own] + flow + headroom)
    for is_upper in (True, False):
        # A far bound is as good as none. Without it, variables that hang together move together.
        far = strained & (upper - lower >= LARGE) & (abs(lower if is_upper else upper) < EXACT)
        opened = replace(
            deriver.model,
            lower=lower.copy() if is_upper else np.where(far, -np.inf, lower),
            upper=np.where(far, np.inf, upper) if is_upper else upper.copy(),
        )
        for variable in (block for block in wide() if far[block.positions].any()):
            replace(deriver, model=opened, movable=far).derive(variable, is_upper=is_upper)
        np.maximum(lower, opened.lower, out=lower)
        np.minimum(upper, opened.upper, out=upper)
    return bool((lower > floors).any())


def _has_large_m(draft: Draft) -> bool:
    sides = zip((draft.columns.lower, draft.columns.upper), draft.needed_bounds, strict=True)
    return any(largest(bounds[needed]) >= LARGE for bounds, needed in sides) or any(
        (_has_large_constant(rows) & rows.is_relaxed()).any() for rows in draft.conditionals()
    )


def _has_large_switch(rows: RowGroup, draft: Draft) -> bool:
    """Whether a binary has a large coefficient in rows that hold another kind of variable too."""
    if largest(rows.matrix.data) < LARGE:
        return False
    binary = draft.packing.binary[rows.matrix.indices]
    is_open = (draft.columns.lower < draft.columns.upper)[rows.matrix.indices]
    return largest(rows.matrix.data[binary & is_open]) >= LARGE and not binary.all()


def tighten_coefficients(draft: Draft) -> None:
    """Cut a binary's large coefficient to the least that says the same within the bounds."""
    for place, group in enumerate(draft.rows):
        if isinstance(group, RowGroup) and _has_large_switch(group, draft):
            sides = list(Inequalities.of(group))
            if len(sides) == 1:
                draft.rows[place] = _as_group(group, _tightened(sides[0], draft))


def _tightened(rows: Inequalities, draft: Draft) -> Inequalities:
    lower, upper, packing = draft.columns.lower, draft.columns.upper, draft.packing
    size, constant = rows.coefficients.copy(), rows.constant.copy()
    large = rows.entries_in(packing.binary & (lower < upper)) & (abs(size) >= LARGE)
    # In `rest <= Q * x`, no more than the most of the rest is ever needed.
    easing = large & (size < 0)
    needed = np.maximum(rows.most(lower, upper), 0.0)[rows.rows[easing]]
    size[easing] = np.maximum(size[easing], -needed)
    # In `rest + a * sum(x) <= 0` with at most one x, the room at sum(x) == 0 is not needed.
    straining = large & (size > 0)
    places, sets = rows.exclusive(straining, packing)
    whole = np.bincount(sets)[sets] == rows.count(straining)[rows.rows[places]]
    places = places[whole]
    owners = rows.rows[places]
    rest = _with_coefficients(rows, np.where(straining, 0.0, size), constant)
    room = np.maximum(-rest.most(lower, upper), 0.0)
    size[places] -= room[owners]
    constant[owners] += room[owners]
    return _with_coefficients(rows, size, constant)


def _with_coefficients(rows: Inequalities, size: Floats, constant: Floats) -> Inequalities:
    arrays = size * rows.sign, rows.matrix.indices.copy(), rows.matrix.indptr.copy()
    matrix = sparse.csr_array(arrays, rows.matrix.shape)
    matrix.eliminate_zeros()
    return replace(rows, matrix=matrix, constant=constant)


def _as_group(group: RowGroup, rows: Inequalities) -> RowGroup:
    if rows.sign > 0:
        return replace(group, matrix=rows.matrix, upper=-rows.constant).needed()
    return replace(group, matrix=rows.matrix, lower=rows.constant).needed()


def cap_lags(draft: Draft) -> bool:
    """Relax the model by cutting large lags, such as 1e9 for "no road". True if any was cut."""
    if not any(_has_large_constant(rows).any() for rows in draft.conditionals()):
        return False
    lags = {}
    for place, rows in enumerate(draft.rows):
        if isinstance(rows, Conditional):
            own = rows.inequalities()
            clocks = ~own.entries_in(draft.packing.binary)
            tails, heads = (own.count(clocks & (own.coefficients * sign > 0)) for sign in (1, -1))
            lags[place] = rows, np.where((tails > 0) & (heads > 0), own.constant, -np.inf)
    longest = max(sizes[sizes < LARGE].max(initial=1.0) for _, sizes in lags.values())
    cap, capped = _LAG_CAP_FACTOR * longest, False
    for place, (rows, sizes) in lags.items():
        if (over := sizes > max(cap, LARGE)).any():
            draft.rows[place], capped = _with_constant(rows, over, cap), True
    return capped


def cap_coefficients(draft: Draft) -> bool:
    """Relax the model by cutting what a binary costs or adds to a total. True if any was cut."""
    binary = draft.packing.binary & (draft.columns.lower < draft.columns.upper)
    dear = (draft.cost > _COEFFICIENT_CAP) & binary
    draft.cost[dear], capped = _COEFFICIENT_CAP, bool(dear.any())
    for place, group in enumerate(draft.rows):
        if isinstance(group, RowGroup) and largest(group.matrix.data) > _COEFFICIENT_CAP:
            rows, *other_side = Inequalities.of(group)
            over = rows.entries_in(binary) & (rows.coefficients > _COEFFICIENT_CAP)
            if over.any() and not other_side:
                size = np.where(over, _COEFFICIENT_CAP, rows.coefficients)
                weaker = _with_coefficients(rows, size, rows.constant)
                draft.rows[place], capped = _as_group(group, weaker), True
    return capped
