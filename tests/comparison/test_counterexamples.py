"""`diff --search`."""

import json
import math
from itertools import islice

import pytest

from hhc_compile import api, load_instance
from hhc_compile.batch.store import default_folder
from hhc_compile.comparison import counterexamples
from hhc_compile.comparison.counterexamples import SearchOptions
from hhc_compile.homecare.random_days.maker import RandomDays
from hhc_compile.homecare.random_days.shrink import shrink
from hhc_compile.language.load import load_spec
from hhc_compile.shipped import spec_folder
from support.brute_force import optimum

# The turn, of seven, of the edge case that shows each fault most often.
TURNS = {"eq10-11": 1, "eq9": 2, "depot-arcs": 3, "eq15": 3, "eq29-32": 3, "eq13": 4}


@pytest.mark.parametrize(
    "path", sorted((spec_folder() / "errata").glob("*.yaml")), ids=lambda p: p.stem
)
def test_each_shipped_fault_shows_within_the_first_instances(path):
    spec, turn = load_spec(path), TURNS.get(path.stem.removeprefix("printed-"), 0)
    instances = RandomDays().generate({"a": spec}, [], SearchOptions(count=None))

    def shows(data):
        plan = api.solve(spec, load_instance(data), method="milp", time_limit=60)
        printed = math.inf if plan.status == "infeasible" else plan.objective
        return printed != pytest.approx(optimum(data), abs=1e-3)

    assert any(map(shows, islice(instances, turn, 35, 7)))


def test_a_counterexample_is_shrunk_and_saved(diff, tmp_path):
    saved = tmp_path / "found.json"
    result = diff("hhc", "printed-eq12", "--search", "--patients", "1", "-o", saved, "--json")
    data, sides = json.loads(saved.read_text()), result.json["instances"][-1]
    assert result.code == 1
    assert [patient.keys() for patient in data["patients"]] == [{"id", "x", "y", "d1"}]
    assert sides["a"]["objective"] == pytest.approx(optimum(data))
    assert sides["b"]["status"] == "infeasible"
    assert not list(default_folder().glob("*.json"))


def test_finding_none_is_no_proof_and_writes_nothing(diff, tmp_path):
    result = diff("hhc", "tight", "--search", "--count", "3", "--output", tmp_path / "none.yaml")
    assert result.code == 0
    assert "no difference in 3 instances" in result.out
    assert not (tmp_path / "none.yaml").exists()


def test_the_data_of_an_overlay_is_made_up_too(diff, overlay, monkeypatch):
    monkeypatch.setattr(counterexamples, "_SHRINK_SECONDS", 0)
    spec = overlay(
        parameters={"frail": {"over": ["N"], "default": 0}},
        objective={"terms": {"care": "sum(frail[i] for i in N)"}},
    )
    found = diff("hhc", spec, "--search", "--patients", "1", "--json").json["search"]
    assert [patient["frail"] > 0 for patient in found["counterexample"]["patients"]] == [True]


def test_the_seed_alone_decides_the_instances():
    specs = {"a": load_spec("hhc")}
    first, again, other = (
        list(islice(RandomDays().generate(specs, [], SearchOptions(9, seed=seed)), 9))
        for seed in (5, 5, 6)
    )
    assert first == again != other


def test_specs_about_something_else_vary_a_given_instance(diff, overlay, tmp_path):
    knapsack = {
        "language": 1,
        "name": "knapsack",
        "version": "1.0.0",
        "sets": {"I": {"from": "items"}},
        "parameters": {"size": {"over": ["I"]}, "room": {}},
        "variables": {"take": {"over": ["I"], "type": "binary"}},
        "objective": {"sense": "maximize", "expr": "sum(take[i] for i in I)"},
        "constraints": {"fits": "sum(size[i] * take[i] for i in I) <= room"},
    }
    base, items = tmp_path / "knapsack.yaml", tmp_path / "items.json"
    base.write_text(json.dumps(knapsack))
    items.write_text(json.dumps({"room": 7, "items": [{"id": i, "size": 4} for i in "abc"]}))
    other = overlay(extends=base.name, constraints={"few": "sum(take[i] for i in I) <= 1"})
    assert "Give a small instance" in diff(base, other, "--search").err
    assert diff(base, other, items).code == 0
    found = diff(base, other, items, "--search", "--json").json["search"]["counterexample"]
    assert len(found["items"]) == 2


def test_a_bad_output_path_is_refused_before_the_search(diff, overlay, tmp_path):
    spec = overlay(constraints={"tour_time": None})
    for path in (tmp_path / "missing" / "x.yaml", tmp_path / "x.txt", spec):
        result = diff("hhc", spec, "--search", "--output", path)
        assert (result.code, result.out) == (2, "")


def test_shrinking_drops_an_id_everywhere_but_not_the_column_of_that_name():
    data = {
        "patients": [{"id": "p1", "p1": 3}, {"id": "p2", "p1": 27, "service": 5}],
        "apart": [["p1", "p2"]],
        "times": {"p1": {"p1": 0, "p2": 1}, "p2": {"p1": 2, "p2": 0}},
    }

    def differs(smaller):
        return {"apart", "times"} <= smaller.keys() and any(
            row.get("p1", 0) > 20 for row in smaller["patients"]
        )

    expected = {"patients": [{"id": "p2", "p1": 30}], "apart": [], "times": {"p2": {"p2": 0}}}
    assert shrink(data, differs) == expected


def test_vehicles_get_their_own_limits_if_a_spec_reads_them():
    specs = {"a": load_spec("mixed-fleet")}
    fleets = [
        data["vehicles"] for data in islice(RandomDays().generate(specs, [], SearchOptions(9)), 9)
    ]
    assert any(len({vehicle["capacity"] for vehicle in fleet}) > 1 for fleet in fleets)


def test_a_search_that_can_try_nothing_says_why(diff):
    result = diff("hhc", "tight", "--search", "--set", "capacity=-1")
    assert result.code == 2
    assert "`capacity` must be at least 0" in result.err
