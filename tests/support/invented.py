"""Invented days and weeks of any size, as plain instances with times in minutes."""

import math
import random
from itertools import combinations

SKILLS = ["wound", "iv", "insulin"]
DAYS = ["mon", "tue", "wed", "thu", "fri"]
# shift_start, shift_end, break_earliest, break_latest; 0 is 7:00.
SHIFTS = [(0, 480, 210, 330), (60, 540, 270, 390), (300, 780, 510, 630)]


def _place(draw, side):
    return {"x": round(draw.uniform(0, side), 1), "y": round(draw.uniform(0, side), 1)}


def agency_day(patients, nurses, seed=0):
    """A day with every rule of `agency` on. A double visit adds a row to the patients."""
    draw, side = random.Random(seed), 30 * (patients / 60) ** 0.25
    keys = ("shift_start", "shift_end", "break_earliest", "break_latest")
    staff = [
        {"id": f"n{n + 1}", "break_minutes": 30, "trained": [s for s in SKILLS if s != lacks]}
        | dict(zip(keys, SHIFTS[n % len(SHIFTS)], strict=True))
        | (_place(draw, side) if n % 4 < 3 else {})
        for n in range(nurses)
        for lacks in [draw.choice([*SKILLS, None])]
    ]
    rows = []
    for n in range(patients):
        opens = draw.randrange(30, 630, 30)
        row = {"id": f"p{n + 1}", **_place(draw, side), "service": draw.choice([15, 20, 30, 45])}
        row |= {"earliest": opens, "latest": opens + draw.choice([60, 90, 120])}
        if n % 12 == 0:
            gap = {"gap_min": 30, "gap_max": 60} if n % 24 else {}
            rows.append(row | {"id": f"p{n + 1}b", "first": row["id"]} | gap)
        chances = [
            (0.5, {"needs": [draw.choice(SKILLS)]}),
            (0.3, {"nurse": draw.choice(staff)["id"]}),
            (0.2, {"priority": draw.choice([1, 2])}),
            (0.3 * (opens <= 300), {"earliest2": opens + 300, "latest2": opens + 390}),
            (0.2, {"d1": draw.randint(1, 10)}),
            (0.05, {"d2": 1}),
            (0.1, {"p1": draw.randint(1, 10)}),
            (0.1, {"p2": 1}),
        ]
        for chance, columns in chances:
            row |= columns if draw.random() < chance else {}
        rows.append(row)
    sites = {"depot": {"x": side / 2, "y": side / 2}}
    sites |= {site: _place(draw, side) | {"service": 5} for site in ("dc", "lab")}
    return {
        "format": 1,
        "name": f"agency-{patients}",
        "day_start": "7:00",
        "capacity": 30,
        "balance_cost": 0.5,
        "vehicles": staff,
        "sites": sites,
        "patients": rows,
    }


def week(patients, nurses, seed=0):
    """A week of three visits a patient on average, with a limit and a cost on continuity."""
    draw, side = random.Random(seed), 30 * math.sqrt(patients / 100)
    choices = [days for size in range(1, 6) for days in combinations(DAYS, size)]
    rows = []
    for n in range(patients):
        opens, visits = draw.randrange(30, 330, 30), (3, 2, 4, 1, 5)[n % 5]
        row = {"id": f"p{n + 1}", **_place(draw, side), "service": draw.choice([20, 30, 40])}
        row |= {"earliest": opens, "latest": opens + 120, "f": visits}
        rows.append(row | ({"days_apart": 2} if visits == 2 else {}))
    staff = [
        {"id": f"n{n + 1}", "shift_end": 480}
        | ({"works_on": sorted(draw.sample(DAYS, 3), key=DAYS.index)} if n % 4 == 3 else {})
        for n in range(nurses)
    ]
    return {
        "format": 1,
        "name": f"week-{patients}",
        "days": DAYS,
        "max_nurses": 2,
        "continuity_cost": 20,
        "patterns": [{"id": "_".join(days), "on_days": list(days)} for days in choices],
        "vehicles": staff,
        "sites": {"depot": {"x": side / 2, "y": side / 2}},
        "patients": rows,
    }
