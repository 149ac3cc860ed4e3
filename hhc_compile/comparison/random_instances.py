"""Small random home-care instances that lean towards the cases in which formulations go wrong.

Only `random()` is drawn from, since its stream is the same in every version of Python.
"""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeVar

from hhc_compile.inputs.formats import FORMAT
from hhc_compile.inputs.stops import DEMANDS, SITES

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


def random_instance(dice: Dice, most_patients: int) -> Data:
    """Each edge case has its own chance, so that they also come together."""
    count = dice.whole(min(2, most_patients), most_patients) if dice.chance(0.9) else 1
    sites = {site: _place(dice) for site in SITES}
    patients = {f"p{number}": _place(dice) for number in range(1, count + 1)}
    data: Data = {"format": FORMAT, "vehicles": dice.pick([1, 2, 2, 2, 2, min(3, count)])}
    data |= {"capacity": _CAPACITY, "max_tour_time": _AMPLE_MINUTES}
    _add_demands(dice, list(patients.values()))
    if dice.chance(0.3):
        _split_the_load(dice, data, list(patients.values()))
    stops = sites | patients
    _add_service(dice, stops)
    if dice.chance(0.35):
        _share_addresses(dice, stops)
    if dice.chance(0.75):
        _add_windows(dice, list(patients.values()))
    if dice.chance(0.4):
        data["travel_time"] = _roads(dice, stops)
    _add_limits(dice, data, list(stops.values()))
    _add_prices(dice, data, stops)
    return data | {"sites": sites, "patients": [{"id": i, **row} for i, row in patients.items()]}


def _place(dice: Dice) -> Data:
    return {"x": dice.whole(0, _SIDE), "y": dice.whole(0, _SIDE)}


def _distance(a: Data, b: Data) -> float:
    return math.sqrt((a["x"] - b["x"]) ** 2 + (a["y"] - b["y"]) ** 2)


def _add_demands(dice: Dice, patients: list[Data]) -> None:
    for demand in DEMANDS:
        share = dice.pick([0.2, 0.5, 0.9])
        for patient in patients:
            if dice.chance(share):
                patient[demand] = dice.pick([1, 10, 20, 25, 40, 50])


def _split_the_load(dice: Dice, data: Data, patients: list[Data]) -> None:
    """Loads that just fit, or just fail to fit, in one vehicle; and trips to the same site."""
    heavy, site_demand = dice.pick(["d1", "p1"]), dice.pick(["d2", "p2"])
    data["vehicles"] = max(2, data["vehicles"])
    for number, patient in enumerate(patients):
        patient[heavy] = dice.pick([50, 60, 70] if number < 2 else [10, 30, 40])
        patient[site_demand] = dice.pick([1, 10])
        if "p2" in patient:
            patient["p2"] = min(patient["p2"], _CAPACITY - patient.get("p1", 0))


def _add_service(dice: Dice, stops: dict[str, Data]) -> None:
    share = dice.pick([0, 0.5, 0.5, 1])
    for id_, stop in stops.items():
        if dice.chance(share / 4 if id_ == "depot" else share):
            stop["service"] = dice.pick([5, 10, 20, 30])


def _share_addresses(dice: Dice, stops: dict[str, Data]) -> None:
    """One hospital for centre and lab, or neighbours; mostly with no time between them."""
    for _ in range(dice.whole(1, 2)):
        pair = [dice.pick(list(stops)), dice.pick(list(stops))]
        first, second = (stops[id_] for id_ in (("dc", "lab") if dice.chance(0.3) else pair))
        second |= {"x": first["x"], "y": first["y"]}
        for stop in (first, second) if dice.chance(0.8) else ():
            stop.pop("service", None)


def _add_windows(dice: Dice, patients: list[Data]) -> None:
    opens, spread = dice.pick([(0, 0), (0, 60), (0, 120), (40, 20), (2 * _AMPLE_MINUTES, 60)])
    for patient in patients:
        earliest = opens + dice.whole(0, spread)
        if earliest:
            patient["earliest"] = earliest
        if dice.chance(0.85):
            patient["latest"] = earliest + dice.pick([0, 10, 30, 60])


def _roads(dice: Dice, stops: dict[str, Data]) -> Data:
    """Asymmetric times, some so long that a detour is quicker."""
    slow, free = dice.pick([0, 0.3, 0.5]), dice.pick([0, 0, 0.15])

    def minutes(a: Data, b: Data) -> int:
        if a is b or not _distance(a, b) or dice.chance(free):
            return 0
        return dice.whole(60, 120) if dice.chance(slow) else dice.whole(1, 20)

    return {i: {j: minutes(a, b) for j, b in stops.items()} for i, a in stops.items()}


def _add_limits(dice: Dice, data: Data, stops: list[Data]) -> None:
    tour = math.fsum(a.get("service", 0) + _distance(a, b) for a, b in pairwise([*stops, stops[0]]))
    if dice.chance(0.25):
        data["max_tour_time"] = math.ceil(tour * dice.whole(60, 110) / 100)
    if dice.chance(0.15):
        data["closing_time"] = math.ceil(tour * dice.whole(70, 150) / 100)
    if dice.chance(0.2):
        data |= {"psi": dice.pick([0.5, 1]), "deviation": dice.pick([0.2, 0.5])}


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
