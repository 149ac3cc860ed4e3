"""The sizes of a model's numbers, from which the search takes its temperatures and fines."""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.routing.model import FIRST_STOP, RouteModel

# A fine is this many times the most that one stop can cost.
_FINE = 1000.0
# A usual arc leads to one of this many nearest stops.
_NEAR = 5


def _largest(*arrays: Floats) -> float:
    return max(
        (float(np.abs(own[np.isfinite(own)]).max(initial=0.0)) for own in arrays), default=0.0
    )


class Scales:
    def __init__(self, model: RouteModel) -> None:
        kinds, nodes = model.kinds, model.nodes
        # [tail, head] and [node]: what driving costs, apart from what a stop costs wherever it is.
        self.distance, self.reach = self._distances(model)
        inner = self.distance[FIRST_STOP:, FIRST_STOP:]
        near = np.sort(np.partition(inner, min(_NEAR, len(inner) - 1), axis=1)[:, : _NEAR + 1])[
            :, 1:
        ]
        usual = near[np.isfinite(near) & (near > 0)]
        self.unit = float(np.minimum(usual, 10 * np.median(usual)).mean()) if len(usual) else 1.0
        legs = {id(link.leg.between): link.leg.between for kind in kinds for link in kind.links}
        ends = [
            own
            for k in kinds
            for link in k.links
            for own in (link.leg.first, link.leg.last, link.leg.leaving, link.leg.entering)
        ]
        extras = [
            own for kind in kinds for own in (kind.modes.before, kind.modes.after, kind.lags.gap)
        ]
        step = 3 * _largest(*legs.values(), *ends) + 2 * _largest(*extras, model.lags.gap)
        times = [
            own
            for k in kinds
            for own in (k.modes.lower, k.modes.points, k.modes.release)
            if own is not None
        ]
        self.leg = max(step / 3, 1e-9)
        self.never = _largest(*times) + nodes * step + 1.0
        rate = _largest(*(own for kind in kinds for own in (kind.modes.weights, kind.modes.slope)))
        self.has_time_costs = rate > 0
        costs = {id(kind.cost.between): kind.cost.between for kind in kinds}
        own_costs = [
            own
            for k in kinds
            for own in (k.cost.first, k.cost.last, k.cost.leaving, k.cost.entering, k.modes.cost)
        ]
        prices = [peak.price for peak in model.peaks] + [
            total.price for kind in kinds for total in kind.totals
        ]
        others = [
            model.options.cost,
            *((model.tallies.flag_cost, model.tallies.price) if model.tallies else ()),
        ]
        dearest = (
            _largest(*costs.values(), *own_costs, *others)
            + (rate + _largest(np.array(prices))) * 10 * self.leg
        )
        self.fine = _FINE * max(dearest, self.unit)
        self._quickest: dict[tuple[int, int], tuple[Floats, Floats]] = {}

    @staticmethod
    def _distances(model: RouteModel) -> tuple[Floats, Floats]:
        """Costs with what lies in a whole row or column taken out, or else the main legs."""
        distance, reach = np.full((model.nodes, model.nodes), np.inf), np.full(model.nodes, np.inf)
        seen: set[tuple[int, bytes]] = set()
        for kind in model.kinds:
            reach = np.where(
                kind.can_visit, np.minimum(reach, kind.cost.first + kind.cost.last), reach
            )
            if (key := (id(kind.cost.between), kind.can_visit.tobytes())) not in seen:
                seen.add(key)
                usable = kind.can_visit[:, None] & kind.can_visit
                np.minimum(distance, kind.cost.between, out=distance, where=usable)
        distance[:FIRST_STOP] = distance[:, :FIRST_STOP] = np.inf
        np.fill_diagonal(distance, np.inf)
        # A prize for a visit makes its arcs negative.
        if distance.min() < 0:
            reduced = [
                distance - np.minimum(distance.min(axis=n, keepdims=True), 0) for n in (0, 1)
            ]
            distance = min(reduced, key=lambda own: own[np.isfinite(own)].sum())
        distance = np.minimum(distance, distance.T)
        np.fill_diagonal(distance, -np.inf)
        return distance, reach

    def quickest(self, legs: Floats, site: int) -> tuple[Floats, Floats]:
        """The least time from each stop to a site, and from the site to each stop."""
        if (key := (id(legs), site)) not in self._quickest:
            self._quickest[key] = _least_to(legs, site), _least_to(legs.T, site)
        return self._quickest[key]


def _least_to(legs: Floats, site: int) -> Floats:
    """The direct legs if no way round beats them, and else the least leg out of each stop."""
    inner = legs[FIRST_STOP:, FIRST_STOP:].copy()
    direct = legs[FIRST_STOP:, site].copy()
    direct[site - FIRST_STOP] = 0.0
    np.fill_diagonal(inner, np.inf)
    if inner.min(initial=0.0) < 0:
        return np.full(len(legs), -np.inf)
    is_quickest = (direct <= (inner + direct).min(axis=1) + 1e-9).all()
    return np.pad(direct if is_quickest else inner.min(axis=1), (FIRST_STOP, 0))
