"""`solve --start`: never a worse plan."""

import json

import pytest

from hhc_compile import InputError, solve
from support.lines import BACKENDS, on_a_line

DAY = on_a_line({"a": {"x": 10}, "b": {"x": 20, "d1": 6}, "c": {"x": 30, "d1": 4}}, 2)
DAY |= {"capacity": 10, "max_tour_time": 99}


@pytest.fixture
def saved(tmp_path):
    def save(*routes):
        (tmp_path / "start.json").write_text(json.dumps(routes))
        return tmp_path / "start.json"

    return save


@pytest.mark.parametrize("method", ["milp", "routes"])
def test_with_no_time_the_start_comes_back(saved, method):
    plan = solve("hhc", DAY, method=method, time_limit=0, start=saved(["a", "b"], ["c"]))
    assert plan.status in ("feasible", "optimal") and plan.objective <= 40 + 60 + 1e-6


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_start_is_improved(saved, backend):
    plan = solve("hhc", DAY, method="milp", backend=backend, start=str(saved(["a", "b"], ["c"])))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(60))


def test_a_plan_object_is_a_start():
    best = solve("hhc", DAY)
    assert solve("hhc", DAY, time_limit=0, start=best).objective == pytest.approx(60)


def test_a_start_that_breaks_a_rule_is_no_answer(saved):
    plan = solve("hhc", DAY | {"capacity": 6}, start=saved(["a", "b", "c"]))
    assert plan.objective == pytest.approx(100) and "breaks a rule" in plan.notes[0]


def test_a_start_for_another_day_is_refused(saved):
    with pytest.raises(InputError, match="no stop `z`"):
        solve("hhc", DAY, start=saved(["a", "b", "z"]))


def test_the_flag(cli, saved, tmp_path):
    (tmp_path / "day.json").write_text(json.dumps(DAY))
    start = saved(["a", "b", "c"])
    result = cli(tmp_path / "day.json", "--start", start, "--time-limit=0", "--json")
    assert (result.code, result.json["objective"]) == (0, pytest.approx(60))
