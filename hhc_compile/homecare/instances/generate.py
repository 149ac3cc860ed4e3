"""Seeded random instances after Table 2 of the paper."""

import math
import random
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from hhc_compile.errors import Faults, InputError, Location, did_you_mean
from hhc_compile.homecare.instances.rules import MOST_VEHICLES
from hhc_compile.homecare.instances.stops import DEMANDS, MOST_PATIENTS, SITES
from hhc_compile.inputs.finding import FORMAT
from hhc_compile.inputs.numerals import LARGEST, tidy

# The chance that a patient has each demand. With all four for everyone, as Table 2 has it,
# hardly any instance has a plan.
SHARES = {"d1": 0.6, "d2": 0.3, "p1": 0.5, "p2": 0.3}
_LARGEST_DEMAND = 40
_SERVICE_MINUTES = 20
_TABLE_2_VEHICLES = 2
_MOST_DRAWS = 100

Row = dict[str, Any]


def generate_instance(
    patients: int,
    seed: int = 0,
    *,
    vehicles: int | None = None,
    capacity: float = 100,
    max_tour_time: float = 180,
    deviation: float = 0.2,
    shares: Mapping[str, float] | None = None,
    window: float = 60,
    size: int = 50,
    table2: bool = False,
) -> dict[str, Any]:
    """An instance in the instance format; the same arguments give the same one everywhere.

    Places lie on a `size` by `size` square, and each time window is `window` minutes wide.
    The default fleet is that of a greedy plan which holds at psi = 1, so a plan exists at every
    level up to that. `table2` draws all four demands for everyone, with two vehicles.
    """
    shares = SHARES | dict(shares or {})
    _check_options(
        shares,
        patients=(patients, MOST_PATIENTS),
        seed=(seed, math.inf),
        vehicles=(vehicles or 0, MOST_VEHICLES),
        capacity=(capacity, LARGEST),
        max_tour_time=(max_tour_time, LARGEST),
        deviation=(deviation, LARGEST),
        window=(window, LARGEST),
        size=(size, LARGEST),
    )
    # Of Python's and NumPy's generators, only `random()` promises one stream in every version.
    chance = random.Random(seed).random

    def whole(least: int, most: int) -> int:
        return least + int(chance() * (most - least + 1))

    def point() -> Row:
        return {"x": whole(0, size), "y": whole(0, size)}

    def patient() -> Row:
        row = point()
        for demand in DEMANDS:
            amount = whole(0 if table2 else 1, _LARGEST_DEMAND)
            row[demand] = amount if table2 or chance() < shares[demand] else 0
        earliest = whole(0, int(max(0, max_tour_time - window)))
        service = _SERVICE_MINUTES if table2 or row["d2"] else 0
        return row | {"service": service, "earliest": earliest, "latest": tidy(earliest + window)}

    sites = {site: point() for site in SITES}

    def fits(route: list[Row]) -> bool:
        return _fits(route, sites, capacity, max_tour_time, 1 + deviation)

    for _ in range(0 if table2 else _MOST_DRAWS):
        # Sites so far apart that they use up the tour would leave no room for patients.
        if fits([sites["depot"] | dict.fromkeys(DEMANDS, 1) | {"service": 3 * _SERVICE_MINUTES}]):
            break
        sites = {site: point() for site in SITES}
    rows = []
    for number in range(1, patients + 1):
        draws = (patient() for _ in range(_MOST_DRAWS))
        row = next((row for row in draws if table2 or fits([row])), None)
        if row is None:
            message = "no vehicle can serve even a single patient within these limits"
            hint = "Raise --max-tour-time or --capacity, or lower --size."
            raise InputError.at(None, message, hint)
        rows.append({"id": f"p{number}", **row})
    if vehicles is None:
        vehicles = _TABLE_2_VEHICLES if table2 else _greedy_fleet(rows, sites["depot"], fits)
    return {
        "format": FORMAT,
        "name": f"{'table2' if table2 else 'random'}-n{patients}-seed{seed}",
        "vehicles": vehicles,
        "capacity": tidy(capacity),
        "max_tour_time": tidy(max_tour_time),
        "deviation": tidy(deviation),
        "sites": sites,
        "patients": rows,
    }


def _check_options(shares: Mapping[str, float], **ranges: tuple[float, float]) -> None:
    faults = Faults()
    for name, (value, most) in ranges.items():
        if not 0 <= value <= most:
            limit = f"at most {most:g}" if value > most else "at least 0"
            faults.add(Location(f"--{name.replace('_', '-')}"), f"must be {limit}, not {value}")
    for demand, share in shares.items():
        if demand not in DEMANDS:
            hint = did_you_mean(demand, DEMANDS) or "The demands are d1, d2, p1 and p2."
            faults.add(Location("--share"), f"unknown demand `{demand}`", hint)
        elif not isinstance(share, int | float) or not 0 <= share <= 1:
            faults.add(Location(f"--share {demand}"), f"must be from 0 to 1, not {share}")
    faults.raise_if_any()


def _distance(a: Row, b: Row) -> float:
    return math.sqrt((a["x"] - b["x"]) ** 2 + (a["y"] - b["y"]) ** 2)


def _fits(
    route: list[Row], sites: Mapping[str, Row], capacity: float, minutes: float, slowdown: float
) -> bool:
    """Whether a vehicle can drive to the centre, these patients and the lab, in that order."""
    load = peak = sum(row["d1"] for row in route)
    for row in route:
        load += row["p1"] + row["p2"] - row["d1"]
        peak = max(peak, load)
    before = [sites["dc"]] if any(row["d2"] for row in route) else []
    after = [sites["lab"]] if any(row["p2"] for row in route) else []
    stops = [sites["depot"], *before, *route, *after, sites["depot"]]
    travel = slowdown * math.fsum(_distance(a, b) for a, b in pairwise(stops))
    return peak <= capacity and travel + sum(row["service"] for row in route) <= minutes


def _greedy_fleet(rows: list[Row], depot: Row, fits: Callable[[list[Row]], bool]) -> int:
    """The number of routes that a sweep around the depot needs, and at least two."""
    routes: list[list[Row]] = []
    for row in sorted(rows, key=lambda r: math.atan2(r["y"] - depot["y"], r["x"] - depot["x"])):
        openings = ((r, at) for r in reversed(routes[-3:]) for at in range(len(r) + 1))
        opening = next(((r, at) for r, at in openings if fits([*r[:at], row, *r[at:]])), None)
        if opening is None:
            routes.append([row])
        else:
            opening[0].insert(opening[1], row)
    return max(_TABLE_2_VEHICLES, len(routes))
