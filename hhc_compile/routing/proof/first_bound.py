"""A bound that needs no labels: each visit pays for the cheapest way in, and way out."""

from __future__ import annotations

import math

import numpy as np

from hhc_compile.compiler.arrays import Floats
from hhc_compile.routing.model import END, NONE, START, Kind, RouteModel
from hhc_compile.routing.proof.arcs import drivable
from hhc_compile.routing.proof.steps import Steps
from hhc_compile.routing.proof.timing import least_costs


def first_bound(model: RouteModel) -> Steps[tuple[float, Floats]]:
    """The bound, which may be -inf, and the least that a visit to each task costs."""
    bound, prices = model.offset, np.full(model.tasks, np.inf)
    for kind in model.kinds:
        shares = _least_shares(kind)
        if (shares == -np.inf).any():
            return -math.inf, prices
        is_task = kind.task != NONE
        np.minimum.at(prices, kind.task[is_task], shares[is_task])
        is_site = ~is_task & (np.arange(model.nodes) > END)
        driving = shares[START] + shares[END] + np.minimum(shares[is_site], 0.0).sum()
        bound += min(kind.idle, driving) * len(kind.vehicles) if len(kind.vehicles) else 0.0
        yield
    options = model.options
    costs, served = options.cost.astype(float), options.tasks.nonzero()
    np.add.at(costs, served[0], prices[served[1]])
    cheapest = np.full(options.groups, np.inf)
    np.minimum.at(cheapest, options.group, costs)
    bound += float(cheapest.sum())
    peaks = sum(p.price * (p.floor if p.price > 0 else p.ceiling) for p in model.peaks if p.price)
    return (bound if bound == math.inf else bound + peaks), prices


def _least_shares(kind: Kind) -> Floats:
    """[node]: a route costs at least the sum over its nodes."""
    exists, modes = drivable(kind), kind.modes
    if any(load.cost and (load.cost.dense()[exists] < 0).any() for load in kind.loads):
        return np.full(len(exists), -np.inf)
    of_modes = modes.cost + sum(least_costs(modes, clock) for clock in range(modes.lower.shape[1]))
    if (of_modes == -np.inf).any():
        return np.full(len(exists), -np.inf)
    shares = np.full(len(exists), np.inf)
    np.minimum.at(shares, modes.node, of_modes)
    costs = np.where(exists, kind.cost.dense(), np.inf)
    entering = costs.min(axis=0)
    leaving = (costs - np.where(entering < np.inf, entering, 0.0)).min(axis=1)
    entering[START] = leaving[END] = 0.0
    return np.asarray(shares + entering + leaving)
