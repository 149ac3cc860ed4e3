"""What every branch of a proof shares: the master's rows, and a pricer for each kind of vehicle."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from hhc_compile.compiler.arrays import Bools, Floats
from hhc_compile.routing.model import END, NONE, RouteModel, Tour
from hhc_compile.routing.proof.graphs import Effort, Scope
from hhc_compile.routing.proof.master import Master
from hhc_compile.routing.proof.network import Network
from hhc_compile.routing.proof.pricer import Pricer
from hhc_compile.routing.proof.routes import Routes
from hhc_compile.routing.proof.rows import Rows
from hhc_compile.routing.proof.steps import Steps
from hhc_compile.routing.proof.workspace import Workspace

# A usual arc costs about this many of the LP's units, and the first fine this many usual arcs.
_UNITS_IN_AN_ARC, _ARCS_IN_A_FINE = 16, 16
_HEAVY_PAIRS = 62**2
_GRIDS = (1.0, 0.1, 0.01, 0.001)


class Relaxation:
    def __init__(self, model: RouteModel, networks: Sequence[Network], *, is_rough: bool) -> None:
        # If so, its routes are no routes of the spec's vehicles.
        self.is_rough = is_rough
        self.model, self.rows, self.space = model, Rows(model), Workspace()
        self.pricers = [
            Pricer(number, network, self.rows.most_totals, self.space)
            for number, network in enumerate(networks)
        ]
        pairs = sum(len(kind.modes.node) ** 2 for kind in model.kinds)
        self._is_large = pairs >= _HEAVY_PAIRS and all(each.has_clock_costs for each in networks)
        for pricer in self.pricers:
            pricer.foresight.is_used = self.is_heavy
        # [kind]: whether the referee may know of costs of a route that its labels do not.
        self.needs_floors = [model.has_left_over or not network.is_exact for network in networks]
        # Whether a plan of the master costs just as much under the spec.
        self.is_exact = (
            self.rows.is_exact and not model.has_left_over and not any(self.needs_floors)
        )
        costs = np.concatenate([np.empty(0), *(abs(n.forward.graph.cost) for n in networks)])
        usual = float(np.median(costs[costs > 0])) if costs.any() else 1.0
        self.usual_cost = usual
        self.unit = 2.0 ** round(math.log2(usual / _UNITS_IN_AN_ARC))
        self.fine = _ARCS_IN_A_FINE * usual + float(abs(self.rows.cost).max(initial=0.0))

    @classmethod
    def of(
        cls, model: RouteModel, tours: Sequence[Tour] | None = None, *, is_rough: bool = False
    ) -> Steps[Relaxation]:
        """Given tours, it has only their arcs."""
        networks = []
        for number, kind in enumerate(model.kinds):
            allowed = np.full((model.nodes, model.nodes), tours is None)
            for _, nodes in (tour for tour in tours or () if tour[0] == number):
                allowed[nodes[:-1], nodes[1:]] = True
            networks.append(Network(kind, allowed, is_rough=is_rough))
            yield
        return cls(model, networks, is_rough=is_rough)

    @property
    def is_heavy(self) -> bool:
        """Whether even quick passes are slow, while completion bounds make exact ones bearable."""
        return self._is_large and all(pricer.foresight.is_possible for pricer in self.pricers)

    def master(self, lower: Floats, upper: Floats) -> Master:
        return Master(self.rows, lower, upper, self.fine, self.unit)

    def all_arcs(self) -> Bools:
        return np.ones((len(self.pricers), self.model.nodes, self.model.nodes), bool)

    def no_routes(self) -> Routes:
        return Routes.none(self.rows.most_totals)

    def routes_of(self, tours: Iterable[Tour]) -> Steps[Routes]:
        """Those of the tours that can be driven, each in its cheapest modes."""
        parts = [self.no_routes()]
        paths: dict[int, list[np.ndarray]] = {}
        for count, (kind, nodes) in enumerate(tours):
            pricer = self.pricers[kind]
            if (path := pricer.network.arcs_of(np.array(nodes))) is not None:
                paths.setdefault(kind, []).append(path)
            else:
                is_alive = np.zeros((self.model.nodes, self.model.nodes), bool)
                is_alive[nodes[:-1], nodes[1:]] = is_alive[END, END] = True
                scope = Scope(is_alive, np.full(len(self.model.peaks), np.inf), is_strict=True)
                routes, _ = yield from pricer.cheapest(scope, Effort.CAREFUL, math.inf)
                parts.append(routes[:1])
            if path is None or count % 100 == 99:
                yield
        for kind, found in paths.items():
            padded = np.full((len(found), max(map(len, found))), -1, np.int64)
            for row, path in zip(padded, found, strict=True):
                row[: len(path)] = path
            parts.append(self.pricers[kind].traced(padded))
        routes = Routes.joined(parts)
        return routes[(routes.broken == 0) & (routes.cost < np.inf)]

    def allows(self, routes: Routes) -> Bools:
        is_allowed = np.ones(len(routes), bool)
        is_suspect = routes.has_cycle | (routes.broken != 0)
        for kind in np.unique(routes.kind[is_suspect]).tolist():
            own = is_suspect & (routes.kind == kind)
            is_allowed[own] = self.pricers[kind].graphs.allows(routes[own])
        return is_allowed

    @cached_property
    def demands(self) -> Floats:
        """[limit, task]: the least share of a vehicle that a task takes; 0 if it is optional."""
        rows = self.rows
        shares = [
            pricer.network.demands() or [np.zeros(self.model.nodes)] for pricer in self.pricers
        ]
        demands = np.full((max(map(len, shares), default=0), self.model.tasks), np.inf)
        for limit, least in enumerate(demands):
            for task, own in zip(rows.task, shares, strict=True):
                np.minimum.at(least, task[task != NONE], own[limit % len(own)][task != NONE])
        is_optional = abs(rows.extras[: self.model.tasks]).sum(axis=1) > 0
        return np.where(is_optional | (demands == np.inf), 0.0, demands)

    @cached_property
    def grid(self) -> float:
        """Every plan's cost, the offset aside, is a whole multiple of this. 0 if none is known."""
        networks = [pricer.network for pricer in self.pricers]
        if not (
            self.is_exact and self.rows.is_whole.all() and all(n.pays_only_arcs for n in networks)
        ):
            return 0.0
        costs = np.concatenate([self.rows.cost, *(n.forward.graph.cost for n in networks)])
        for grid in _GRIDS:
            if (abs(costs / grid - (costs / grid).round()) < 1e-9).all() and abs(costs).max(
                initial=0
            ) < 1e6 * grid:
                return grid
        return 0.0
