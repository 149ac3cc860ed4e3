"""Clocks, totals and counts, as resources: numbers that grow along arcs and must stay in range."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.routing.model import FIRST_STOP, HARD, NONE, Kind
from hhc_compile.routing.proof.arcs import Arcs
from hhc_compile.routing.proof.layout import SLACK

# A resource that orders the labels is best if routes use it up in few steps. A clock is preferred,
# as labels must carry it anyway, and a count of stops is avoided, as they need not.
_CLOCK_BIAS, _COUNT_BIAS = 0.3, 4.0
# A step below this share of the whole range is no progress to speak of.
_STANDSTILL = 1e-3
_LARGEST_STANDSTILL = 12


@dataclass(frozen=True, eq=False)
class Resource:
    """On an arc it grows by `use`, then rises to the head's `low`. It must not pass `high`."""

    use: Floats
    low: Floats
    high: Floats
    # If finite, `high` is only at END, and each unit above it costs this.
    price: float = HARD
    # If there is one, `high` is measured from that peak's ceiling.
    peak: int = NONE
    is_clock: bool = False
    # A value that routes seldom pass, though they may.
    usual_high: float = math.inf

    def range(self, arcs: Arcs) -> tuple[float, float]:
        """The least value at START, and the greatest at END."""
        return self.low[arcs.is_start].min(initial=np.inf), self.high[arcs.is_end].max(
            initial=-np.inf
        )

    def tightened(self, arcs: Arcs) -> Resource:
        """The same hard limits, with each range cut to what a whole route allows."""
        low = arcs.soonest(self.use, self.low, arcs.is_start, is_back=False)
        back = arcs.soonest(self.use, -self.high, arcs.is_end, is_back=True)
        return replace(
            self,
            low=self.low if low is None else np.where(low < np.inf, low, self.low),
            high=self.high if back is None else np.where(back < np.inf, -back, self.high),
        )

    def allows(self, arcs: Arcs) -> Bools:
        """[arc]"""
        if self.price < HARD or self.peak != NONE:
            return np.ones(len(arcs), bool)
        soonest = np.maximum(self.low[arcs.tail] + self.use, self.low[arcs.head])
        return soonest <= self.high[arcs.head] + SLACK


def summed(
    arcs: Arcs, use: Floats, limit: float, price: float = HARD, peak: int = NONE
) -> Resource:
    low, high = np.where(arcs.is_start, 0.0, -np.inf), np.where(arcs.is_end, limit, np.inf)
    resource = Resource(use, low, high, price, peak)
    if price < HARD or limit == math.inf:
        return resource
    if use.min(initial=0.0) >= 0:
        resource = replace(resource, low=np.zeros(len(low)), high=np.full(len(low), float(limit)))
    return resource.tightened(arcs)


def clock(kind: Kind, arcs: Arcs, number: int) -> Resource:
    legs, modes = np.full(len(arcs), -np.inf), kind.modes
    for place, link in enumerate(kind.links):
        if link.source == link.target == number:
            extra = modes.after[arcs.tail, place] + modes.before[arcs.head, place]
            legs = np.maximum(legs, arcs.along(link.leg) + extra)
    return Resource(legs, modes.lower[:, number], modes.upper[:, number], is_clock=True)


def total_uses(kind: Kind, arcs: Arcs) -> Floats:
    """[arc, total]. A total with readings is relaxed, and stays 0."""
    uses = np.zeros((len(arcs), len(kind.totals)))
    for number, total in enumerate(kind.totals):
        if total.readings is None:
            uses[:, number] = arcs.along(total.arcs) + arcs.visiting(kind.modes.amounts[:, number])
    return uses


def choose_progress(arcs: Arcs, resources: list[Resource], nodes: int) -> tuple[Resource, Bools]:
    """The resource that orders the labels, and [node, node]: pairs on a cycle that hardly uses it.

    It is one of `resources`, or else a count of the stops.
    """
    best, fewest = None, _COUNT_BIAS * nodes
    together = np.zeros((nodes, nodes), bool)
    is_inner = (arcs.node[arcs.tail] >= FIRST_STOP) & (arcs.node[arcs.head] >= FIRST_STOP)
    for resource in resources if is_inner.any() else ():
        if resource.price < HARD or resource.peak != NONE or resource.use.min() < 0:
            continue
        first, last = resource.range(arcs)
        span = min(last, resource.usual_high) - first
        shortest = np.full(arcs.vertices, np.inf)
        np.minimum.at(shortest, arcs.head[is_inner], resource.use[is_inner])
        step = shortest[shortest < np.inf].mean()
        if not (0 < span < np.inf and step > 0):
            continue
        steps = span / step * (_CLOCK_BIAS if resource.is_clock else 1.0)
        if steps < fewest:
            cycles = _on_cycles(arcs, is_inner & (resource.use <= _STANDSTILL * span), nodes)
            if cycles.sum(axis=1).max() <= _LARGEST_STANDSTILL:
                best, fewest, together = resource, steps, cycles
    return best or summed(arcs, np.ones(len(arcs)), nodes - 1), together


def _on_cycles(arcs: Arcs, chosen: Bools, nodes: int) -> Bools:
    tails, heads = arcs.node[arcs.tail[chosen]], arcs.node[arcs.head[chosen]]
    among = np.intersect1d(tails, heads)
    together = np.zeros((nodes, nodes), bool)
    together[tails, heads] = True
    reach = together[np.ix_(among, among)].astype(np.float32)
    for _ in range(len(among).bit_length()):
        reach = np.minimum(reach + reach @ reach, 1)
    together[:] = False
    together[np.ix_(among, among)] = reach * reach.T > 0
    return together
