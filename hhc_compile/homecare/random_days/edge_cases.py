"""Small random home-care instances that lean towards the cases in which formulations go wrong.

Only `random()` is drawn from, since its stream is the same in every version of Python.
"""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeVar

from hhc_compile.homecare.instances.stops import DEMANDS, SITES
from hhc_compile.inputs.finding import FORMAT

Data = dict[str, Any]
_Option = TypeVar("_Option")

# What these instances settle, by giving it or by leaving it to its default.
KEYS = frozenset(
    [
        *("sites", "patients", "vehicles", "capacity", "max_tour_time", "closing_time", "horizon"),
        *("psi", "deviation", "early_cost", "late_cost", "service", "earliest", "latest", "x", "y"),
        *("travel_time", "travel_cost", "travel_deviation", *DEMANDS),
    ]
)
_FOCUSES = ("windows", "loads", "addresses", "detours", "mixed loads", "limits", "")
# A load for two vehicles, a demand that sends both to one site, and the other site, by the depot.
_SPLIT_LOADS = [("p1", "p2", "dc")] * 3 + [("d1", "d2", "lab")]
_MIXED_LOADS = [["p2", "p1"]] * 4 + [["p2", "d1"], ["d1", "p1"]]
_SIDE = 40
_CAPACITY = 100
_AMPLE_MINUTES = 1000


class Dice:
    def __init__(self, seed: str) -> None:
        self._random = random.Random(seed).random

    def chance(self, share: float) -> bool:
        return self._random() < share

    def whole(self, least: int, most: int) -> int:
        return least + int(self._random() * (most - least + 1))

    def pick(self, options: Sequence[_Option]) -> _Option:
        return options[self.whole(0, len(options) - 1)]


def random_instance(dice: Dice, number: int, most_patients: int) -> Data:
    """The edge cases take turns by `number`. Each also comes by chance, so that they combine."""
    focus = _FOCUSES[number % len(_FOCUSES)]

    def has(case: str, chance: float) -> bool:
        return case == focus or dice.chance(chance)

    count = dice.whole(min(2, most_patients), most_patients) if dice.chance(0.95) else 1
    sites = {site: _place(dice) for site in SITES}
    patients = {f"p{place}": _place(dice) for place in range(1, count + 1)}
    stops, rows = sites | patients, list(patients.values())
    data: Data = {"format": FORMAT, "vehicles": dice.pick([1, 1, 2, 2, 2, min(3, count)])}
    data |= {"capacity": _CAPACITY, "max_tour_time": _AMPLE_MINUTES}
    # One rule often hides a fault in another, so most instances leave some demands out.
    _add_demands(dice, rows, DEMANDS, [0, 0.5, 0.9] if focus in ("limits", "") else [0, 0, 0, 0.5])
    if focus in ("addresses", "detours"):
        _add_demands(dice, rows, [dice.pick(["d2", "d2", "d2", "p2"])], [0.7, 1, 1])
    if has("loads", 0.05):
        data["vehicles"] = max(2, data["vehicles"])
        heavy, site_demand, spare_site = dice.pick(_SPLIT_LOADS)
        _add_demands(dice, rows, [site_demand], [1])
        _fill_vehicles(dice, rows, [heavy, heavy])
        sites[spare_site] |= {axis: sites["depot"][axis] + dice.whole(0, 2) for axis in "xy"}
    elif has("mixed loads", 0.05):
        data["vehicles"] = dice.pick([1, 1, 2])
        _fill_vehicles(dice, rows, dice.pick(_MIXED_LOADS))
    _add_service(dice, stops, 1 if focus == "detours" else dice.pick([0, 0.5, 1]))
    if has("addresses", 0.15):
        _share_addresses(dice, stops)
    if focus == "windows":
        data["vehicles"] = dice.pick([1, 1, 1, 2])
        _add_windows(dice, rows, dice.pick([40, 80, 2 * _AMPLE_MINUTES]), spread=20)
    elif focus == "detours":
        _add_windows(dice, rows, 0, spread=0)
    elif dice.chance(0.7 if focus in ("limits", "") else 0.3):
        _add_windows(dice, rows, 0, spread=dice.pick([60, 120]))
    if has("detours", 0.15):
        data["travel_time"] = _roads(dice, stops)
    if has("limits", 0.1):
        _add_limits(dice, data, list(stops.values()))
    if focus in ("limits", "") and dice.chance(0.6):
        data["capacity"] = _least_capacity(dice, rows)
    if dice.chance(0.2):
        data |= {"psi": dice.pick([0.5, 1]), "deviation": dice.pick([0.2, 0.5])}
    _add_prices(dice, data, stops)
    return data | {"sites": sites, "patients": [{"id": i, **row} for i, row in patients.items()]}


def _place(dice: Dice) -> Data:
    return {"x": dice.whole(0, _SIDE), "y": dice.whole(0, _SIDE)}


def _distance(a: Data, b: Data) -> float:
    return math.sqrt((a["x"] - b["x"]) ** 2 + (a["y"] - b["y"]) ** 2)


def _add_demands(
    dice: Dice, patients: list[Data], demands: Sequence[str], shares: Sequence[float]
) -> None:
    for demand in demands:
        share = dice.pick(shares)
        for patient in patients:
            if dice.chance(share):
                patient[demand] = dice.pick([1, 5, 10, 20, 25, 30])


def _fill_vehicles(dice: Dice, patients: list[Data], demands: list[str]) -> None:
    """Two loads that just fit in one vehicle, or just do not."""
    for patient, demand in zip(patients, demands, strict=False):
        patient[demand] = dice.pick([50, 55, 60, 70])


def _least_capacity(dice: Dice, patients: list[Data]) -> int:
    """Just enough for the largest patient, or for all deliveries or all pickups together."""
    deliveries = [patient.get("d1", 0) for patient in patients]
    pickups = [patient.get("p1", 0) + patient.get("p2", 0) for patient in patients]
    combine = sum if dice.chance(0.5) else max
    return int(max(combine(deliveries), combine(pickups)))


def _add_service(dice: Dice, stops: dict[str, Data], share: float) -> None:
    for id_, stop in stops.items():
        if dice.chance(share / 4 if id_ == "depot" else share):
            stop["service"] = dice.pick([5, 10, 20, 30])


def _share_addresses(dice: Dice, stops: dict[str, Data]) -> None:
    """One hospital for centre and lab, or neighbours; mostly with no time between them."""
    for _ in range(dice.pick([1, 1, 2])):
        others = [id_ for id_ in stops if id_ != "depot" or dice.chance(0.3)]
        pair = [others.pop(dice.whole(0, len(others) - 1)) for _ in range(2)]
        first, second = (stops[id_] for id_ in (("dc", "lab") if dice.chance(0.5) else pair))
        second |= {"x": first["x"], "y": first["y"]}
        for stop in (first, second) if dice.chance(0.9) else ():
            stop.pop("service", None)


def _add_windows(dice: Dice, patients: list[Data], opens: int, spread: int) -> None:
    for patient in patients:
        if earliest := opens + dice.whole(0, spread):
            patient["earliest"] = earliest
        if dice.chance(0.9):
            patient["latest"] = earliest + dice.pick([0, 5, 10, 30, 60])


def _roads(dice: Dice, stops: dict[str, Data]) -> Data:
    """Asymmetric times, some so long that a detour is quicker: above all to and from the sites."""
    slow, free = dice.pick([0, 0, 0.15, 0.4]), dice.pick([0, 0, 0.15])

    def minutes(i: str, j: str) -> int:
        if not _distance(stops[i], stops[j]) or dice.chance(free):
            return 0
        is_needed = (i == "dc" and "d2" in stops[j]) or (j == "lab" and "p2" in stops[i])
        return dice.whole(60, 120) if dice.chance(0.8 if is_needed else slow) else dice.whole(1, 20)

    return {i: {j: minutes(i, j) for j in stops} for i in stops}


def _add_limits(dice: Dice, data: Data, stops: list[Data]) -> None:
    tour = math.fsum(a.get("service", 0) + _distance(a, b) for a, b in pairwise([*stops, stops[0]]))
    for key in dice.pick([["max_tour_time"], ["closing_time"], ["max_tour_time", "closing_time"]]):
        data[key] = math.ceil(tour * dice.whole(65, 115) / 100)


def _add_prices(dice: Dice, data: Data, stops: dict[str, Data]) -> None:
    def matrix(most: int) -> Data:
        return {i: {j: 0 if i == j else dice.whole(0, most) for j in stops} for i in stops}

    if dice.chance(0.15):
        data |= {"early_cost": dice.pick([0, 0.5, 3]), "late_cost": dice.pick([0, 0.5, 3])}
    if dice.chance(0.1):
        data["travel_cost"] = matrix(_SIDE)
    if "psi" in data and dice.chance(0.3):
        del data["deviation"]
        data["travel_deviation"] = matrix(_SIDE // 2)
