"""The costs of clocks. Labels carry those of one clock; each other cost counts at its least."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.routing.model import NONE, Kind, Modes
from hhc_compile.routing.proof.arcs import Arcs
from hhc_compile.routing.proof.layout import HINGES, LAST_SLOPE, SLOPE
from hhc_compile.routing.proof.resources import Resource
from hhc_compile.routing.proof.steps import Unprovable


def has_costs(modes: Modes) -> Bools:
    """[clock]"""
    return np.asarray(modes.slope.any(axis=0) | modes.weights.any(axis=(0, 2)))


def costed_clock(modes: Modes) -> int:
    costed = np.flatnonzero(has_costs(modes))
    return int(costed[0]) if len(costed) else NONE


def with_costs_on_main_clock(kind: Kind) -> Kind:
    """Where a lag holds a clock above the main one, its rising costs move to the main one.

    They are no higher there. Under a budget of uncertainty, lateness is such a cost.
    """
    modes, lags = kind.modes, kind.lags
    is_own = lags.places[:, 0] == lags.places[:, 1]
    if not (is_own.any() and has_costs(modes)[1:].any()):
        return kind
    # [node, clock]: by how much it is at least ahead of the main clock.
    lead = np.full((len(kind.task), modes.lower.shape[1]), -np.inf)
    node, (source, target), gap = lags.places[is_own, 0], lags.clocks[is_own].T, lags.gap[is_own]
    for _ in range(lead.shape[1]):
        lead[:, 0] = 0.0
        np.maximum.at(lead, (node, target), lead[node, source] + gap)
    moves = (lead[modes.node] > -np.inf) & (modes.slope >= 0) & (modes.weights >= 0).all(axis=2)
    moves[:, 0] = False
    ahead = np.where(moves, lead[modes.node], 0.0)
    slope = np.where(moves, 0.0, modes.slope)
    slope[:, 0] += (modes.slope * moves).sum(axis=1)
    moved = (modes.weights * moves[:, :, None]).reshape(len(moves), -1)
    is_kept = moved.any(axis=0)
    more = np.zeros((2, *moves.shape, is_kept.sum()))
    more[0, :, 0] = (modes.points - ahead[:, :, None]).reshape(len(moves), -1)[:, is_kept]
    more[1, :, 0] = moved[:, is_kept]
    modes = replace(
        modes,
        cost=modes.cost + (modes.slope * ahead).sum(axis=1),
        slope=slope,
        points=np.concatenate([modes.points, more[0]], axis=2),
        weights=np.concatenate([modes.weights * ~moves[:, :, None], more[1]], axis=2),
    )
    return replace(kind, modes=modes)


def _outer_slopes(modes: Modes, clock: int) -> tuple[Floats, Floats]:
    slope, weights = modes.slope[:, clock], modes.weights[:, clock]
    return slope + np.minimum(weights, 0).sum(axis=1), slope + np.maximum(weights, 0).sum(axis=1)


def least_costs(modes: Modes, clock: int) -> Floats:
    """[mode]: the least that the clock can cost there, which may be -inf."""
    lower, upper = modes.lower[:, clock, None], modes.upper[:, clock, None]
    weights = modes.weights[:, clock]
    points = np.where(weights != 0, modes.points[:, clock], 0.0)
    times = np.hstack([lower, upper, points])
    times = np.clip(np.where(np.isfinite(times), times, 0.0), lower, upper)
    hinges = np.maximum(0.0, weights[:, None] * (times[:, :, None] - points[:, None])).sum(axis=2)
    least = (modes.slope[:, clock, None] * times + hinges).min(axis=1)
    first, last = _outer_slopes(modes, clock)
    falls = ((first > 0) & (lower[:, 0] == -np.inf)) | ((last < 0) & (upper[:, 0] == np.inf))
    return np.where(falls, -np.inf, least)


def within_horizon(kind: Kind, arcs: Arcs, number: int, clock: Resource) -> Resource:
    """The costed clock with finite ranges, within which some best schedule of each route lies.

    A best schedule that is a vertex ties each value to a bound or a hinge, through tight legs.
    """
    modes = kind.modes
    first, last = _outer_slopes(modes, number)
    is_chain = bool(np.isfinite(clock.use).all())
    for slopes, is_open, is_outer in (
        (last, clock.high == np.inf, arcs.is_end),
        (-first, clock.low == -np.inf, arcs.is_start),
    ):
        # To move a value without end, move all values between it and that end of the route.
        gain = np.minimum(slopes[is_open & ~is_outer], 0).sum()
        outer = slopes[is_open & is_outer].min(initial=np.inf)
        if gain + (outer if is_chain else min(outer, 0.0)) < 0:
            raise Unprovable
    anchors = np.hstack(
        [clock.low, clock.high, modes.points[:, number][modes.weights[:, number] != 0]]
    )
    anchors = np.append(anchors[np.isfinite(anchors)], 0.0)
    # Routes seldom run far past the last point from which lateness costs, if most nodes have one.
    is_late = modes.weights[:, number] > 0
    anchors_late = modes.points[:, number][is_late]
    is_pressed = is_late.any(axis=1).mean() > 0.5
    longest = np.zeros(len(kind.task))
    np.maximum.at(longest, arcs.node[arcs.tail], np.where(clock.use > -np.inf, abs(clock.use), 0))
    return replace(
        clock,
        low=np.maximum(clock.low, anchors.min() - longest.sum()),
        high=np.minimum(clock.high, anchors.max() + longest.sum()),
        usual_high=anchors_late.max() + np.median(longest) if is_pressed else np.inf,
    )


def friction(modes: Modes, arcs: Arcs, number: int, clock: Resource) -> Floats:
    """[arc]: a guess at what the clock costs when the two visits follow each other."""
    points, weights = modes.points[:, number], modes.weights[:, number]
    opens = np.maximum(
        clock.low, np.where(weights < 0, points, -np.inf).max(axis=1, initial=-np.inf)
    )
    closes = np.where(weights > 0, points, np.inf).min(axis=1, initial=np.inf)
    rate = np.where(weights != 0, abs(weights), np.inf).min(axis=1, initial=np.inf)
    late = np.maximum(0.0, opens[arcs.tail] + clock.use - closes[arcs.head])
    return np.asarray(late * np.where(rate < np.inf, rate, 0.0)[arcs.head])


def timing_table(modes: Modes, clock: int, is_back: bool) -> Floats:
    """`Graph.timing`. Backwards, a label's clock is the negative of the true one."""
    if clock == NONE:
        return np.empty((len(modes.node), 0))
    sign = -1.0 if is_back else 1.0
    weights = sign * modes.weights[:, clock]
    points = np.where(weights != 0, sign * modes.points[:, clock], 0.0)
    order = np.argsort(points, axis=1)
    table = np.empty((len(points), HINGES + 2 * points.shape[1]))
    table[:, SLOPE] = sign * modes.slope[:, clock]
    table[:, LAST_SLOPE] = table[:, SLOPE] + np.maximum(weights, 0).sum(axis=1)
    table[:, HINGES::2] = np.take_along_axis(points, order, axis=1)
    table[:, HINGES + 1 :: 2] = np.take_along_axis(weights, order, axis=1)
    return table
