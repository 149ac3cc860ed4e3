"""An agency's day: nurses' hours and homes, windows, double visits and skills."""

import datetime
import math

import pytest

from hhc_compile import load_instance, load_spec
from hhc_compile.compiler.unread import unread_data
from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.load import leading_spec
from hhc_compile.homecare.instances.save import instance_text, save_instance

ROADS = {"depot": {"a": 10, "home:ann": 7}, "a": {"depot": 10, "home:ann": 2}}
ROADS["home:ann"] = {"depot": 6, "a": 1}


def day(nurse=(), patient=(), **values):
    return {
        "day_start": "8:00",
        "vehicles": [{"id": "ann", **dict(nurse)}, {"id": "bob"}],
        "sites": {"depot": {"x": 0, "y": 0}},
        "patients": [{"id": "a", "x": 3, "y": 4, **dict(patient)}],
        **values,
    }


def test_a_workbook_as_a_planner_heads_it(workbook):
    path = workbook(
        Visits=[
            ["ID", "X", "Y", "Window", "Skills", "Usual nurse"],
            ["Depot", 0, 0],
            ["a", 3, 4, "9:00 - 10:00 or 2pm to 3:30pm", "IV", "ann"],
        ],
        Nurses=[
            ["Name", "Home X", "Home Y", "Start", "Shift end", "Break (min)", "Skills"],
            ["Ann", 3, 0, datetime.time(7, 30), "3 PM", datetime.time(0, 30), "wound; iv"],
        ],
    )
    instance = load_instance(path)
    ann, visit = (instance.values[key].records().popitem()[1] for key in ("vehicles", "patients"))
    assert (instance.values["day_start"], instance.values["skills"]) == (450, ["wound", "iv"])
    assert (ann["shift_start"], ann["shift_end"], ann["break_minutes"]) == (0, 450, 30)
    windows = [visit[name] for name in ("earliest", "latest", "earliest2", "latest2")]
    assert (windows, visit["nurse"]) == ([90, 150, 390, 480], "ann")
    assert instance.values["travel_from_home"] == {"Ann": {"depot": 3, "a": 4}}
    assert [*instance.warnings, *unread_data(load_spec("agency"), instance)] == []


def test_a_home_on_the_globe_is_reached_at_the_speed():
    places = {"sites": {"depot": {"lat": 0, "lon": 0}}, "patients": [], "speed": 60}
    values = load_instance(day({"lat": 1, "lon": 0}, **places)).values
    assert values["travel_to_home"]["ann"]["depot"] == pytest.approx(6371 * math.pi / 180, 1e-5)


def test_a_matrix_may_hold_the_homes():
    values = load_instance(day(travel_time=ROADS)).values
    assert values["travel_from_home"] == {"ann": {"depot": 6, "a": 1}}
    assert values["travel_to_home"] == {"ann": {"depot": 7, "a": 2}}


def test_a_home_that_the_matrix_lacks_is_reached_at_its_pace():
    roads = {"depot": {"a": 10}, "a": {"depot": 10}}
    costs = {"depot": {"a": 30}, "a": {"depot": 30}}
    instance = load_instance(day({"x": 3, "y": 0}, travel_time=roads, travel_cost=costs))
    assert instance.values["travel_from_home"] == {"ann": {"depot": 6, "a": 8}}
    assert instance.values["cost_to_home"] == {"ann": {"depot": 18, "a": 24}}
    assert "estimated" in instance.warnings[0].message


def test_a_spec_that_reads_no_homes_says_so():
    warnings = unread_data(load_spec("hhc"), load_instance(day({"x": 5, "y": 5})))
    assert [w.message for w in warnings] == [
        f"spec hhc does not read `{a}` of `vehicles`" for a in "xy"
    ]


def test_a_second_nurse_gets_her_own_stop_at_the_same_place():
    patient = {"nurses_needed": 2, "d1": 5, "service": 20}
    values = load_instance(day(patient=patient, travel_time=ROADS)).values
    second = {"x": 3, "y": 4, "service": 20, "first": "a", "gap_min": 0, "gap_max": 0}
    assert values["patients"].records()["a:2"] == second
    assert values["travel_time"].values.tolist() == [[0, 10, 10], [10, 0, 0], [10, 0, 0]]


@pytest.mark.parametrize(
    ("nurse", "key", "message"),
    [
        ({"shift_start": "early"}, "shift_start", "must be minutes or a clock time"),
        ({"shift_start": "22:00", "shift_end": "9:00"}, "shift_end", "before its `shift_start`"),
        ({"break_latest": "7:00"}, "break_latest", "before `day_start`"),
        ({"break": "long"}, "break_minutes", "must be minutes"),
        ({"break": "12:00"}, "break_minutes", "looks like a time of day"),
        ({"x": 1}, "travel_from_home", "need the same two coordinates"),
    ],
)
def test_a_fault_stops_only_a_spec_that_reads_the_column(nurse, key, message):
    instance = load_instance(day(nurse))
    with pytest.raises(InputError, match=message):
        instance.require_sound(key)


def test_the_agency_refuses_such_a_fault(cli, tmp_path):
    save_instance(day({"shift_start": "early"}), path := tmp_path / "day.yaml")
    result = cli(path, "--spec", "agency", "--method", "milp")
    assert (result.code, "`shift_start` of `ann`" in result.err) == (2, True)


def test_a_slip_in_a_skill_draws_a_warning():
    (warning,) = load_instance(day({"trained": "wound"}, {"needs": "wonud"})).warnings
    assert warning.hint == "Did you mean `wound`?"


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
@pytest.mark.parametrize("source", ["agency-template", "week-template", "agency-day"])
def test_the_examples_survive_convert(tmp_path, source, suffix):
    save_instance(original := load_instance(source), path := tmp_path / f"copy.{suffix}")
    assert load_instance(path).digest() == original.digest()
    assert unread_data(load_spec(source.partition("-")[0]), original) == []


def test_a_column_under_another_name_is_saved_as_a_clock_time():
    assert 'start: "25:30"' in instance_text(load_instance(day({"start": "25:30"})))


def test_homes_from_a_matrix_survive_a_workbook(cli, tmp_path):
    save_instance(load_instance(day(travel_time=ROADS)), path := tmp_path / "copy.xlsx")
    plan = cli(path, "--spec", "agency", "--method", "milp", "--threads", 1, "--json").json
    assert plan["objective"] == pytest.approx(1 + 2)


def test_specs_that_are_compared_get_the_second_visit_if_one_reads_it():
    plain, paired = load_spec("hhc"), load_spec("double-visits")
    for specs, ids in ([plain], ("a",)), ([plain, paired], ("a", "a:2")):
        instance = load_instance(day(patient={"nurses_needed": 2}), spec=leading_spec(specs))
        assert instance.values["patients"].ids == ids


@pytest.mark.parametrize(
    ("cell", "window"),
    [
        ("0900-1030", (60, 150)),
        ("9.00 - 10.30", (60, 150)),
        ("2-3pm", (360, 420)),
        ("11-1pm", (180, 300)),
        ("1:30-3pm", (330, 420)),
        ("9-10am", (60, 120)),
    ],
)
def test_a_window_as_people_type_it(cell, window):
    visit = load_instance(day(patient={"window": cell})).values["patients"].records()["a"]
    assert (visit["earliest"], visit["latest"]) == window


def test_a_window_of_bare_numbers_is_refused():
    with pytest.raises(InputError, match="`10-20` of `a` is no window"):
        load_instance(day(patient={"window": "10-20"})).require_sound("earliest2")


def test_a_usual_nurse_who_is_off_draws_a_warning(cli, tmp_path):
    save_instance(day(patient={"nurse": "Colm"}), path := tmp_path / "day.yaml")
    result = cli(path, "--spec", "agency", "--method", "milp", "--json")
    assert result.json["objective"] == pytest.approx(10)
    assert "the usual nurse `Colm` has no row" in result.err


@pytest.mark.parametrize("spec", ["agency", "week"])
def test_a_template_given_to_the_default_spec_names_its_own(cli, spec):
    assert f"try --spec {spec}" in cli(f"{spec}-template").err
