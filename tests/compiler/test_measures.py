import csv
import json

import pytest

from hhc_compile import solve
from hhc_compile.lint.lints import lint
from support.modeling import spec_of

MODEL = {
    "sets": {"S": {}},
    "parameters": {"w": {"over": ["S"]}},
    "variables": {"y": {"over": ["S"]}},
    "objective": "sum(abs(y[i] - w[i]) for i in S)",
    "measures": {
        "excess": "sum(max(0, y[i] - 2) for i in S)",
        "share": {"over": "i in S", "where": "y[i] > 1", "expr": "y[i] / sum(y[j] for j in S)"},
        "squares": "sum(y[i] * y[i] for i in S if y[i] >= 2)",
        "undefined": "1 / (y['p'] - 1)",
    },
}


def test_measures_are_reported_and_leave_the_model_alone():
    spec = spec_of(MODEL)
    plan = solve(spec, {"format": 1, "S": ["p", "q", "r"], "w": [1, 3, 4]}, threads=1)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(0)) and not lint(spec)
    assert plan.variables == {"y[p]": 1, "y[q]": 3, "y[r]": 4}
    assert plan.measures == {"excess": 3, "share[q]": 0.375, "share[r]": 0.5, "squares": 25}
    assert "measure undefined has no value: division by zero" in plan.notes


def test_a_sweep_shows_waiting_that_costs_nothing(cli, tmp_path):
    day = tmp_path / "day.json"
    patients = [{"id": "ann", "x": 30, "y": 40, "earliest": 20}]
    fleet = {"vehicles": 1, "capacity": 1, "max_tour_time": 100}
    sites = {"depot": {"x": 0, "y": 0}}
    day.write_text(json.dumps({"format": 1, **fleet, "sites": sites, "patients": patients}))
    arguments = ["--with", "waiting-time", "--over", "wait_cost=0", "--jobs", 1, "--csv"]
    (row,) = csv.DictReader(cli("sweep", day, *arguments).out.splitlines())
    assert (float(row["waiting"]), float(row["measure waiting"])) == (0, 50 - 20)
