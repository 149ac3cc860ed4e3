"""Which tasks are near each other, in place and in time, and the orders in which to insert them."""

from __future__ import annotations

import numpy as np

from hhc_compile.compiler.arrays import Floats, Ints, Sparse
from hhc_compile.routing.model import FIRST_STOP, RouteModel
from hhc_compile.routing.search.scales import Scales

_NEIGHBOURS = 120
# Two tasks are this many usual arcs farther apart for each stop that fits between their windows.
_ARCS_FOR_EACH_STOP_BETWEEN = 0.1


class Nearness:
    def __init__(self, model: RouteModel, scales: Scales, task_nodes: Ints) -> None:
        self._model, self._scales, self._node = model, scales, task_nodes
        # [node]: the stretch in which a visit is neither early nor late.
        self._opens, self._closes = np.full(model.nodes, scales.never), np.zeros(model.nodes)
        for modes in (kind.modes for kind in model.kinds if kind.modes.lower.shape[1]):
            points, weights = modes.points[:, 0], modes.weights[:, 0]
            early = np.maximum(modes.lower[:, 0], points.max(axis=1, where=weights < 0, initial=0))
            late = points.min(axis=1, where=weights > 0, initial=scales.never)
            np.minimum.at(self._opens, modes.node, early)
            np.maximum.at(self._closes, modes.node, np.minimum(modes.upper[:, 0], late))

    def neighbours(self, usable: Ints) -> Ints:
        """[task, rank]: itself, then the nearest of the usable tasks."""
        node, others = self._node, self._node[usable]
        distance = self._scales.distance[np.ix_(node, others)]
        if step := self._usual_step():
            opens, closes = self._opens, self._closes
            apart = np.maximum(
                opens[node, None] - closes[others], opens[others] - closes[node, None]
            )
            distance += _ARCS_FOR_EACH_STOP_BETWEEN * self._scales.unit / step * apart.clip(0)
        distance[distance == -np.inf] = -1.0
        distance[usable, np.arange(len(usable))] = -2.0
        count = min(len(usable), int(_NEIGHBOURS * len(node) / len(set(node.tolist()))))
        nearest = np.argpartition(distance, count - 1, axis=1)[:, :count]
        order = np.argsort(np.take_along_axis(distance, nearest, 1), axis=1, kind="stable")
        return np.ascontiguousarray(usable[np.take_along_axis(nearest, order, 1)], np.int64)

    def _usual_step(self) -> float:
        """The time from the start of a visit to that of the nearest one; 0 without clocks."""
        if not (links := self._model.kinds[0].links):
            return 0.0
        legs = links[0].leg.dense()[FIRST_STOP:, FIRST_STOP:]
        quickest = legs.min(axis=1, where=legs > 0, initial=np.inf)
        quickest = quickest[np.isfinite(quickest)]
        return float(np.median(quickest)) if len(quickest) else 0.0

    def keys(self, members: Sparse, group: Ints, cost: Floats) -> Floats:
        """The far ones first, the near ones, the heavy ones, the tight ones, and so on."""
        weight, opens, closes = np.zeros(self._model.nodes), self._opens, self._closes
        for kind in self._model.kinds:
            weight = np.maximum(
                weight, sum((np.abs(load.change) for load in kind.loads), 0 * weight)
            )
        reach = np.nan_to_num(self._scales.reach, posinf=0)
        size, is_member = np.maximum(np.diff(members.indptr), 1), (members > 0).astype(float)
        by_node = [-reach, reach, -weight, -weight, closes - opens, opens, -closes]
        keys = [is_member @ key[self._node] / size for key in by_node]
        dearest = np.zeros(members.shape[0])
        np.maximum.at(dearest, group, cost)
        keys += [-dearest, -dearest, -size]
        useful = [key for key in keys if len(key) and key.min() < key.max()]
        return np.array([*useful, is_member @ self._chain() / size], np.float64)

    def _chain(self) -> Floats:
        """Each task's place on a walk from the farthest node, always to the nearest one left."""
        place, left = np.zeros(self._model.nodes), np.zeros(self._model.nodes, bool)
        left[self._node] = True
        distance = -np.nan_to_num(self._scales.reach, posinf=0)
        for step in range(left.sum()):
            node = np.flatnonzero(left)[distance[left].argmin()]
            place[node], left[node], distance = step, False, self._scales.distance[node]
        return place[self._node]
