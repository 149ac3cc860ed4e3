"""Random days, and edits to the spec of every kind that the route search must obey."""

import random

from hhc_compile import load_spec

HEADER = "language: 1\nname: edit\nversion: 1.0.0\n"

EDITS = {
    "visit_limit": """
constraints:
  visit_limit: {forall: k in K, expr: "sum(x[i, j, k] for i in N for j in V) <= most"}
""",
    "keep_apart": """
constraints:
  keep_apart:
    forall: i in N, j in N, k in K
    where: frail[i] > 0 and infectious[j] > 0 and i != j
    expr: sum(x[i, h, k] + x[j, h, k] for h in V) <= 1
""",
    "fresh_samples": """
constraints:
  fresh_samples:
    forall: i in P2, k in K
    when: sum(x[i, j, k] for j in V) == 1
    expr: B[lab, k] - B[i, k] <= 60
""",
    "no_tour_time": "constraints: {tour_time: null}",
    "hard_by_bounds": "variables: {E: {upper: 0}, L: {upper: 15}}",
    "hard_by_rows": """
constraints:
  earliness: {expr: "B[i, k] >= a[i] * visits[i, k]"}
  never_late: {forall: "i in N, k in K", when: "visits[i, k] == 1", expr: "B[i, k] <= b[i] + 20"}
""",
    "no_lateness": "constraints: {lateness: null}",
    "weights": """
objective:
  terms: {lateness: "sum((1 + 4 * frail[i]) * L[i, k] for i in N for k in K)"}
""",
    "vehicle_cost": """
objective:
  terms: {vehicles: "7 + 30 * sum(x[start, j, k] for j in V for k in K)"}
""",
    "vehicle_cost_by_variable": """
variables:
  used: {type: binary, over: k in K}
constraints:
  is_used: {forall: "i in N, k in K", expr: "visits[i, k] <= used[k]"}
objective:
  terms: {vehicles: "25 * sum(used[k] for k in K)"}
""",
    "mixed_fleet": """
parameters:
  room: {over: [K], from: room}
constraints:
  capacity: {expr: "y[i, j, k] + w[i, j, k] <= room[k] * x[i, j, k]"}
""",
    "skills": """
constraints:
  skills: {forall: "i in N, k in K", where: "frail[i] > 0 and k == 1", expr: "visits[i, k] == 0"}
""",
    "usual_nurse": """
constraints:
  own: {forall: "i in N, k in K", where: "infectious[i] > 0 and k == 2", expr: "visits[i, k] == 1"}
""",
    "all_drive": """
constraints:
  all_drive: {forall: k in K, expr: "visits[start, k] == 1"}
""",
    "together": """
constraints:
  together:
    forall: i in N, j in N, k in K
    where: frail[i] > 0 and frail[j] > 0 and i != j
    expr: sum(x[h, i, k] for h in V) == visits[j, k]
""",
    "one_lab_run": """
constraints:
  one_lab_run: {expr: "sum(visits[lab, k] for k in K) <= 1"}
""",
    "two_routes": """
constraints:
  two_routes: {expr: "sum(visits[start, k] for k in K) >= 2"}
""",
    "fleet_driving": """
constraints:
  fleet_driving: {expr: "sum(t[i, j] * x[i, j, k] for (i, j) in A for k in K) >= 190"}
""",
    "ordered_fleet": """
constraints:
  ordered:
    forall: k in K, m in K
    where: k < m
    expr: sum(visits[i, k] for i in N) >= sum(visits[i, m] for i in N) + 1
""",
    "frail_first": """
constraints:
  frail_first:
    forall: i in N, j in N, k in K
    where: frail[j] > 0 and frail[i] == 0
    expr: x[i, j, k] == 0
""",
    "arcs_in_pairs": """
constraints:
  net: {forall: k in K, expr: "sum(x[i, j, k] * (frail[i] - frail[j]) for i in N for j in N) >= 0"}
""",
    "shift": """
constraints:
  shift: {forall: k in K, expr: "B[end, k] - B[start, k] <= 150"}
""",
    "fuel": """
objective:
  terms: {fuel: "0.002 * sum(c[i, j] * load[i, j, k] for (i, j) in A for k in K)"}
""",
    "early_return": """
objective:
  terms: {hours: "0.2 * sum(B[end, k] for k in K)"}
""",
    "total_lateness": """
constraints:
  total_lateness: {forall: k in K, expr: "sum(L[i, k] + E[i, k] for i in N) <= 1"}
""",
    "late_start": "variables: {B: {lower: 25, upper: H + 25}}",
    "slow_service": "uncertainty: {st: {deviation: 3, level: 1}}",
    "fair_share": """
constraints:
  fair: {forall: k in K, expr: "sum(visits[i, k] for i in N) <= len(N) / len(K) + 1"}
""",
    "profit": """
objective:
  sense: maximize
  terms:
    travel: 500 - sum(c[i, j] * x[i, j, k] for (i, j) in A for k in K)
    earliness: -sum(E[i, k] for i in N for k in K)
    lateness: -sum(L[i, k] for i in N for k in K)
""",
    "paid_lab_visits": """
objective:
  terms: {fee: "-70 * sum(visits[lab, k] for k in K)"}
""",
}

# For each edit, the seed of a day on which it changes the optimum.
BINDS_ON = {
    **{"visit_limit": 2, "keep_apart": 7, "fresh_samples": 3, "no_tour_time": 10},
    **{"hard_by_bounds": 12, "hard_by_rows": 12, "no_lateness": 7, "weights": 9},
    **{"vehicle_cost": 2, "vehicle_cost_by_variable": 2, "mixed_fleet": 4, "skills": 4},
    **{"usual_nurse": 31, "all_drive": 6, "together": 28, "one_lab_run": 31, "two_routes": 3},
    **{"fleet_driving": 3, "ordered_fleet": 3, "frail_first": 7, "arcs_in_pairs": 9, "shift": 19},
    **{"fuel": 7, "early_return": 0, "total_lateness": 3, "late_start": 3, "slow_service": 3},
    **{"fair_share": 2, "profit": 2, "paid_lab_visits": 2},
}

COLUMNS = """
parameters:
  frail: {over: [N], from: frail, default: 0}
  infectious: {over: [N], from: infectious, default: 0}
  most: {from: max_visits, default: 3}
"""


def edited(folder, *edits):
    """hhc with these edits, each a name from EDITS or the text of an overlay."""
    paths = []
    for number, text in enumerate([COLUMNS, *(EDITS.get(edit, edit) for edit in edits)]):
        paths.append(folder / f"edit{number}.yaml")
        paths[-1].write_text(HEADER + text)
    return load_spec("hhc", paths)


def binding_day(seed):
    return random_day(seed, 3) | {"max_visits": 2}


def random_day(seed, patients):
    """Shared addresses, zero service, narrow windows and broken triangles all occur."""
    rng = random.Random(seed)
    side = rng.choice([3, 40, 40])

    def place():
        return {"x": rng.randrange(side) * 40 // side, "y": rng.randrange(side) * 40 // side}

    def patient(number):
        earliest = rng.randrange(120)
        row = {"id": f"p{number}", **place(), "service": rng.choice([0, 0, 10, 20])}
        row |= {"earliest": earliest, "latest": earliest + rng.choice([0, 10, 60, 200])}
        row |= {key: rng.randrange(1, 45) for key in ("d1", "d2", "p1", "p2") if rng.random() < 0.4}
        return row | {key: 1 for key in ("frail", "infectious") if rng.random() < 0.35}

    vehicles = rng.choice([2, 2, 3]) + patients // 7
    day = {
        "format": 1,
        "vehicles": vehicles,
        "capacity": rng.choice([70, 100, 1000]),
        "room": {str(k + 1): rng.choice([50, 80, 120]) for k in range(vehicles)},
        "max_tour_time": rng.choice([140, 200, 1000]),
        "deviation": 0.2,
        "psi": rng.choice([0, 0, 0.7]),
        "early_cost": rng.choice([1, 1, 0.3, 0]),
        "late_cost": rng.choice([1, 1, 2.5]),
        "sites": {
            "depot": place(),
            "dc": place() | {"service": rng.choice([0, 5])},
            "lab": place(),
        },
        "patients": [patient(number + 1) for number in range(patients)],
    }
    if rng.random() < 0.3:
        day["closing_time"] = rng.choice([150, 220])
    if rng.random() < 0.3:
        ids = [*day["sites"], *(row["id"] for row in day["patients"])]
        day["travel_time"] = {
            tail: {head: 0 if tail == head else rng.choice([0, 5, 12, 25, 60]) for head in ids}
            for tail in ids
        }
    return day
