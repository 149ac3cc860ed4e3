"""The sizes of a model's numbers, from which the search takes its temperatures and fines."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.routing.model import FIRST_STOP, ArcValues, RouteModel

# A fine is this many times the most that one stop can cost.
_FINE = 1000.0
# A usual arc leads to one of this many nearest stops.
_NEAR = 5
# A stop can make its route late by about this many legs in all.
_LEGS_OF_DELAY = 10
# In usual arcs. A dearer one stands for no road, and would round the other costs away.
_DEAREST_ARC = 1e8


def _largest(*arrays: Floats) -> float:
    return max(
        (float(np.abs(own[np.isfinite(own)]).max(initial=0.0)) for own in arrays), default=0.0
    )


def _parts(tables: Iterable[ArcValues]) -> list[Floats]:
    """The arrays of these values, with each shared matrix once."""
    arrays = (part for own in tables for part in vars(own).values())
    return list({id(part): part for part in arrays}.values())


class Scales:
    def __init__(self, model: RouteModel) -> None:
        # [tail, head] and [node]: what driving costs, apart from what a stop costs wherever it is.
        self.distance, self.reach = self._distances(model)
        self.unit = self._usual_arc()
        kinds, modes = model.kinds, [kind.modes for kind in model.kinds]
        self.leg = max(_largest(*_parts(link.leg for kind in kinds for link in kind.links)), 1e-9)
        extras = [own for each in modes for own in (each.before, each.after)]
        gaps = [model.lags.gap, *(kind.lags.gap for kind in kinds)]
        times = [own for m in modes for own in (m.lower, m.points, m.release) if own is not None]
        step = 3 * self.leg + 2 * _largest(*extras, *gaps)
        self.never = _largest(*times) + model.nodes * step + 1.0
        rate = _largest(*(own for each in modes for own in (each.weights, each.slope)))
        self.dearest_arc = _DEAREST_ARC * self.unit
        self.fine = _FINE * max(self._dearest_stop(model, rate), self.unit)

    def _usual_arc(self) -> float:
        inner = self.distance[FIRST_STOP:, FIRST_STOP:]
        nearest = np.partition(inner, min(_NEAR, len(inner) - 1), axis=1)[:, : _NEAR + 1]
        usual = nearest[np.isfinite(nearest) & (nearest > 0)]
        if not len(usual):
            return 1.0
        return float(np.minimum(usual, 10 * np.quantile(usual, 0.25)).mean())

    def _dearest_stop(self, model: RouteModel, rate: float) -> float:
        arcs = min(_largest(*_parts(kind.cost for kind in model.kinds)), self.dearest_arc)
        fixed = [model.options.cost, *(kind.modes.cost for kind in model.kinds)]
        fixed += [np.minimum(kind.cost.first + kind.cost.last, 0) for kind in model.kinds]
        prices = [peak.price for peak in model.peaks]
        prices += [total.price for kind in model.kinds for total in kind.totals]
        if model.tallies:
            fixed += [model.tallies.flag_cost, model.tallies.price]
        rate += _largest(np.array(prices))
        return arcs + _largest(*fixed) + rate * _LEGS_OF_DELAY * min(self.leg, self.dearest_arc)

    @staticmethod
    def _distances(model: RouteModel) -> tuple[Floats, Floats]:
        """The least cost between stops, either way, and that of a trip to each stop alone."""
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
