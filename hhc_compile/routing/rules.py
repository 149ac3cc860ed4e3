"""Reading, from one vehicle's compiled model, the rules that the search can apply itself.

Whatever is not understood here is left out, so the search is a relaxation, and `order_matters` or
`has_surcharge` says that routes must be priced through the model.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hhc_compile.compiler.arrays import Bools, Floats, Ints, Sparse
from hhc_compile.compiler.problem import row_of_each_entry
from hhc_compile.routing import vehicles
from hhc_compile.routing.arc_rows import ArcRows, one_sided
from hhc_compile.routing.day import Day
from hhc_compile.routing.kernels import network
from hhc_compile.routing.kernels.network import SLACK
from hhc_compile.routing.structure import Declined
from hhc_compile.routing.vehicles import ADDED, ARC, DELIVERIES, EARLY, LATE, PICKUPS, TIME

_MOST_RESOURCES = 3


@dataclass
class Rules:
    """One kind of vehicle. The first five are as in a Network."""

    cost: Floats
    window: Floats
    capacity: float
    resources: ArcRows
    lag: Floats | None
    # Other rows over the vehicle's arcs, and those of them that depend only on the nodes visited.
    other_rows: ArcRows
    node_rows: ArcRows
    # [node, node]: the two are never on one route.
    conflicts: Bools
    # This vehicle's part of the rows across vehicles, and whether that depends on its order.
    fleet_weights: Sparse
    fleet_sees_order: bool
    # The least that the variables other than arcs can cost.
    floor: float
    # A route may cost more than the search says, or be forbidden: by its order, or by its stops.
    order_matters: bool
    has_surcharge: bool


def read_rules(model: vehicles.VehicleModel, day: Day, fleet_sides: tuple[Floats, Floats]) -> Rules:
    return _Reader(model, day).read(fleet_sides)


class _Reader:
    def __init__(self, model: vehicles.VehicleModel, day: Day) -> None:
        self.model, self.day = model, day
        self.nodes = len(day.codes)
        problem = model.problem
        self.arc_of = model.tail.astype(np.int64) * self.nodes + model.head
        self.lower, self.upper = problem.lower.copy(), problem.upper.copy()
        self.order_matters = self.has_surcharge = False
        self.lag: Floats | None = None
        is_arc = model.role == ARC
        if (problem.lower[is_arc] > 0).any():
            raise Declined.because("a lower bound forces an arc", day.spec.variables["x"])
        usable = is_arc & (problem.upper > 0)
        self.cost = np.full((self.nodes, self.nodes), np.inf)
        self.cost.flat[self.arc_of[usable]] = problem.cost[usable]
        if (self.exists & ~day.timed_arcs).any():
            reason = (
                "the search knows no loop, arc into the start, arc out of the end or empty route"
            )
            raise Declined.because(reason, day.spec.sets["A"])

    @property
    def exists(self) -> Bools:
        return np.asarray(self.cost < np.inf)

    def read(self, fleet_sides: tuple[Floats, Floats]) -> Rules:
        problem, added = self.model.problem, ~self.model.is_searched
        rows, limit = one_sided(
            problem.matrix[added], problem.row_lower[added], problem.row_upper[added]
        )
        capacity, understood = self.read_capacity(rows, limit)
        rows, limit = rows[~understood], limit[~understood]
        others = self.entries(rows, self.model.role != ARC)
        arcs = ArcRows(self.over_arcs(rows), limit)
        is_plain = np.diff(others.indptr) == 0
        plain = self.without_forbidden_arcs(arcs.take(is_plain))
        self.read_mixed(arcs.take(~is_plain).on(self.exists), others[~is_plain])
        resources, other_rows, node_rows = self.sort_plain(plain)
        fleet = ArcRows(*one_sided(self.over_arcs(self.model.fleet_rows), *fleet_sides)).on(
            self.exists
        )
        window, floor = self.read_windows(), self.read_floor()
        self.order_matters |= self.day.has_shortcut(self.exists)
        return Rules(
            cost=self.cost,
            window=window,
            capacity=capacity,
            resources=resources,
            lag=self.lag,
            other_rows=other_rows,
            node_rows=node_rows,
            conflicts=self.conflicts(node_rows),
            fleet_weights=fleet.weights,
            fleet_sees_order=not fleet.by_node(self.exists)[0].all(),
            floor=floor,
            order_matters=self.order_matters,
            has_surcharge=self.has_surcharge,
        )

    @staticmethod
    def entries(rows: Sparse, columns: Bools) -> Sparse:
        part = rows.copy()
        part.data *= columns[part.indices]
        part.eliminate_zeros()
        return part

    def over_arcs(self, rows: Sparse) -> Sparse:
        part = self.entries(rows, self.model.role == ARC)
        shape = (rows.shape[0], self.nodes**2)
        return sparse.csr_array((part.data, self.arc_of[part.indices], part.indptr), shape)

    def read_capacity(self, rows: Sparse, limit: Floats) -> tuple[float, Bools]:
        """The capacity q in the rows `y + w <= q x` of one arc each, and which rows those are."""
        role, row = self.model.role[rows.indices], row_of_each_entry(rows)
        weight, arc = np.zeros((3, len(limit))), np.full((3, len(limit)), -1)
        for part in (ARC, PICKUPS, DELIVERIES):
            own = role == part
            weight[part, row[own]] = rows.data[own]
            arc[part, row[own]] = self.arc_of[rows.indices[own]]
        fits = (limit == 0) & (np.diff(rows.indptr) == 2 + (arc[ARC] >= 0)) & (weight[ARC] <= 0)
        fits &= (weight[PICKUPS] > 0) & (weight[PICKUPS] == weight[DELIVERIES])
        fits &= (arc[PICKUPS] == arc[DELIVERIES]) & ((arc[ARC] == arc[PICKUPS]) | (arc[ARC] < 0))
        room = np.full(self.nodes**2, np.inf)
        np.minimum.at(room, arc[PICKUPS, fits], -weight[ARC, fits] / weight[PICKUPS, fits])
        if np.isinf(room[self.arc_of[self.model.role == PICKUPS]]).any():
            definition = self.day.spec.constraints.get("capacity")
            what = f"changes {definition.title}" if definition else "has no `capacity`"
            reason = f"the search assumes that y + w <= Q x on each arc, and the spec {what}"
            raise Declined.because(reason, definition)
        usable = room[self.exists.ravel()]
        self.order_matters |= bool(len(usable) and usable.min() < usable.max())
        return float(usable.max(initial=0.0)), fits

    def without_forbidden_arcs(self, rows: ArcRows) -> ArcRows:
        """Remove each arc that breaks a row by itself, and then the rows that hold anyway."""
        row = row_of_each_entry(rows.weights)
        alone = rows.only_grow()[row] & (rows.weights.data > rows.limit[row] + SLACK)
        self.cost.flat[rows.weights.indices[alone]] = np.inf
        rows = rows.on(self.exists)
        return rows.take(rows.weights.maximum(0).sum(axis=1) > rows.limit)

    def sort_plain(self, rows: ArcRows) -> tuple[ArcRows, ArcRows, ArcRows]:
        """Labels carry the widest growing rows. Those over nodes can also be checked afterwards."""
        is_by_node, node_weights = rows.by_node(self.exists)
        # A row on two nodes is a conflict, which costs a label less than a resource does.
        fit = np.flatnonzero(rows.only_grow() & (~is_by_node | (np.diff(node_weights.indptr) > 2)))
        ranking = np.lexsort((-np.diff(rows.weights.indptr)[fit], is_by_node[fit]))
        is_resource = np.isin(np.arange(len(rows)), fit[ranking[:_MOST_RESOURCES]])
        self.order_matters |= bool((~is_resource & ~is_by_node).any())
        node_rows = ArcRows(node_weights, rows.limit).take(is_by_node & ~is_resource)
        return rows.take(is_resource), rows.take(~is_resource), node_rows

    def conflicts(self, node_rows: ArcRows) -> Bools:
        found = np.eye(self.nodes, dtype=bool)
        growing = node_rows.take(node_rows.only_grow())
        starts, nodes, weights = (
            growing.weights.indptr,
            growing.weights.indices,
            growing.weights.data,
        )
        for first, last, limit in zip(starts, starts[1:], growing.limit, strict=False):
            own, weight = nodes[first:last], weights[first:last]
            found[np.ix_(own, own)] |= np.add.outer(weight, weight) > limit + SLACK
        return found

    def read_mixed(self, arcs: ArcRows, others: Sparse) -> None:
        """Rows with variables other than arcs: bounds on one stop's times, and lags between two."""
        model, last = self.model, self.nodes - 1
        is_by_node, node_weights = arcs.by_node(self.exists)
        for row, limit in enumerate(arcs.limit.tolist()):
            span = slice(others.indptr[row], others.indptr[row + 1])
            columns, factors = others.indices[span], others.data[span]
            roles, nodes = model.role[columns], model.tail[columns].tolist()
            span = slice(node_weights.indptr[row], node_weights.indptr[row + 1])
            weighed = set(node_weights.indices[span].tolist())
            # What is left of the limit on a route that has all of these nodes.
            left = limit - node_weights.data[span].sum()
            if is_by_node[row] and len(columns) == 1 and weighed <= {nodes[0]}:
                if factors[0] > 0 and roles[0] in (TIME, EARLY, LATE):
                    self.upper[columns[0]] = min(self.upper[columns[0]], left / factors[0])
                    continue
                if roles[0] == TIME:
                    self.lower[columns[0]] = max(self.lower[columns[0]], left / factors[0])
                    continue
            if is_by_node[row] and (roles == ADDED).all():
                self.has_surcharge = True
                continue
            self.order_matters = True
            is_lag = roles.tolist() == [TIME, TIME] and factors.sum() == 0
            if is_lag and is_by_node[row] and weighed <= {0, last, *nodes}:
                self.lag = np.full(self.cost.shape, np.inf) if self.lag is None else self.lag
                pair = tuple(nodes if factors[0] < 0 else nodes[::-1])
                self.lag[pair] = min(self.lag[pair], left / abs(factors[0]))

    def read_windows(self) -> Floats:
        model, cost = self.model, self.model.problem.cost
        window = np.zeros((self.nodes, 6))
        window[:, network.EARLIEST], window[:, network.LATEST] = self.day.earliest, self.day.latest
        times: Ints = np.flatnonzero(model.role == TIME)
        window[model.tail[times], network.OPENS] = self.lower[times]
        window[model.tail[times], network.CLOSES] = self.upper[times]
        for role, name in ((EARLY, "earliness"), (LATE, "lateness")):
            columns = np.flatnonzero(model.role == role)
            if name not in self.day.searched:
                self.has_surcharge |= bool((self.upper[columns] < self.lower[columns]).any())
                self.has_surcharge |= bool((cost[columns] < 0).any())
                continue
            if self.lower[columns].any() or (cost[columns] < 0).any():
                reason = f"the search takes {name} to start at 0 and to cost, not to pay"
                raise Declined.because(reason, self.day.spec.constraints[name])
            nodes, most = model.tail[columns], self.upper[columns]
            # A miss that may not even be 0 rules the visit out.
            window[nodes[most < 0], network.CLOSES] = -np.inf
            if role == EARLY:
                window[nodes, network.EARLY_COST] = cost[columns]
                opens = self.day.earliest[nodes] - most
                window[nodes, network.OPENS] = np.fmax(window[nodes, network.OPENS], opens)
            else:
                window[nodes, network.LATE_COST] = cost[columns]
                closes = self.day.latest[nodes] + most
                window[nodes, network.CLOSES] = np.fmin(window[nodes, network.CLOSES], closes)
        return window

    def read_floor(self) -> float:
        problem, role = self.model.problem, self.model.role
        costly = (role != ARC) & (problem.cost != 0)
        cost = problem.cost[costly]
        floor = float(cost @ np.where(cost > 0, problem.lower[costly], problem.upper[costly]))
        if not np.isfinite(floor):
            reason = "the variables' bounds put no floor under the objective"
            raise Declined.because(reason, self.day.spec.objective)
        self.order_matters |= bool((costly & ~np.isin(role, (EARLY, LATE, ADDED))).any())
        return floor
