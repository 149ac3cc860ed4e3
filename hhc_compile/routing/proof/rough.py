"""A coarser RouteModel, for a first bound where pricing the true one is slow.

Kinds that serve the same tasks become one kind, and each node has one mode. Every number is the
most lenient of those that it stands for, and a rule that not all share is left out. So each plan of
the true model is a plan of the rough one, at no higher cost.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats, Ints
from hhc_compile.routing.model import (
    NONE,
    START,
    ArcValues,
    Capacity,
    Kind,
    Link,
    Load,
    Modes,
    RouteModel,
    Total,
)
from hhc_compile.routing.proof.arcs import Arcs, drivable
from hhc_compile.routing.proof.resources import clock
from hhc_compile.routing.proof.sequence import Sequence
from hhc_compile.routing.proof.timing import least_costs, with_costs_on_main_clock

# It is worth it from so many tasks on if loads have costs, and otherwise from so many pairs of
# modes, if it has at most this share of them.
_TASKS_WITH_LOAD_COSTS, _PAIRS, _SHARE_OF_PAIRS = 16, 10_000, 0.5


@dataclass(frozen=True)
class Rough:
    model: RouteModel
    # [kind of the true model]
    kind_of: list[int]


def is_worth_roughening(model: RouteModel) -> bool:
    if any(load.cost for kind in model.kinds for load in kind.loads):
        return model.tasks >= _TASKS_WITH_LOAD_COSTS
    pairs = sum(len(kind.modes.node) ** 2 for kind in model.kinds)
    left = sum(np.any([k.can_visit for k in alike], axis=0).sum() ** 2 for alike in _groups(model))
    return pairs >= _PAIRS and left <= _SHARE_OF_PAIRS * pairs


def roughened(model: RouteModel) -> Rough:
    groups = _groups(model)
    number = {kind: place for place, alike in enumerate(groups) for kind in alike}
    rough = replace(
        model,
        kinds=tuple(map(_merged, groups)),
        offset=model.offset + sum(_idle(kind) * len(kind.vehicles) for kind in model.kinds),
        tallies=None,
        has_left_over=True,
    )
    return Rough(rough, [number[kind] for kind in model.kinds])


def _groups(model: RouteModel) -> list[list[Kind]]:
    """Kinds whose tasks agree wherever both can visit, and whose tables line up."""
    groups: list[list[Kind]] = []
    for kind in model.kinds:
        for alike in groups:
            if all(_are_alike(kind, other) for other in alike):
                alike.append(kind)
                break
        else:
            groups.append([kind])
    return groups


def _are_alike(one: Kind, other: Kind) -> bool:
    def shape(kind: Kind) -> object:
        return kind.modes.lower.shape[1], [(link.source, link.target) for link in kind.links]

    is_shared = one.can_visit & other.can_visit
    return shape(one) == shape(other) and bool((one.task == other.task)[is_shared].all())


def _idle(kind: Kind) -> float:
    """It moves to the offset, so that all kinds idle for nothing."""
    return kind.idle if kind.idle < math.inf else 0.0


def _merged(kinds: list[Kind]) -> Kind:
    kinds = [with_costs_on_main_clock(kind) for kind in kinds]
    first, exists = kinds[0], [drivable(kind) for kind in kinds]

    def least(values: Iterable[Floats], elsewhere: float) -> ArcValues:
        parts = (np.where(own, each, np.inf) for own, each in zip(exists, values, strict=True))
        lowest = reduce(np.minimum, parts)
        return ArcValues.of(np.where(lowest < np.inf, lowest, elsewhere))

    links = tuple(
        Link(link.source, link.target, least((_legs(kind, place) for kind in kinds), 0.0))
        for place, link in enumerate(first.links)
    )
    totals = []
    for place in range(min(len(kind.totals) for kind in kinds)):
        own = [kind.totals[place] for kind in kinds]
        is_by_mode = any(kind.modes.amounts[:, place].any() for kind in kinds)
        is_plain = all(t.readings is None and t.peak == own[0].peak for t in own)
        if is_plain and not is_by_mode and (limit := max(t.limit for t in own)) < math.inf:
            arcs = least((total.arcs.dense() for total in own), 0.0)
            totals.append(Total(arcs, limit, min(total.price for total in own), own[0].peak))
    loads, capacities = _shared_loads(kinds)
    return Kind(
        vehicles=np.concatenate([kind.vehicles for kind in kinds]),
        cost=least(map(_costs_beyond_idling, kinds), np.inf),
        idle=min(kind.idle - _idle(kind) for kind in kinds),
        task=np.max([np.where(kind.can_visit, kind.task, NONE) for kind in kinds], axis=0),
        modes=_one_mode_each([kind.modes for kind in kinds], len(links), len(totals)),
        links=links,
        requires=_shared_pairs(kinds, [kind.requires for kind in kinds], needs_both=False),
        precedes=_shared_pairs(kinds, [_orders(kind) for kind in kinds], needs_both=True),
        loads=loads,
        capacities=capacities,
        totals=tuple(totals),
    )


def _costs_beyond_idling(kind: Kind) -> Floats:
    costs = kind.cost.dense()
    costs[START] -= _idle(kind)
    return costs


def _legs(kind: Kind, link: int) -> Floats:
    """[tail, head], with the least that their modes add."""
    before, after = np.full((2, len(kind.task)), np.inf)
    np.minimum.at(before, kind.modes.node, kind.modes.before[:, link])
    np.minimum.at(after, kind.modes.node, kind.modes.after[:, link])
    before[~kind.can_visit] = after[~kind.can_visit] = 0.0
    return np.asarray(kind.links[link].leg.dense() + after[:, None] + before)


def _orders(kind: Kind) -> Ints:
    """Its `precedes`, and the orders that its lags imply."""
    arcs = Arcs(kind, drivable(kind))
    clocks = [clock(kind, arcs, number) for number in range(kind.modes.lower.shape[1])]
    return np.argwhere(Sequence(kind, clocks).precedes)


def _shared_pairs(kinds: list[Kind], pairs: list[Ints], *, needs_both: bool) -> Ints:
    """The pairs of some kind that hold for all. One holds where its nodes cannot be visited."""
    stated = np.zeros((len(kinds), len(kinds[0].task), len(kinds[0].task)), bool)
    holds: Bools = np.ones(stated.shape[1:], bool)
    for kind, own, table in zip(kinds, pairs, stated, strict=True):
        table[tuple(own.T)] = True
        holds &= table | ~kind.can_visit[:, None] | (needs_both & ~kind.can_visit)
    return np.argwhere(holds & stated.any(axis=0))


def _shared_loads(kinds: list[Kind]) -> tuple[tuple[Load, ...], tuple[Capacity, ...]]:
    """Loads stay only if all kinds have the same. They cannot be negative, nor cost less than 0."""
    first = kinds[0]
    if len(kinds) == 1:
        return first.loads, first.capacities

    def amounts(kind: Kind) -> object:
        loads = [
            (load.change.tolist(), load.sites.tolist(), load.shipped.tolist(), load.starts_free)
            for load in kind.loads
        ]
        return loads, [capacity.weights.tolist() for capacity in kind.capacities]

    if any(amounts(kind) != amounts(first) for kind in kinds[1:]):
        return (), ()
    capacities = tuple(
        Capacity(own[0].weights, max(capacity.limit for capacity in own))
        for own in zip(*(kind.capacities for kind in kinds), strict=True)
    )
    return tuple(replace(load, cost=None) for load in first.loads), capacities


def _one_mode_each(parts: list[Modes], links: int, totals: int) -> Modes:
    """Where the modes of a node differ in what a clock costs, that counts at its least."""
    hinges = max(part.points.shape[2] for part in parts)

    def joined(name: str) -> Floats:
        tables = [getattr(part, name) for part in parts]
        if tables[0].ndim == 3:
            tables = [np.pad(t, ((0, 0), (0, 0), (0, hinges - t.shape[2]))) for t in tables]
        return np.concatenate(tables)

    node, first, place = np.unique(joined("node"), return_index=True, return_inverse=True)
    slope, weights = joined("slope"), joined("weights")
    points = np.where(weights != 0, joined("points"), 0.0)
    shapes = np.concatenate([slope[:, :, None], points, weights], axis=2)
    # [node, clock]
    is_same = np.ones((len(node), slope.shape[1]), bool)
    np.logical_and.at(is_same, place, (shapes == shapes[first][place]).all(axis=2))
    costs = joined("cost").astype(float)
    for number in range(slope.shape[1]):
        floors = np.concatenate([least_costs(part, number) for part in parts])
        costs += np.where(is_same[place, number], 0.0, floors)

    def least(values: Floats) -> Floats:
        lowest = np.full((len(node), *values.shape[1:]), np.inf)
        np.minimum.at(lowest, place, values)
        return lowest

    return Modes(
        node=node.astype(np.int64),
        cost=least(costs),
        lower=least(joined("lower")),
        upper=-least(-joined("upper")),
        slope=slope[first] * is_same,
        points=points[first],
        weights=weights[first] * is_same[:, :, None],
        before=np.zeros((len(node), links)),
        after=np.zeros((len(node), links)),
        amounts=np.zeros((len(node), totals)),
        bits=np.zeros(len(node), np.int64),
    )
