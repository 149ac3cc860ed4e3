"""The rules of a week, replayed on plain data. Nothing of the package is used."""

import math
from itertools import pairwise

from support.replays.places import TOLERANCE, check_route, nurses_of, patients_of, setting


def read_cordeau(text):
    """One of Cordeau's periodic files, whose days all have the same limits."""
    head, *lines = [line.split() for line in text.splitlines() if line.strip()]
    vehicles, days = int(head[1]), int(head[3])
    [(longest, capacity)] = {tuple(map(float, line)) for line in lines[:days]}
    depot, *customers = [
        {"id": id_, "x": float(x), "y": float(y), "service": float(service), "d1": float(demand)}
        | {"allowed_patterns": masks}
        for id_, x, y, service, demand, _, _, *masks in lines[days:]
    ]
    masks = {mask for customer in customers for mask in customer["allowed_patterns"]}
    return {
        "vehicles": vehicles,
        "capacity": capacity,
        "max_tour_time": longest or math.inf,
        "days": list(range(1, days + 1)),
        "patterns": [
            {"id": m, "on_days": [d for d in range(1, days + 1) if int(m) >> (days - d) & 1]}
            for m in masks
        ],
        "sites": {"depot": depot},
        "patients": customers,
    }


def replay(instance, plan):
    """The plan's cost. A broken rule fails an assertion."""
    nurses, patients = nurses_of(instance), patients_of(instance)
    days = list(instance["days"])
    shifts = [(str(route["vehicle"]), route["day"]) for route in plan["routes"]]
    assert len(set(shifts)) == len(shifts), "a nurse drives twice on a day"
    seen, cost = {id_: [] for id_ in patients}, 0.0
    for (name, day), route in zip(shifts, plan["routes"], strict=True):
        assert day in nurses[name].get("works_on", days), f"{name} does not work on {day}"
        cost += check_route(instance, nurses[name], route)[0]
        for stop in (stop for stop in route["stops"][1:-1] if stop["id"] in patients):
            patient = patients[stop["id"]]
            seen[stop["id"]].append((days.index(day), name))
            assert stop["start"] >= patient.get("earliest", 0) - TOLERANCE, "a visit is early"
            late = stop["start"] - patient.get("latest", math.inf)
            cost += instance.get("late_cost", 1) * max(0, late)
    for id_, patient in patients.items():
        on, faces = sorted(day for day, _ in seen[id_]), len({name for _, name in seen[id_]})
        if choices := _choices(instance, patient):
            assert [days[day] for day in on] in choices, f"{id_} is seen on the wrong days"
        else:
            assert len(on) == patient.get("f", 1), f"{id_} has the wrong number of visits"
        apart = setting(instance, patient, "days_apart", 1)
        assert all(b - a >= apart for a, b in pairwise(on)), f"{id_} is seen too soon again"
        assert faces <= setting(instance, patient, "max_nurses", math.inf), "too many nurses"
        cost += setting(instance, patient, "continuity_cost", 0) * (faces - 1)
    return cost


def _choices(instance, patient):
    patterns = {pattern["id"]: pattern["on_days"] for pattern in instance.get("patterns", ())}
    if "allowed_patterns" in patient:
        return [patterns[name] for name in patient["allowed_patterns"]]
    return [days for days in patterns.values() if len(days) == patient.get("f", 1)]
