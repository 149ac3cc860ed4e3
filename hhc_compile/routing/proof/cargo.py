"""Loads, as cargo: a weighted sum of loads that has a limit, or a cost for each unit carried.

Each node of a route accounts for some amount on each arc. The amount depends on whether the arc
comes before or after the node, and before or after one site.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.routing.model import END, NONE, START, Kind, Load
from hhc_compile.routing.proof.arcs import Arcs
from hhc_compile.routing.proof.layout import HELD
from hhc_compile.routing.proof.sequence import Sequence
from hhc_compile.routing.proof.steps import Unprovable

_MOST_CARGOES = 6
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Cargo:
    # [node, (before the node: before, after the site; after the node: before, after the site)]
    amounts: Floats
    site: int
    limit: float
    # [arc], or None if it has a limit instead.
    rate: Floats | None

    @property
    def limited_sums(self) -> list[Floats]:
        """[node]: what is on board on the first arc, and on the last, if that is limited."""
        ends = self.amounts[:, 0], self.amounts[:, -1]
        return [amounts for amounts in ends if self.rate is None and amounts.any()]

    def least_costs(self, arcs: Arcs) -> Floats:
        """[arc]: to bring its head's amount by the shortest way, and to take its tail's away."""
        assert self.rate is not None
        costs = np.zeros(len(arcs))
        for amounts, near, far, is_back in (
            (self.amounts[:, :HELD], arcs.head, arcs.tail, False),
            (self.amounts[:, HELD:], arcs.tail, arcs.head, True),
        ):
            sources = arcs.is_end if is_back else arcs.is_start
            way = arcs.soonest(self.rate, np.zeros(arcs.vertices), sources, is_back)
            rest = 0.0 if way is None else np.where(way < np.inf, way, 0.0)[far]
            costs += amounts.min(axis=1)[arcs.node[near]] * (self.rate + rest)
        return costs

    @property
    def is_plain(self) -> bool:
        """Whether it only falls or only rises, so that `limited_sums` say all."""
        is_mixed = self.amounts[:, :HELD].any() and self.amounts[:, HELD:].any()
        return self.rate is None and self.site == NONE and not is_mixed


class Cargoes:
    def __init__(self, kind: Kind, arcs: Arcs, sequence: Sequence) -> None:
        self._kind, self._sequence = kind, sequence
        self.carried: list[Cargo] = []
        self.is_exact = True
        # A load that could turn negative holds a rule of its own, which labels do not carry.
        for weights in np.eye(len(kind.loads)):
            self._amounts(weights)
        for capacity in kind.capacities:
            limit = capacity.limit
            if capacity.by_arc is not None and len(arcs):
                by_arc = arcs.along(capacity.by_arc)
                limit = min(limit, by_arc.max())
                self.is_exact &= bool(by_arc.min() >= limit)
            if limit < math.inf:
                self._carry(capacity.weights, limit, None)
        for rate, weights in self._rates(arcs):
            self._carry(weights, math.inf, rate)

    def _rates(self, arcs: Arcs) -> list[tuple[Floats, Floats]]:
        """Each cost of carrying, with the weights of the loads that pay in proportion to it."""
        rates: list[tuple[Floats, Floats]] = []
        for number, load in enumerate(self._kind.loads):
            if load.cost is None or not (rate := arcs.along(load.cost)).any():
                continue
            if rate.min() < 0:
                raise Unprovable
            for known, weights in rates:
                if np.allclose(rate, known * (rate.max() / known.max()), _ROUNDING, 0):
                    weights[number] = rate.max() / known.max()
                    break
            else:
                rates.append((rate, np.eye(len(self._kind.loads))[number]))
        return rates

    def _carry(self, weights: Floats, limit: float, rate: Floats | None) -> None:
        found = self._amounts(weights) if weights.min(initial=0.0) >= 0 else None
        if found is None or len(self.carried) == _MOST_CARGOES:
            self.is_exact = False
        else:
            self.carried.append(Cargo(*found, limit, rate))

    def _amounts(self, weights: Floats) -> tuple[Floats, int] | None:
        """`Cargo.amounts` and its site, at most the truth; None if some amount is negative."""
        nodes, sequence = len(self._kind.task), self._sequence
        before, change = np.zeros((2, nodes))
        shipments: dict[int, Floats] = {}
        for weight, load in zip(weights.tolist(), self._kind.loads, strict=True):
            change += weight * load.change
            before += weight * _taken_along(load)
            for site, shipped in zip(load.sites.tolist(), load.shipped, strict=True):
                if site == START:
                    before += weight * shipped
                elif site != END and weight and shipped.any():
                    shipments[site] = shipments.get(site, 0.0) + weight * shipped
        amounts = np.column_stack([before, before, before + change, before + change])
        carried_site = NONE
        for site, shipped in shipments.items():
            comes_first, comes_later = (
                sequence.precedes[:, site].copy(),
                sequence.precedes[site].copy(),
            )
            comes_first[[START, site]] = comes_later[END] = True
            is_sure = sequence.requires[:, site] & (comes_first | comes_later)
            is_sure[site] = True
            is_sure |= (shipped == 0) | ~self._kind.can_visit
            if carried_site == NONE and site in sequence.hubs and is_sure.all():
                carried_site = site
                # Cases that the order rules out copy their neighbours, so that marks can merge.
                amounts[:, 3] += shipped
                amounts[:, 1] += shipped * ~comes_first
                amounts[:, 2] += shipped * (~comes_first | (np.arange(nodes) == site))
            else:
                self.is_exact = False
                amounts[:, :HELD] += (np.minimum(shipped, 0.0) * ~comes_first)[:, None]
                amounts[:, HELD:] += np.minimum(shipped, 0.0)[:, None]
        amounts[START, :HELD] = amounts[END, HELD:] = amounts[~self._kind.can_visit] = 0.0
        if amounts.min() < -_ROUNDING * abs(amounts).max():
            self.is_exact = False
            return None
        return np.maximum(amounts, 0.0), carried_site


def _taken_along(load: Load) -> Floats:
    """[node]: what a load that starts free must start with for the node, to end at 0 or more."""
    if not load.starts_free or load.change.max() > 0 or load.shipped.any():
        return np.zeros(len(load.change))
    return np.where(np.arange(len(load.change)) == END, 0.0, -load.change)
