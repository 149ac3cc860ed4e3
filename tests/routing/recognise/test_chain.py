"""Whole specs: names and wording do not matter, and what we ship has nothing left over."""

import dataclasses
import json
import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import sparse

from hhc_compile import load_instance, load_spec, solve
from hhc_compile.compiler.build import prepare
from hhc_compile.routing.model import ArcValues
from hhc_compile.routing.recognise import recognise
from hhc_compile.shipped import instance_folder, spec_folder
from support.shorthand import small_day

HERE = Path(__file__).parent
RULES = HERE.parents[2] / "benchmarks" / "rules"
REWORDED = {
    "visit_once": "2 == sum(2 * x[i, j, k] for k in K for j in V)",
    "flow": "sum(x[i, j, k] - x[j, i, k] for j in V) == 0",
    "leave_depot": "1 - visits[start, k] >= 0",
    "lab_on_route": "visits[lab, k] - sum(x[j, i, k] for j in V) >= 0",
    "timing": "2 * (B[i, k] - B[j, k]) <= -2 * t[i, j] - 2 * st[i]",
    "lateness": "B[i, k] <= b[i] + L[i, k]",
    "capacity": "Q * x[i, j, k] - load[i, j, k] >= 0",
    "delivery_flow": "sum(w[j, i, k] - w[i, j, k] for k in K for i in V) + d1[j] == 0",
}
RECIPE_DATA = {
    **{"break_minutes": 20, "break_earliest": 30, "break_latest": 90, "change_cost": 9},
    **{"max_sample_age": 60, "max_shift": 200, "shift_start": 5, "shift_end": 300},
    **{"vehicle_cost": 30, "max_waiting": 90, "skills": ["iv"], "trained": {"1": ["iv"]}},
    **{"travel_from_home": {"1": {"p1": 3}}, "travel_to_home": {"1": {"p1": 3}}},
}
RECIPE_COLUMNS = [
    {"needs": ["iv"], "nurse": "1", "earliest2": 150, "latest2": 170},
    {"first": "p1", "gap_min": 5, "gap_max": 30},
    {"skip_cost": 40, "priority": 2},
    {"pinned_nurse": "2", "pinned_start": 60, "priority": 1},
]


def recognition(spec, instance):
    return recognise(prepare(spec, load_instance(instance, spec=spec)))


@pytest.fixture
def disguised(tmp_path):
    """hhc with other wordings, its rows in reverse order, and every name changed."""
    spec = yaml.safe_load((spec_folder() / "hhc.yaml").read_text("utf-8"))
    del spec["checks"]
    for name, expr in REWORDED.items():
        spec["constraints"][name]["expr"] = expr
    rows = reversed(spec["constraints"].values())
    spec["constraints"] = {f"row{number}": row for number, row in enumerate(rows)}
    sections = ("elements", "sets", "parameters", "variables", "expressions")
    names = re.compile(rf"\b({'|'.join(name for own in sections for name in spec[own])})\b")

    def renamed(value):
        if isinstance(value, dict):
            kept = {key: own for key, own in value.items() if key not in ("doc", "symbol")}
            return {key: own if key == "from" else renamed(own) for key, own in kept.items()}
        if isinstance(value, list):
            return list(map(renamed, value))
        return names.sub(r"my_\1", value) if isinstance(value, str) else value

    spec = renamed(spec)
    for own in (*sections, "uncertainty"):
        spec[own] = {f"my_{name}": definition for name, definition in spec[own].items()}
    (tmp_path / "disguised.yaml").write_text(json.dumps(spec))
    return load_spec(tmp_path / "disguised.yaml")


def numbers(value):
    """Every number of a RouteModel, in order."""
    if isinstance(value, ArcValues):
        return numbers(value.dense())
    if dataclasses.is_dataclass(value):
        return numbers(tuple(vars(value).values()))
    if isinstance(value, tuple):
        return [number for own in value for number in numbers(own)]
    return np.ravel(value.toarray() if sparse.issparse(value) else value).tolist()


def test_names_and_wording_change_nothing(disguised):
    models = [recognition(spec, "n20").model for spec in (disguised, load_spec("hhc"))]
    assert numbers(models[0]) == pytest.approx(numbers(models[1]))


def test_the_disguised_spec_proves_twenty_patients(disguised):
    plan = solve(disguised, "n20", method="routes", threads=1, time_limit=300)
    optimum = json.loads((instance_folder() / "optima.json").read_text())["n20"]["objective"]
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(optimum))


def assert_all_searched(spec, instance):
    found = recognition(spec, instance)
    assert ([own.name for own in found.left_over], found.doubt) == ([], "")
    return found


@pytest.mark.parametrize("path", sorted(RULES.glob("*.yaml")), ids=lambda path: path.stem)
def test_the_benchmark_rules_are_searched(path):
    assert_all_searched(load_spec(path), RULES / f"{path.stem}-30.json")


@pytest.mark.parametrize("path", sorted(spec_folder().glob("cookbook/*")), ids=lambda p: p.stem)
def test_the_recipes_are_searched(path):
    day = small_day(patients=4, has_lab=True) | RECIPE_DATA
    for patient, columns in zip(day["patients"], RECIPE_COLUMNS, strict=True):
        patient |= columns
    assert_all_searched(load_spec(path), day)


def test_budgeted_is_searched():
    day = small_day(has_lab=True) | {"psi": 0.5, "deviation": 0.2}
    assert assert_all_searched(load_spec("budgeted"), day).model.kinds[0].totals[0].largest


def test_a_users_week_is_searched():
    assert_all_searched(load_spec(HERE / "own-spec-week.yaml"), HERE / "own-spec-week-4.json")


def test_a_users_double_visits_are_searched(public):
    day = public / "hhcrsp" / "rome-44-flat.json"
    assert len(
        assert_all_searched(load_spec(HERE / "own-spec-double-visits.yaml"), day).model.lags.gap
    )
