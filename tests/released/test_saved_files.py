"""What release 0.1.0 saved still opens. The files under `0.1.0/` never change."""

import json
from pathlib import Path

import pytest

from hhc_compile import load_instance, load_spec, solve, validate
from hhc_compile.errors import InputError

SAVED = Path(__file__).parent / "0.1.0"
SPECS = sorted((SAVED / "specs").glob("*.yaml"))


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.stem)
def test_a_saved_spec_opens(path):
    assert load_spec(path).name == path.stem


@pytest.mark.parametrize("name", ["n4.json", "n4-converted.yaml", "n4-converted.xlsx"])
def test_a_saved_instance_keeps_its_optimum_under_the_saved_model(name):
    plan = solve(SAVED / "specs" / "hhc.yaml", load_instance(SAVED / "instances" / name))
    recorded = json.loads((SAVED / "instances" / "optima.json").read_text())["n4"]
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(recorded["objective"], abs=1e-4)


@pytest.mark.parametrize("name", ["n4.json", "n4.csv"])
def test_a_saved_plan_is_valid(cli, name):
    assert cli("validate", SAVED / "plans" / name, SAVED / "instances" / "n4.json").code == 0


# What the release answered, with the overlays as it shipped them.
RECORDED = json.loads((SAVED / "optima-by-spec.json").read_text())


@pytest.mark.parametrize("case", RECORDED, ids=lambda case: case["specs"].replace(" ", "+"))
def test_a_saved_spec_keeps_its_optimum(case):
    spec, *overlays = (SAVED / "specs" / f"{name}.yaml" for name in case["specs"].split())
    instance = load_instance(SAVED / "instances" / case["instance"], case.get("set"))
    plan = solve(load_spec(spec, overlays), instance)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(case["objective"], abs=1e-4))


def test_the_saved_optima_file_is_still_read(cli):
    names = ("late-day.json", "infeasible-load.json")
    result = cli("verify", *(SAVED / "instances" / n for n in names), "--backend", "scip", "-j", 1)
    assert result.code == 0
    assert "183.65" in result.out


def test_the_saved_sheet_of_patients_is_read_whole():
    instance = load_instance(SAVED / "instances" / "monday.yaml")
    rows = (SAVED / "instances" / "monday-patients.csv").read_text("utf-8").splitlines()
    numbered = [row.partition(",")[0] for row in rows if row[0].isdigit()]
    assert list(instance.values["patients"].ids) == numbered


def one_patient(**columns):
    """The patient is 5 minutes from the depot."""
    patients = [{"id": "a", "x": 3, "y": 4, **columns}]
    fleet = {"vehicles": 2, "capacity": 9, "max_tour_time": 200}
    return {**fleet, "sites": {"depot": {"x": 0, "y": 0}}, "patients": patients}


@pytest.mark.parametrize("column", [{"nurses_needed": 2}, {"visits": 9}, {"days": 4}])
@pytest.mark.parametrize("load", [dict, load_instance])
def test_a_column_that_newer_specs_read_keeps_its_meaning(write_spec, column, load):
    (name, value), day = *column.items(), load(one_patient(**column))
    plan = solve("hhc", day)
    assert [[stop.id for stop in route.stops[1:-1]] for route in plan.routes] == [["a"]]
    assert validate(plan, day).valid
    own = write_spec(
        f"parameters: {{n: {{over: [N], from: {name}}}}}\n"
        "objective: {terms: {fee: 'sum(n[i] for i in N)'}}"
    )
    assert solve(own, day).objective == pytest.approx(10 + value)


def test_a_column_of_skills_is_not_hidden_by_the_list_made_from_it(write_spec):
    own = write_spec(
        "sets: {Kinds: {from: kinds}, Asks: {from: skills, within: [N, Kinds]}}\n"
        "objective: {terms: {fee: 'sum(7 for (i, s) in Asks)'}}"
    )
    day = one_patient(skills=["iv", "wound"]) | {"kinds": ["iv", "wound", "foot"]}
    assert solve(own, day).objective == pytest.approx(10 + 2 * 7)


@pytest.mark.parametrize("settings", [{}, {"day_start": "8:00"}])
@pytest.mark.parametrize(
    "columns", [{"window": "8:00-8:02"}, {"windows": "9:00"}, {"window": "8:00-8:02", "latest": 9}]
)
def test_a_window_column_is_nothing_to_hhc_and_stays_so_in_a_copy(cli, tmp_path, columns, settings):
    day, copy = tmp_path / "day.json", tmp_path / "copy.yaml"
    day.write_text(json.dumps(one_patient(**columns) | settings))
    assert cli("convert", day, copy).code == 0
    for source in (day, load_instance(day), copy):
        assert (plan := solve("hhc", source, method="milp")).objective == pytest.approx(10)
    assert validate(plan, day).valid


def test_a_window_column_that_cannot_be_read_stops_the_agency():
    with pytest.raises(InputError, match="no `day_start`"):
        solve("agency", load_instance(one_patient(window="8:00-8:02")))


def test_padded_minutes_stay_minutes_on_a_day_with_no_clock():
    instance = load_instance(one_patient(earliest="0900", latest="1330"))
    assert instance.values["patients"].records()["a"] == {
        "x": 3,
        "y": 4,
        "earliest": 900,
        "latest": 1330,
    }
    assert "no `day_start`" in instance.warnings[0].message


# The release took 0:30 for 450 minutes before the day's start, and warned that this was wrong.
@pytest.mark.parametrize(
    ("column", "cell", "minutes"),
    [("break", "12:00", 240), ("break", "0:30", 30), ("end", "7:00", -60)],
)
def test_a_nurses_column_keeps_its_meaning_for_a_spec_that_reads_it(column, cell, minutes):
    day = one_patient() | {"day_start": "8:00", "vehicles": [{"id": "k", column: cell}]}
    assert load_instance(day).values["vehicles"].columns[column] == [minutes]
