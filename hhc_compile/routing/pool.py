"""Routes as the columns of a set-partitioning problem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.routing.authority import Tour
from hhc_compile.routing.fleet import Fleet

PADDING = -1


@dataclass(frozen=True)
class Pool:
    kinds: Ints
    # [route, place]: the nodes from the start to the end, then padding.
    stops: Ints
    # No more than the spec's cost of the route; equal to it where `is_priced`.
    costs: Floats
    is_priced: Bools

    @classmethod
    def searched(cls, fleet: Fleet, kinds: Ints, stops: Ints, costs: Floats) -> Pool:
        """Routes with the costs that a kernel gives them."""
        floor = np.array([kind.rules.floor for kind in fleet.kinds])
        is_exact = np.array([kind.is_exact for kind in fleet.kinds])
        return cls(kinds, stops.astype(np.int16), costs + floor[kinds], is_exact[kinds])

    @classmethod
    def priced(cls, costs: dict[Tour, float]) -> Pool:
        stops = np.full((len(costs), max((len(s) for _, s in costs), default=2)), PADDING, np.int16)
        for row, (_, nodes) in zip(stops, costs, strict=True):
            row[: len(nodes)] = nodes
        kinds = np.array([kind for kind, _ in costs], np.int64)
        return cls(kinds, stops, np.array([*costs.values()]), np.ones(len(costs), bool))

    @classmethod
    def idle(cls, fleet: Fleet) -> Pool:
        costs = {fleet.idle_tour(number): kind.idle for number, kind in enumerate(fleet.kinds)}
        return cls.priced({tour: cost for tour, cost in costs.items() if cost < np.inf})

    @classmethod
    def joined(cls, pools: Sequence[Pool]) -> Pool:
        width = max(pool.stops.shape[1] for pool in pools)
        stops = [
            np.pad(p.stops, ((0, 0), (0, width - p.stops.shape[1])), constant_values=PADDING)
            for p in pools
        ]
        return cls(
            np.concatenate([pool.kinds for pool in pools]),
            np.concatenate(stops),
            np.concatenate([pool.costs for pool in pools]),
            np.concatenate([pool.is_priced for pool in pools]),
        )

    def __len__(self) -> int:
        return len(self.costs)

    def take(self, routes: Bools | Ints) -> Pool:
        return Pool(
            self.kinds[routes], self.stops[routes], self.costs[routes], self.is_priced[routes]
        )

    def tour(self, route: int) -> Tour:
        stops = self.stops[route]
        return int(self.kinds[route]), tuple(stops[stops != PADDING].tolist())

    def arcs(self, nodes: int) -> Sparse:
        """[arc, route]: how often the route drives the arc."""
        driven = self.stops[:, 1:] != PADDING
        arcs = self.stops[:, :-1][driven].astype(np.int32) * nodes + self.stops[:, 1:][driven]
        starts = np.append(0, np.cumsum(driven.sum(axis=1)))
        return sparse.csc_array((np.ones(len(arcs)), arcs, starts), (nodes**2, len(self)))

    def visits(self, nodes: int) -> Sparse:
        """[node, route]: how often the route is at the node."""
        filled = self.stops != PADDING
        starts = np.append(0, np.cumsum(filled.sum(axis=1)))
        entries = np.ones(starts[-1]), self.stops[filled].astype(np.int32), starts
        matrix = sparse.csc_array(entries, (nodes, len(self)))
        matrix.sum_duplicates()
        return matrix

    def matrix(self, fleet: Fleet) -> Sparse:
        """The master's rows: one for each patient, each kind of vehicle and each fleet rule."""
        nodes, routes = len(fleet.day.codes), np.arange(len(self))
        shape = len(fleet.kinds), len(self)
        blocks = [
            self.visits(nodes)[1 : fleet.day.patients + 1],
            sparse.csc_array((np.ones(len(self)), (self.kinds, routes)), shape),
        ]
        if len(fleet.fleet_limit):
            arcs = self.arcs(nodes)
            parts = [
                kind.rules.fleet_weights @ arcs.multiply(self.kinds == number)
                for number, kind in enumerate(fleet.kinds)
            ]
            blocks.append(sum(parts[1:], parts[0]))
        return sparse.vstack(blocks, format="csc")


def master_sides(fleet: Fleet) -> tuple[Floats, Floats]:
    """The lower and upper sides of the master's rows."""
    exact = np.array([1.0] * fleet.day.patients + [len(kind.vehicles) for kind in fleet.kinds])
    free = np.full(len(fleet.fleet_limit), -np.inf)
    return np.append(exact, free), np.append(exact, fleet.fleet_limit)
