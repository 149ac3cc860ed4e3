"""The best day of a tiny agency with no goods, by trying every choice and timing it with an LP."""

import math
from itertools import pairwise, permutations, product

import numpy as np
from scipy.optimize import linprog

from support.replays.agency import CHANGE_COST, break_of, windows_of
from support.replays.places import drive, nurses_of, patients_of, places_of, setting


def best_cost(instance):
    """With `drop_cost` given, times 1 + `priority` for each visit that is left out."""
    nurses, patients = nurses_of(instance), patients_of(instance)
    plans = []
    for owners in product([None, *nurses], repeat=len(patients)):
        owner = dict(zip(patients, owners, strict=True))
        if _may_assign(nurses, patients, owner):
            groups = [[id_ for id_ in patients if owner[id_] == name] for name in nurses]
            for orders in product(*map(permutations, groups)):
                routes = {name: order for name, order in zip(nurses, orders, strict=True) if order}
                plans.append((_untimed_cost(instance, owner, routes), routes))
    best = math.inf
    for cost, routes in sorted(plans, key=lambda plan: plan[0]):
        if cost >= best:
            break
        visits = [id_ for order in routes.values() for id_ in order]
        rests = [
            range(len(order) + 1) if break_of(instance, nurses[name]) else [None]
            for name, order in routes.items()
        ]
        for windows in product(*(windows_of(patients[id_]) for id_ in visits)):
            for gaps in product(*rests):
                chosen = dict(zip(visits, windows, strict=True))
                best = min(best, cost + _timing_cost(instance, routes, chosen, gaps))
    return best


def _may_assign(nurses, patients, owner):
    for id_, patient in patients.items():
        name = owner[id_]
        if name and not set(patient.get("needs", ())) <= set(nurses[name].get("trained", ())):
            return False
        if "first" in patient:
            partner = owner[patient["first"]]
            if bool(name) != bool(partner) or (name and name == partner):
                return False
    return True


def _untimed_cost(instance, owner, routes):
    cost, longest = 0.0, 0.0
    for name, order in routes.items():
        nurse = nurses_of(instance)[name]
        places = places_of(instance, nurse, order)
        travel = sum(drive(instance, *pair) for pair in pairwise(places))
        work = travel + sum(place.get("service", 0) for place in places)
        if work > setting(instance, nurse, "max_tour_time", math.inf):
            return math.inf
        cost, longest = cost + travel, max(longest, work)
    for id_, patient in patients_of(instance).items():
        if owner[id_] is None:
            cost += instance["drop_cost"] * (1 + patient.get("priority", 0))
        elif patient.get("nurse", owner[id_]) != owner[id_]:
            cost += instance.get("change_cost", CHANGE_COST)
    return cost + instance.get("balance_cost", 0) * longest


def _timing_cost(instance, routes, windows, gaps):
    """Each row says that one time comes at least some minutes after another."""
    patients, rows, bounds, costs = patients_of(instance), [], {"zero": (0, 0)}, {}
    for (name, order), gap in zip(routes.items(), gaps, strict=True):
        nurse = nurses_of(instance)[name]
        places, times = places_of(instance, nurse, order), [(name, "out"), *order, (name, "back")]
        shift = nurse.get("shift_start", 0), nurse.get("shift_end", math.inf)
        bounds |= dict.fromkeys(times, shift)
        for n, (one, other) in enumerate(pairwise(places)):
            service, minutes = one.get("service", 0), drive(instance, one, other)
            rows.append(({times[n + 1]: 1, times[n]: -1}, service + minutes))
            if n == gap:
                length, *bounds[name, "break"] = break_of(instance, nurse)
                rows.append(({(name, "break"): 1, times[n]: -1}, service))
                rows.append(({times[n + 1]: 1, (name, "break"): -1}, length + minutes))
    for id_, (opens, closes) in windows.items():
        patient = patients[id_]
        for side, sign, edge in (("early", 1, opens), ("late", -1, closes)):
            bounds[id_, side] = 0, setting(instance, patient, f"max_{side}", math.inf)
            costs[id_, side] = instance.get(f"{side}_cost", 1)
            if edge < math.inf:
                rows.append(({(id_, side): 1, id_: sign}, sign * edge))
        if "first" in patient:
            least = patient.get("gap_min", 0)
            rows.append(({id_: 1, patient["first"]: -1}, least))
            rows.append(({id_: -1, patient["first"]: 1}, -patient.get("gap_max", least)))
    if not rows:
        return 0.0
    matrix = np.array([[-terms.get(name, 0) for name in bounds] for terms, _ in rows])
    limits = [-least for _, least in rows]
    found = linprog([costs.get(n, 0) for n in bounds], matrix, limits, bounds=[*bounds.values()])
    return found.fun if found.success else math.inf
