"""A kind's modes and windows as the kernels read them, with a loose mode for each stop."""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Array, Floats, Ints
from hhc_compile.routing.model import Kind
from hhc_compile.routing.search.shelves import Shelves
from hhc_compile.routing.search.tables import STEEP, ModeRow, Term, WindowRow


def pack_modes(
    kind: Kind,
    cost: Floats,
    amounts: Floats,
    never: float,
    shelves: Shelves,
    row: Array,
    stops: Array,
) -> Ints:
    """Fill in the modes of `stops`, and give the bits of each mode added."""
    modes = kind.modes
    clocks, real = modes.lower.shape[1], len(modes.node)
    lower, upper = np.maximum(modes.lower, -never), np.minimum(modes.upper, never)
    # A slope is a hinge at the end of the window that it favours.
    corner = np.where(modes.slope > 0, lower, upper)
    cost = cost + (modes.slope * corner).sum(axis=1)
    points = np.concatenate([modes.points, corner[:, :, None]], axis=2)
    weights = np.concatenate([modes.weights, modes.slope[:, :, None]], axis=2)
    extras = np.zeros((real, len(kind.links), 2))
    for number, link in enumerate(kind.links):
        extras[:, number, 0] = modes.before[:, number] + link.leg.entering[modes.node]
        extras[:, number, 1] = modes.after[:, number] + link.leg.leaving[modes.node]
    numbers = np.hstack([amounts, extras.reshape(real, 2 * len(kind.links))])
    release = np.full(real, -np.inf) if modes.release is None else modes.release

    nodes, firsts, counts = np.unique(modes.node, return_index=True, return_counts=True)
    has_modes = real > len(nodes)
    if has_modes:

        def with_loose(values: Array, fold: np.ufunc) -> Array:
            return np.concatenate([values, fold.reduceat(values, firsts)])

        lower, upper = with_loose(lower, np.minimum), with_loose(upper, np.maximum)
        cost, numbers, release = (with_loose(own, np.minimum) for own in (cost, numbers, release))
        least, most = (fold.reduceat(weights, firsts) for fold in (np.minimum, np.maximum))
        soonest, latest = (fold.reduceat(points, firsts) for fold in (np.minimum, np.maximum))
        points = np.concatenate([points, np.where(least > 0, latest, soonest)])
        weights = np.concatenate([weights, np.where(least > 0, least, np.minimum(most, 0))])
    size = len(cost)
    flat = (size * clocks, points.shape[2])
    window = _pack_windows(
        lower.ravel(), upper.ravel(), points.reshape(flat), weights.reshape(flat), shelves
    )
    first = shelves.add(
        ModeRow,
        cost=cost,
        before=numbers[:, amounts.shape[1]] if clocks else 0.0,
        after=numbers[:, amounts.shape[1] + 1] if clocks else 0.0,
        release=release,
        window=window + clocks * np.arange(size),
        numbers=shelves.numbers(numbers.ravel()) + numbers.shape[1] * np.arange(size),
    )
    stops["first_mode"][nodes], stops["last_mode"][nodes] = first + firsts, first + firsts + counts
    stops["loose_mode"][nodes] = first + (real + np.arange(len(nodes)) if has_modes else firsts)
    row["has_modes"] = has_modes
    row["pull"] = (-weights[weights < 0]).min(initial=np.inf) if (weights < 0).any() else 0.0
    return np.pad(modes.bits, (0, size - real))


def _pack_windows(
    lower: Floats, upper: Floats, points: Floats, weights: Floats, shelves: Shelves
) -> int:
    corners = np.column_stack([lower, upper, points]).clip(lower[:, None], upper[:, None])
    costs = np.maximum(weights[:, None] * (corners[:, :, None] - points[:, None]), 0).sum(axis=2)
    least = costs.min(axis=1)
    is_best = costs <= least[:, None] + 1e-9
    opens = corners.min(axis=1, where=is_best, initial=np.inf)
    closes = corners.max(axis=1, where=is_best, initial=-np.inf)
    before = np.where(weights < 0, points >= opens[:, None], points < opens[:, None])
    after = np.where(weights < 0, points > closes[:, None], points <= closes[:, None])
    # A rising hinge past the window, or a falling one before it, never costs anything.
    weights = weights * np.where(weights > 0, points < upper[:, None], points > lower[:, None])
    order = np.argsort(weights, axis=1)
    ordered = np.take_along_axis(weights, order, 1)
    owners, places = np.nonzero(ordered)
    values = np.take_along_axis(points, order, 1)[owners, places]
    first, last = shelves.add_by(
        Term, owners, len(lower), weight=ordered[owners, places], value=values
    )
    return shelves.add(
        WindowRow,
        lower=lower,
        upper=upper,
        opens=opens,
        closes=closes,
        early=np.where(opens > lower, np.maximum(-(weights * before).sum(axis=1), 0), STEEP),
        late=np.where(closes < upper, np.maximum((weights * after).sum(axis=1), 0), STEEP),
        least=least,
        first_hinge=first,
        last_hinge=last,
    )
