"""The specs from other fields, against exhaustive search."""

import itertools
import math

import pytest
from ruamel.yaml import YAML

from hhc_compile.shipped import shipped_instances


def raw(name):
    return YAML(typ="safe").load(shipped_instances()[name])


def cheapest_supply(data, surge):
    def cost(sources):
        pairs = list(zip(sources, data["shops"], strict=True))
        opened = [warehouse for warehouse in data["warehouses"] if warehouse in sources]
        for warehouse in opened:
            shipped = sum(shop["demand"] for source, shop in pairs if source is warehouse)
            if shipped * (1 + surge) > warehouse["capacity"]:
                return math.inf
        carriage = (s["demand"] * math.hypot(w["x"] - s["x"], w["y"] - s["y"]) for w, s in pairs)
        return sum(warehouse["rent"] for warehouse in opened) + sum(carriage)

    return min(map(cost, itertools.product(data["warehouses"], repeat=len(data["shops"]))))


def shortest_makespan(data):
    operations = {operation["id"]: operation for operation in data["operations"]}

    def makespan(queues):
        waits = {id_: operation.get("after", []) for id_, operation in operations.items()}
        waits = {
            id_: {after} if isinstance(after, str) else {*after} for id_, after in waits.items()
        }
        for before, after in (pair for queue in queues for pair in itertools.pairwise(queue)):
            waits[after].add(before)
        ends = {}
        while ready := [id_ for id_ in waits if id_ not in ends and waits[id_] <= ends.keys()]:
            for id_ in ready:
                ends[id_] = max(map(ends.get, waits[id_]), default=0) + operations[id_]["minutes"]
        return max(ends.values()) if len(ends) == len(operations) else math.inf

    work = [[o for o in operations if operations[o]["machine"] == m] for m in data["machines"]]
    return min(map(makespan, itertools.product(*map(itertools.permutations, work))))


def test_facility_location_pays_for_uncertain_demand(cli):
    expected = {surge: cheapest_supply(raw("warehouses"), surge) for surge in (0, 0.1)}
    assert expected[0] < expected[0.1]
    for surge, optimum in expected.items():
        result = cli(
            "warehouses", "--spec", "facility-location", "--set", f"surge={surge}", "--json"
        )
        assert result.json["objective"] == pytest.approx(optimum)


def test_job_shop_finds_the_shortest_makespan(cli):
    result = cli("workshop", "--spec", "job-shop", "--json")
    assert result.json["objective"] == pytest.approx(shortest_makespan(raw("workshop")))
    assert "warning" not in result.err
