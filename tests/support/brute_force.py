"""The optimum of a tiny home-care instance, by trying every route.

It reads the instance as a plain dict and shares nothing with the spec or the compiler.
A route is a tuple of stop ids without the depot. Keep to five patients.
"""

import math
from functools import cache
from itertools import accumulate, combinations, pairwise, permutations

import numpy as np
from scipy.optimize import linprog

TOLERANCE = 1e-9
# The two ends of a route. They are no text, since a patient may have any id.
START, END = object(), object()


def optimum(instance):
    """The least cost, or math.inf if there is no plan."""
    return best_plan(instance)[0]


def best_plan(instance):
    """(cost, routes), or (math.inf, None) if there is no plan."""
    rules = Rules(instance)
    cheapest = cache(rules.cheapest_route)
    best = (math.inf, None)
    for groups in partitions(rules.patients, instance["vehicles"]):
        choices = [cheapest(group) for group in groups]
        cost = sum(cost for cost, _ in choices)
        if cost < best[0]:
            best = (float(cost), [list(route) for _, route in choices])
    return best


def partitions(items, most):
    """Every way to split `items` into at most `most` groups."""
    if not items:
        yield []
    elif most > 0:
        first, *others = items
        for size in range(len(others) + 1):
            for company in combinations(others, size):
                rest = [item for item in others if item not in company]
                for groups in partitions(rest, most - 1):
                    yield [(first, *company), *groups]


class Rules:
    """What one route may do and what it costs."""

    def __init__(self, instance):
        self.instance = instance
        self.patients = [str(patient["id"]) for patient in instance["patients"]]
        self.stops = instance["sites"] | dict(zip(self.patients, instance["patients"], strict=True))
        self.early_cost = instance.get("early_cost", 1)
        self.late_cost = instance.get("late_cost", 1)
        self.closing = instance.get("closing_time", math.inf)

    def field(self, stop, name, default=0):
        value = self.stops[stop].get(name)
        return default if value is None else value

    def nominal_time(self, i, j):
        if "travel_time" in self.instance:
            return self.instance["travel_time"][i][j]
        return math.dist(*((self.field(s, "x"), self.field(s, "y")) for s in (i, j)))

    def time(self, i, j):
        nominal, psi = self.nominal_time(i, j), self.instance.get("psi", 0)
        if psi == 0:
            return nominal
        if "travel_deviation" in self.instance:
            return nominal + psi * self.instance["travel_deviation"][i][j]
        return nominal + psi * self.instance["deviation"] * nominal

    def gap(self, i, j):
        """The least time from the start of service at i to that at j."""
        return self.field(i, "service") + self.time(i, j)

    def travel_cost(self, route):
        costs = self.instance.get("travel_cost")
        legs = pairwise(("depot", *route, "depot"))
        return sum(costs[i][j] if costs else self.nominal_time(i, j) for i, j in legs)

    def tour_time(self, route):
        return sum(self.gap(i, j) for i, j in pairwise(("depot", *route, "depot")))

    def peak_load(self, route):
        load = peak = sum(self.field(stop, "d1") for stop in route)
        for stop in route:
            load += self.field(stop, "p1") + self.field(stop, "p2") - self.field(stop, "d1")
            if stop == "lab":
                load -= sum(self.field(other, "p2") for other in route)
            peak = max(peak, load)
        return peak

    def precedences(self, route):
        """Pairs (before, after) that the centre and the lab call for."""
        return [("dc", stop) for stop in route if self.field(stop, "d2") > 0] + [
            (stop, "lab") for stop in route if self.field(stop, "p2") > 0
        ]

    def routes(self, group):
        """Each order of these patients, with or without each site, that obeys all but the clock."""
        sites = [site for site in ("dc", "lab") if site in self.stops]
        needed = {stop for pair in self.precedences(group) for stop in pair} - set(group)
        for count in range(len(sites) + 1):
            for extra in combinations(sites, count):
                if needed <= set(extra):
                    yield from filter(self._allowed, permutations((*group, *extra)))

    def _allowed(self, route):
        return (
            all(route.index(i) < route.index(j) for i, j in self.precedences(route))
            and self.peak_load(route) <= self.instance["capacity"] + TOLERANCE
            and self.tour_time(route) <= self.instance["max_tour_time"] + TOLERANCE
        )

    def cheapest_route(self, group):
        best = (math.inf, None)
        for travel, route in sorted((self.travel_cost(r), r) for r in self.routes(group)):
            if travel >= best[0]:
                break
            if (cost := travel + self.penalty(route)) < best[0]:
                best = (cost, route)
        return best

    def penalty(self, route):
        """The least cost of earliness and lateness; math.inf if it cannot be back by closing."""
        legs = pairwise(("depot", *route, "depot"))
        *soonest, back = accumulate(self.gap(i, j) for i, j in legs)
        at = dict(zip(route, soonest, strict=True))
        if back > self.closing + TOLERANCE:
            return math.inf
        if any(at[j] - at[i] < self.gap(i, j) - TOLERANCE for i, j in self.precedences(route)):
            return self.penalty_by_lp(route)
        # The total wait never falls along the route, and is best where some window begins or ends.
        windows = [self._window(stop) - at[stop] for stop in route]
        edges = np.clip(np.ravel([(0, 0), *windows]), 0, max(self.closing - back, 0))
        waits = np.unique(edges[np.isfinite(edges)])
        costs = np.zeros(len(waits))
        for opens, closes in windows:
            costs = np.minimum.accumulate(costs)
            costs += self.early_cost * np.maximum(opens - waits, 0)
            costs += self.late_cost * np.maximum(waits - closes, 0)
        return float(costs.min())

    def _window(self, stop):
        if stop not in self.patients:
            return np.array([0, math.inf])
        return np.array([self.field(stop, "earliest"), self.field(stop, "latest", math.inf)], float)

    def penalty_by_lp(self, route, limits=()):
        """The same as a linear program over the times at START, each stop and END.

        Each of `limits`, (i, j, most), adds time[j] - time[i] <= most.
        """
        names = [START, *route, END]
        count = len(names)
        unit = np.eye(3 * count)
        time, early, late = (
            dict(zip(names, unit[n * count : (n + 1) * count], strict=True)) for n in range(3)
        )
        place = {START: "depot", END: "depot"}
        rows = [
            (time[i] - time[j], -self.gap(place.get(i, i), place.get(j, j)))
            for i, j in [*pairwise(names), *self.precedences(route)]
        ]
        rows += [(time[j] - time[i], most) for i, j, most in limits]
        rows.append((time[END], self.closing))
        for stop in route:
            opens, closes = self._window(stop)
            rows += [(-time[stop] - early[stop], -opens), (time[stop] - late[stop], closes)]
        cost = np.repeat([0.0, self.early_cost, self.late_cost], count)
        matrix, bounds = zip(*(row for row in rows if row[1] < math.inf), strict=True)
        result = linprog(cost, A_ub=matrix, b_ub=bounds)
        return result.fun if result.status == 0 else math.inf
