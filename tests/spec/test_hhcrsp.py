"""Double visits: the spec `hhcrsp` and the overlay `double-visits`."""

import csv
import json
import math

import pytest

from support.lines import WAYS, best_plan, least_cost, on_a_line
from support.replays.hhcrsp import replay

FLEET = {"capacity": 1, "max_tour_time": 1000}


def patient(id_, window, *services, gap=None):
    link = {"type": "sequential", "distance": gap} if gap else {"type": "simultaneous"}
    row = {"id": id_, "time_window": window}
    row["required_caregivers"] = [{"service": service} for service in services]
    return row | ({"synchronization": link} if len(services) > 1 else {})


# The office, a and b lie 10 apart on a line. c1 must give `wash` to both, and c2 `lift` to both.
TINY = {
    "patients": [
        patient("a", [20, 20], "wash", "lift"),
        patient("b", [0, 40], "wash", "lift", gap=[15, 30]),
    ],
    "services": [{"id": "wash", "default_duration": 5}, {"id": "lift", "default_duration": 20}],
    "caregivers": [{"id": "c1", "abilities": ["wash"]}, {"id": "c2", "abilities": ["lift"]}],
    "central_offices": [{"id": "d"}],
    "distances": [[0, 10, 20], [10, 0, 10], [20, 10, 0]],
}
# Both are at a at 20. c1 starts at b at 35, and c2 at 50, which is 10 late. Each drives 40.
TINY_COST = (80 + 10 + 10) / 3


@pytest.fixture
def tiny(tmp_path):
    path = tmp_path / "tiny.json"
    path.write_text(json.dumps(TINY))
    return path


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_benchmark_file_is_solved_as_it_is(tiny, way):
    plan = best_plan(tiny, "hhcrsp", **way)
    assert plan["status"] == "optimal"
    assert plan["objective"] == pytest.approx(TINY_COST) == replay(TINY, plan)
    assert plan["together"] == [["a:wash", "a:lift"], ["b:wash", "b:lift"]]


def test_the_replay_refuses_a_double_visit_that_is_out_of_step(tiny):
    plan = best_plan(tiny, "hhcrsp")
    for stop in plan["routes"][0]["stops"]:
        stop["start"] += 1
    with pytest.raises(AssertionError, match="gap"):
        replay(TINY, plan)


def test_the_published_cost_of_ten_patients(public):
    with (public / "hhcrsp" / "published.csv").open() as file:
        row = next(csv.DictReader(file))
    path = public / "hhcrsp" / row["file"]
    plan = best_plan(path, "hhcrsp")
    assert plan["status"] == "optimal"
    assert plan["objective"] == pytest.approx(float(row["published"]), abs=1e-3)
    assert replay(json.loads(path.read_text()), plan) == pytest.approx(plan["objective"])


def lags(back):
    """A ring of three lags: 10, 10, and then `back` to where it began."""
    patients = {
        "a": {"x": 10, "first": "c", "gap_min": back},
        "b": {"x": 10, "first": "a", "gap_min": 10},
        "c": {"x": 10, "first": "b", "gap_min": 10},
    }
    return on_a_line(patients, 3, **FLEET)


@pytest.mark.parametrize(("spec", "share"), [(["hhcrsp"], 3), (["hhc", "double-visits"], 1)])
class TestBothWordings:
    def test_two_halves_take_two_nurses(self, spec, share):
        patients = {"a": {"x": 10}, "b": {"x": 10, "first": "a", "gap_min": 30}}
        assert least_cost(on_a_line(patients, 2, **FLEET), *spec) == pytest.approx(40 / share)
        assert least_cost(on_a_line(patients, 1, **FLEET), *spec) == math.inf

    def test_a_ring_of_lags_has_a_schedule_only_if_it_adds_up(self, spec, share):
        assert least_cost(lags(-20), *spec) == pytest.approx(60 / share)
        assert least_cost(lags(-19), *spec) == math.inf

    def test_visits_that_take_no_time_form_no_cycle(self, spec, share):
        patients = {"a": {"x": 30}, "b": {"x": 30}, "c": {"x": 1}}
        assert least_cost(on_a_line(patients, 1, **FLEET), *spec) == pytest.approx(60 / share)


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_every_way_proves_a_ring_of_lags_impossible(way):
    assert best_plan(lags(-19), "hhcrsp", **way)["status"] == "infeasible"


def test_the_search_schedules_a_ring_of_lags_that_adds_up():
    plan = best_plan(lags(-20), "hhc", "double-visits", method="routes")
    assert (plan["status"], plan["objective"]) == ("optimal", pytest.approx(60))


def test_two_nurses_cannot_each_wait_for_the_other():
    # Apart, each would do her own side first. Together, one of the two visits is 30 late.
    patients = {
        id_ + half: {"x": x, "service": 10, "latest": 10} | ({"first": id_} if half else {})
        for id_, x in (("east", 10), ("west", -10))
        for half in ("", "2")
    }
    instance = on_a_line(patients, 2, **FLEET)
    assert least_cost(instance, "hhc", "double-visits") == pytest.approx(80 + 2 * 30)
    assert least_cost(instance, "hhcrsp") == pytest.approx((80 + 2 * 30 + 30) / 3)
