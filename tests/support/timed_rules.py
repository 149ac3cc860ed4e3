"""Random rules that add time, each as an overlay and as rows of a reference with no M or horizon.

The reference tries every plan, and times it by a linear program whose times have no upper bound.
"""

import math
import random
from collections import defaultdict
from itertools import pairwise, product

from scipy.optimize import linprog

from support.brute_force import Rules, partitions

UNIX_MINUTES, UNIX_SECONDS = 29_800_000, 1_788_000_000
ON_ARCS = {"forall": "(i, j) in A, k in K", "when": "x[i, j, k] == 1"}
ON_VISITS = {"forall": "i in N, k in K", "when": "visits[i, k] == 1"}


class Timing:
    """The linear program of one plan. A time is named (route number, stop); all are >= 0."""

    def __init__(self, rules, routes):
        self.rules, self.rows, self.costs = rules, [], defaultdict(float)
        self.paths = [[(n, s) for s in ("start", *route, "end")] for n, route in enumerate(routes)]
        self.at = {stop: (n, stop) for n, route in enumerate(routes) for stop in route}
        self.legs = [leg for path in self.paths for leg in pairwise(path)]
        self.visits = [self.at[patient] for patient in rules.patients]
        for i, j in self.legs:
            self.lag(i, j, self.gap(i, j))
        for n, route in enumerate(routes):
            self.at_least({(n, "end"): -1}, -rules.closing)
            for i, j in rules.precedences(route):
                self.lag((n, i), (n, j), rules.gap(i, j))
        for visit in self.visits:
            self.at_least({visit: 1, ("early", visit): 1}, rules.field(visit[1], "earliest"))
            self.at_least(
                {visit: -1, ("late", visit): 1}, -rules.field(visit[1], "latest", math.inf)
            )
            self.costs["early", visit] = self.costs["late", visit] = 1

    def gap(self, i, j):
        return self.rules.gap(*("depot" if s in ("start", "end") else s for _, s in (i, j)))

    def at_least(self, terms, least):
        if least > -math.inf:
            self.rows.append((terms, least))

    def lag(self, first, then, least):
        self.at_least({then: 1, first: -1}, least)

    def cost(self):
        names = list({name for terms, _ in self.rows for name in terms} | set(self.costs))
        matrix = [[-terms.get(name, 0) for name in names] for terms, _ in self.rows]
        limits = [-least for _, least in self.rows]
        result = linprog([self.costs[name] for name in names], A_ub=matrix, b_ub=limits)
        assert result.status in (0, 2), result.message
        return result.fun if result.status == 0 else math.inf


def buffer(minutes, _zero):
    def rows(timing):
        for i, j in timing.legs:
            timing.lag(i, j, timing.gap(i, j) + minutes)

    expr = f"B[j, k] >= B[i, k] + st[i] + t[i, j] + {minutes}"
    return {"constraints": {"timing": {"expr": expr}}}, rows


def written_m(minutes, _zero):
    def rows(timing):
        for i, j in timing.legs:
            timing.lag(i, j, minutes)

    expr = f"B[j, k] >= B[i, k] + {minutes} - H * (1 - x[i, j, k])"
    return {"constraints": {"spaced": {"forall": ON_ARCS["forall"], "expr": expr}}}, rows


def slower(minutes, _zero):
    factor = 2 + minutes // 50

    def rows(timing):
        for i, j in timing.legs:
            if i[1] in timing.rules.patients:
                extra = (factor - 1) * timing.rules.field(i[1], "service")
                timing.lag(i, j, timing.gap(i, j) + extra)

    expr = f"B[j, k] - B[i, k] >= {factor} * st[i] + t[i, j]"
    return {"constraints": {"slower": ON_ARCS | {"where": "i in N", "expr": expr}}}, rows


def late_opening(minutes, zero):
    def rows(timing):
        timing.at_least({timing.visits[0]: 1}, zero + 5 * minutes)

    rule = ON_VISITS | {"where": "position(i, N) == 1", "expr": f"B[i, k] >= {zero + 5 * minutes}"}
    return {"constraints": {"opening": rule}}, rows


def doses(minutes, _zero):
    """Two visits lie within a range of each other, whoever makes them."""

    def rows(timing):
        timing.lag(timing.visits[1], timing.visits[2], 3 * minutes)
        timing.lag(timing.visits[2], timing.visits[1], -3 * minutes - 40)

    rule = {
        "forall": "i in N, j in N, k in K, m in K",
        "where": "position(i, N) == 2 and position(j, N) == 3",
        "when": "visits[i, k] == 1 and visits[j, m] == 1",
        "expr": f"{3 * minutes} <= B[j, m] - B[i, k] <= {3 * minutes + 40}",
    }
    return {"constraints": {"doses": rule}}, rows


def paid_idling(minutes, _zero):
    """An equation with a slack, which is costed."""

    def rows(timing):
        for i, j in timing.legs:
            if j[1] in timing.rules.patients:
                terms, least = {j: 1, i: -1, ("idle", j): -1}, timing.gap(i, j) + minutes
                timing.at_least(terms, least)
                timing.at_least({name: -size for name, size in terms.items()}, -least)
                timing.costs["idle", j] = 0.5

    expr = f"B[j, k] == B[i, k] + st[i] + t[i, j] + {minutes} + idle[j]"
    return {
        "variables": {"idle": {"over": ["N"], "lower": 0}},
        "objective": {"terms": {"idle": "0.5 * sum(idle[j] for j in N)"}},
        "constraints": {"idling": ON_ARCS | {"where": "j in N", "expr": expr}},
    }, rows


def paid_shift(minutes, _zero):
    """A cost that falls as a clock rises."""

    def rows(timing):
        for path in timing.paths:
            timing.lag(path[0], path[-1], 2 * minutes)
            timing.costs[path[0]], timing.costs[path[-1]] = -0.25, 0.25

    expr = f"B[end, k] >= B[start, k] + {2 * minutes} * visits[start, k]"
    return {
        "objective": {"terms": {"shift": "0.25 * sum(B[end, k] - B[start, k] for k in K)"}},
        "constraints": {"shift": {"forall": "k in K", "expr": expr}},
    }, rows


def overtime(minutes, _zero):
    """A peak over a hinge on a difference."""

    def rows(timing):
        for path in timing.paths:
            timing.at_least({"over": 1, path[-1]: -1, path[0]: 1}, -minutes)
        timing.costs["over"] = 0.5

    expr = f"over >= B[end, k] - B[start, k] - {minutes}"
    return {
        "variables": {"over": {"lower": 0}},
        "objective": {"terms": {"over": "0.5 * over"}},
        "constraints": {"overtime": {"forall": "k in K", "expr": expr}},
    }, rows


RULES = (buffer, written_m, slower, late_opening, doses, paid_idling, paid_shift, overtime)


def draw(seed, *, large):
    """An instance, an overlay's sections, and the functions that add the same rules' rows."""
    dice = random.Random(seed)
    zero = dice.choice([0, 0, UNIX_MINUTES, UNIX_SECONDS]) if large else 0
    instance = _day(dice, zero)
    if large:
        _enlarge(dice, instance)
    # With very large entries these two need an M beyond any solver, and are left unproven.
    usable = [rule for rule in RULES if not (large and rule in (written_m, paid_idling))]
    sections, adders = {}, []
    for rule in dice.sample(usable, dice.randint(0, 1) if large else dice.randint(1, 3)):
        own, rows = rule(dice.choice([10, 60, 200]), zero)
        adders.append(rows)
        for section, entries in own.items():
            if section == "objective":
                sections.setdefault(section, {"terms": {}})["terms"] |= entries["terms"]
            else:
                sections.setdefault(section, {}).update(entries)
    return instance, sections, adders


def _day(dice, zero):
    def place():
        return {"x": dice.randint(0, 30), "y": dice.randint(0, 30)}

    patients = [
        {"id": name, **place(), "service": dice.choice([5, 20]), "d1": dice.randint(0, 9)}
        for name in "abc"
    ]
    for patient in patients:
        patient["p1"] = dice.randint(0, 9)
        if zero or dice.random() < 0.5:
            patient["earliest"] = zero + dice.randint(0, 150)
            patient["latest"] = patient["earliest"] + dice.randint(0, 60)
    sites = {"depot": place()}
    if dice.random() < 0.4:
        sites["lab"], dice.choice(patients)["p2"] = place() | {"service": 2}, 3
    limits = {"capacity": dice.choice([20, 40]), "max_tour_time": dice.choice([130, 400])}
    return {
        "format": 1,
        "vehicles": dice.randint(1, 2),
        "sites": sites,
        "patients": patients,
    } | limits


def _enlarge(dice, instance):
    rules = Rules(instance)
    times = {i: {j: rules.nominal_time(i, j) for j in rules.stops} for i in rules.stops}
    huge = dice.choice([999_999, 10**9, 2**31 - 1, 2**63 - 1])
    for _ in range(dice.randint(0, 3)):
        i, j = dice.sample(sorted(times), 2)
        # (14) waits out the drive to the lab, and a float cannot add minutes to 2**63.
        times[i][j] = min(huge, 10**9) if j == "lab" else huge
    instance["travel_time"] = times
    for key in ("capacity", "max_tour_time"):
        if dice.random() < 0.4:
            instance[key] = dice.choice([10**6, 10**9, 10**15])


def reference(instance, adders):
    """The least cost, or math.inf if there is no plan."""
    rules, best = Rules(instance), math.inf
    plans = [
        (sum(map(rules.travel_cost, routes)), routes)
        for groups in partitions(rules.patients, instance["vehicles"])
        for routes in product(*(list(rules.routes(group)) for group in groups))
    ]
    for travel, routes in sorted(plans):
        if travel >= min(best, 1e15):
            return min(best, travel)
        timing = Timing(rules, routes)
        for add in adders:
            add(timing)
        best = min(best, travel + timing.cost())
    return best
