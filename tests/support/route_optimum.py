"""The optimum of a tiny RouteModel, by trying everything. Schedules come from an LP."""

import itertools
import math
from collections import Counter
from functools import cache

import highspy
import numpy as np

from hhc_compile.routing.model import END, NONE, START
from support.plan_costs import loads_cost


def _priced(amount, limit, price):
    return price * (amount - limit) if amount > limit + 1e-9 else 0.0


class BruteForce:
    """A Referee too. With left-over rows, some arcs and some plans cost more or are barred."""

    def __init__(self, model):
        self.model = model
        self.variants = cache(self._variants)
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)

    def drivable_tours(self):
        return [
            tour
            for kind in range(len(self.model.kinds))
            for size in range(self.model.nodes - 1)
            for stops in itertools.permutations(range(2, self.model.nodes), size)
            if self.variants(tour := (kind, (START, *stops, END)))
        ]

    def optimum(self):
        model, tours = self.model, self.drivable_tours()
        served = {
            tour: {model.kinds[tour[0]].task[node] for node in tour[1]} - {NONE} for tour in tours
        }

        def plans(first, taken, left):
            yield []
            for place in range(first, len(tours)):
                tour = tours[place]
                if left[tour[0]] and not served[tour] & taken:
                    fewer = [count - (kind == tour[0]) for kind, count in enumerate(left)]
                    yield from ([tour, *rest] for rest in plans(place, taken | served[tour], fewer))

        return min(
            map(self.plan_cost, plans(0, set(), [len(kind.vehicles) for kind in model.kinds]))
        )

    def route_floor(self, tour):
        return min((cost for cost, _ in self.variants(tour)), default=math.inf)

    def plan_cost(self, tours):
        model = self.model
        served = sorted(
            task
            for kind, nodes in tours
            for node in nodes
            if (task := model.kinds[kind].task[node]) != NONE
        )
        if not (choices := self._choices().get(tuple(served))):
            return math.inf
        cost, drivers = model.offset, Counter(kind for kind, _ in tours)
        for number, kind in enumerate(model.kinds):
            if (idle := len(kind.vehicles) - drivers[number]) < 0:
                return math.inf
            cost += idle and idle * kind.idle
        if model.has_left_over:
            cost += [0.0, 0.0, 2.5, math.inf][sum(nodes[1] * nodes[-2] for _, nodes in tours) % 4]
        ways = itertools.product(choices, *map(self.variants, tours))
        return cost + min(
            (self._joint_cost(tours, options, routes) for options, *routes in ways),
            default=math.inf,
        )

    @cache  # noqa: B019
    def _choices(self):
        options, choices = self.model.options, {}
        groups = [np.flatnonzero(options.group == group) for group in range(options.groups)]
        for taken in map(list, itertools.product(*groups)):
            served = np.flatnonzero(options.tasks.toarray()[taken].sum(axis=0))
            choices.setdefault(tuple(served), []).append(taken)
        return choices

    def _joint_cost(self, tours, options, routes):
        model, tallies = self.model, self.model.tallies
        cost = model.options.cost[options].sum() + sum(cost for cost, _ in routes)
        peaks = [peak.floor for peak in model.peaks]
        for (kind, _), (_, totals) in zip(tours, routes, strict=True):
            for total, amount in zip(model.kinds[kind].totals, totals, strict=True):
                if total.peak != NONE:
                    peaks[total.peak] = max(peaks[total.peak], amount - total.limit)
        if tallies:
            sums, flags = (
                tallies.options.toarray()[:, options].sum(axis=1),
                np.zeros(len(tallies.flag_cost)),
            )
            for (number, nodes), (_, totals) in zip(tours, routes, strict=True):
                kind = model.kinds[number]
                sums += (
                    kind.tally_visits.toarray()[:, nodes].sum(axis=1) + kind.tally_totals @ totals
                )
                flags = np.maximum(flags, kind.flag_visits.toarray()[:, nodes].max(axis=1))
            cost += tallies.flag_cost @ flags
            rules = zip(
                sums + tallies.flags @ flags,
                tallies.limit,
                tallies.price,
                tallies.peak,
                strict=True,
            )
            for amount, limit, price, peak in rules:
                if peak != NONE:
                    peaks[peak] = max(peaks[peak], amount - limit)
                else:
                    cost += _priced(amount, limit, price)
        return cost + sum(
            peak.price * value for peak, value in zip(model.peaks, peaks, strict=True)
        )

    def _variants(self, tour):
        """The cost and the totals of each feasible choice of modes."""
        kind, nodes = self.model.kinds[tour[0]], list(tour[1])
        arcs, place = (nodes[:-1], nodes[1:]), {node: at for at, node in enumerate(nodes)}
        if any(i in place and j not in place for i, j in kind.requires):
            return []
        if any(i in place and j in place and place[i] > place[j] for i, j in kind.precedes):
            return []
        cost = kind.cost.dense()[arcs].sum() + loads_cost(kind, nodes)
        if kind.counts:
            counted = kind.counts.matrix.toarray()[:, nodes].sum(axis=1)
            cost += sum(map(_priced, counted, kind.counts.limit, kind.counts.price))
        if self.model.has_left_over:
            cost += 3.0 * sum((3 * i + j) % 4 == 0 for i, j in zip(*arcs, strict=True))
        variants = []
        for modes in map(
            list, itertools.product(*(np.flatnonzero(kind.modes.node == node) for node in nodes))
        ):
            totals = np.array([total.arcs.dense()[arcs].sum() for total in kind.totals])
            totals += kind.modes.amounts[modes].sum(axis=0)
            own = cost + kind.modes.cost[modes].sum()
            for total, amount in zip(kind.totals, totals, strict=True):
                own += _priced(amount, total.limit, total.price) if total.peak == NONE else 0.0
            if own < math.inf and (own := own + self._schedule_cost(kind, nodes, modes)) < math.inf:
                variants.append((own, totals))
        return variants

    def _schedule_cost(self, kind, nodes, chosen):
        modes, highs = kind.modes, self._highs
        if not (clocks := modes.lower.shape[1]):
            return 0.0
        highs.clearModel()

        def add_row(least, columns, weights):
            highs.addRow(least, np.inf, 2, np.array(columns, np.int32), np.array(weights, float))

        for mode, clock in itertools.product(chosen, range(clocks)):
            bounds = modes.lower[mode, clock], modes.upper[mode, clock]
            highs.addCol(modes.slope[mode, clock], *bounds, 0, [], [])
        for (at, mode), clock in itertools.product(enumerate(chosen), range(clocks)):
            for point, weight in zip(
                modes.points[mode, clock], modes.weights[mode, clock], strict=True
            ):
                if weight:
                    highs.addCol(1.0, 0.0, np.inf, 0, [], [])
                    add_row(
                        -weight * point, [highs.getNumCol() - 1, at * clocks + clock], [1, -weight]
                    )
        for (number, link), at in itertools.product(enumerate(kind.links), range(len(nodes) - 1)):
            leg = link.leg.dense()[nodes[at], nodes[at + 1]]
            leg += modes.after[chosen[at], number] + modes.before[chosen[at + 1], number]
            add_row(leg, [(at + 1) * clocks + link.target, at * clocks + link.source], [1, -1])
        for (i, j), (own, other), gap in zip(
            kind.lags.places, kind.lags.clocks, kind.lags.gap, strict=True
        ):
            if i in nodes and j in nodes:
                add_row(
                    gap, [nodes.index(j) * clocks + other, nodes.index(i) * clocks + own], [1, -1]
                )
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return math.inf
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getObjectiveValue()
