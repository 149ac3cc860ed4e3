"""`validate --spec`. All stops lie on one road, so each amount can be worked out in the head."""

import csv
import json
from random import Random

import openpyxl
import pytest

from hhc_compile import load_instance, load_spec
from hhc_compile.compiler.build import prepare
from hhc_compile.homecare.instances.generate import generate_instance
from hhc_compile.homecare.validator.judge import Validator
from hhc_compile.plans import Route, Stop
from hhc_compile.plans.reading import read_proposal
from hhc_compile.plans.validation import validate
from hhc_compile.plans.verdict import Proposal
from support.modeling import HEADER
from support.rounds import DATA, WEEK

DAY = {
    "format": 1,
    "vehicles": [{"id": "Maya", "trained": "iv"}, {"id": "Sam"}],
    "skills": ["iv"],
    "capacity": 100,
    "max_tour_time": 200,
    "sites": {"depot": {"x": 0, "y": 0}, "dc": {"x": 10, "y": 0}, "lab": {"x": 40, "y": 0}},
    "patients": [
        {"id": "a", "x": 20, "y": 0, "d1": 60, "d2": 1, "service": 5, "needs": "iv"},
        {"id": "b", "x": 30, "y": 0, "p1": 30, "p2": 20, "earliest": 50, "latest": 60},
    ],
}
GOOD = "Maya: dc a b lab"


@pytest.fixture
def judge(cli, tmp_path):
    def run(plan, *arguments, day=DAY, as_json=True):
        (tmp_path / "day.json").write_text(json.dumps(day))
        if isinstance(plan, str | dict):
            text, plan = plan if isinstance(plan, str) else json.dumps(plan), tmp_path / "plan.txt"
            plan.write_text(text)
        return cli("validate", plan, tmp_path / "day.json", *arguments, *["--json"] * as_json)

    return run


def broken(result):
    assert result.code == 1, result.out + result.err
    return [(v["rule"], *v["ids"], pytest.approx(v["amount"])) for v in result.json["violations"]]


@pytest.mark.parametrize("spec", ["hhc", "tight", "agency"])
def test_a_valid_plan_has_its_cost_by_term(judge, spec):
    result = judge("maya: DEPOT, DC, a , b, Lab,  depot ", "--spec", spec)
    assert result.code == 0, result.out + result.err
    assert {term: cost for term, cost in result.json["costs"].items() if cost} == {"travel": 80}
    assert [stop["id"] for stop in result.json["routes"][0]["stops"]][1:-1] == GOOD.split()[1:]


def test_an_overlays_rule_is_named_with_its_doc(judge):
    result = judge("Sam: dc a b lab", "--with", "nurse-skills", as_json=False)
    assert result.code == 1
    assert "skilled_nurse: A nurse who lacks a skill does not visit" in result.out
    assert "skilled_nurse[a, iv, Sam] is broken by 1" in result.out
    (fault,) = judge("Sam: dc a b lab", "--with", "nurse-skills").json["violations"]
    assert (fault["vehicle"], fault["stop"]) == ("Sam", "a")
    assert judge("Sam: dc a b lab", "--with", "nurse-skills", "--ignore", "skilled_nurse").code == 0


@pytest.mark.parametrize(
    ("setting", "faults"),
    [
        (
            "capacity=55",
            [("capacity", "start", "dc", "Maya", 5), ("capacity", "dc", "a", "Maya", 5)],
        ),
        ("max_tour_time=80", [("tour_time", "Maya", 5)]),
        ("closing_time=70", [("closing_time", "Maya", 15)]),
    ],
)
def test_the_blame_falls_on_the_limit(judge, setting, faults):
    assert broken(judge(GOOD, "--spec", "hhc", "--set", setting)) == faults


def test_a_site_in_the_wrong_place_breaks_its_own_rule(judge):
    assert broken(judge("a dc b lab", "--spec", "hhc")) == [
        ("centre_before_visit", "a", "Maya", 25)
    ]
    assert judge("a dc b lab", "--spec", "tight").code == 1


def test_a_break_that_does_not_fit_is_named(judge):
    nurses = [{"id": "Maya", "break_minutes": 30, "break_earliest": 20, "shift_end": 100}]
    overlays = ("--with", "breaks", "--with", "shift-hours")
    assert broken(judge(GOOD, *overlays, day=DAY | {"vehicles": nurses})) == [
        ("shift_ends", "Maya", 15)
    ]


def test_a_nurse_who_stopped_work_early_needs_no_break(judge):
    day = DAY | {"vehicles": [{"id": "Maya", "break_minutes": 30}], "closing_time": 100}
    plan = {"routes": {"Maya": ["dc", "a", "b", "lab"]}}
    assert judge(plan, "--with", "breaks", day=day).code == 1
    assert judge(plan | {"absent": ["Maya"]}, "--with", "breaks", day=day).code == 0


def test_stated_times_are_held_and_fresh_ones_written(judge, tmp_path):
    stops = [{"id": "dc"}, {"id": "a", "start": 20}, {"id": "b", "start": 32}, {"id": "lab"}]
    plan, fresh = {"routes": [{"vehicle": "Maya", "stops": stops}]}, tmp_path / "fresh.json"
    assert broken(judge(plan, "--spec", "hhc", "-o", fresh)) == [("timing", "a", "b", "Maya", 3)]
    assert judge(fresh, "--spec", "hhc").code == 0
    assert judge(plan, "--spec", "hhc", "--fresh-times").code == 0
    stops[2]["start"] = 5000
    result = judge(plan, "--spec", "hhc").json
    assert (result["costs"]["lateness"], result["best_objective"]) == (4940, 80)


def test_a_plan_may_not_understate_its_own_cost(judge, tmp_path):
    judge(GOOD, "--spec", "hhc", "-o", tmp_path / "own.json")
    plan = json.loads((tmp_path / "own.json").read_text()) | {"objective": 70}
    assert broken(judge(plan, "--spec", "hhc")) == [("stated_cost", 10)]


@pytest.mark.parametrize(
    ("plan", "rule"),
    [
        ("Noor: dc a b lab", "fleet"),
        ("Maya: dc a\nMaya: b lab", "fleet"),
        ("dc a depot b lab", "depot"),
        ("dc a bb b lab", "unknown_stop"),
        ("dc a", "visit_once"),
    ],
)
def test_a_plan_that_is_no_set_of_routes_is_not_written(judge, tmp_path, plan, rule):
    result = judge(plan, "--spec", "hhc", "-o", tmp_path / "out.csv")
    assert broken(result)[0][0] == rule
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize("options", [("--spec", "hhc"), ()])
def test_a_visit_moved_in_the_workbook_gets_fresh_times(judge, tmp_path, options):
    book_path, fresh = tmp_path / "plan.xlsx", tmp_path / "fresh.csv"
    day = DAY | {"patients": [DAY["patients"][0], {"id": "b", "x": 30, "y": 0}]}
    assert judge("Maya: dc a\nSam: b", *options, "-o", book_path, day=day).code == 0
    book = openpyxl.load_workbook(book_path)
    header = [cell.value for cell in book["stops"][1]]
    row = next(row for row in book["stops"].iter_rows() if row[header.index("id")].value == "b")
    row[header.index("vehicle")].value = "Maya"
    book.save(book_path)
    assert judge(book_path, *options, "-o", fresh, day=day).json["objective"] == 60
    rows = csv.DictReader(fresh.read_text().splitlines())
    assert [(row["id"], row["start"]) for row in rows][2:] == [
        ("a", "20"),
        ("b", "35"),
        ("depot", "65"),
    ]


def test_a_table_has_days_and_rows_for_visits_left_out(judge, tmp_path):
    (tmp_path / "week.yaml").write_text(HEADER + WEEK)
    table = "vehicle,day,stop,id,left_out\n,,,far,yes\nAnn,{},1,a,\nAnn,Tue,1,b,\nBo,tue,1,c,\n"
    options = ("--spec", tmp_path / "week.yaml")
    result = judge(table.format("Mon"), *options, day=DATA).json
    assert (result["objective"], result["unassigned"]) == (20 + 60 + 80 + 300, ["far"])
    (fault,) = judge(table.format("Tue"), *options, day=DATA).json["violations"]
    assert (fault["rule"], fault["stop"], fault["day"]) == ("once", "a", "Tue")
    assert "names none" in judge("Ann: a", *options, day=DATA).err


def test_an_arc_that_the_spec_lacks_names_the_condition(judge):
    day = DAY | {"sites": {"depot": {"x": 0, "y": 0}}}
    day["patients"] = [{"id": "a", "x": 20, "y": 0, "needs": "iv", "latest": 99}]
    faults = judge("Sam: a", "--spec", "hhcrsp", day=day).json["violations"]
    assert [(v["rule"], v["vehicle"]) for v in faults] == [("x", "Sam")] * 2
    assert "`(j, k) in Able` is false" in faults[0]["message"]


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_plan_without_routes_is_judged_by_its_variables(
    cli, write_spec, no_data, tmp_path, suffix
):
    body = """
        variables: {n: {type: integer, lower: 0, upper: 9}, z: {over: ["range(2)"], lower: 0}}
        objective: 3 * n + z[0] + 2 * z[1]
        constraints: {enough: {doc: Demand is met., expr: "7 * n + z[0] + z[1] >= NEED"}}
    """
    spec, plan = write_spec(body.replace("NEED", "15"), extends=None), tmp_path / f"plan{suffix}"
    assert cli("solve", no_data, "--spec", spec, "-o", plan).code == 0
    assert cli("validate", plan, no_data, "--spec", spec, "--json").json["objective"] == 7
    spec = write_spec(body.replace("NEED", "19"), extends=None)
    assert broken(cli("validate", plan, no_data, "--spec", spec, "--json")) == [("enough", 4)]


def test_without_a_spec_the_verdict_says_what_was_not_checked(judge):
    result = judge("Sam: dc a b lab", as_json=False)
    assert result.code == 0
    assert "The plan is valid" not in result.out
    assert "Not checked: `needs`, `skills`, `trained`." in result.out


@pytest.mark.parametrize("seed", range(6))
def test_hhc_and_the_independent_validator_agree_on_random_plans(seed):
    random = Random(seed)
    day = generate_instance(4, seed, vehicles=2, window=15, max_tour_time=230, capacity=90)
    instance = load_instance(day, {"psi": random.choice([0, 0.5]), "closing_time": 260})
    patients = random.sample(instance.values["patients"].ids, 4)
    routes = [["dc", *part, "lab"] for part in (patients[:2], patients[2:])]
    if seed % 3 == 0:
        random.shuffle(routes[0])
    proposal = Proposal(tuple(Route("", tuple(map(Stop, route))) for route in routes))
    expected = Validator(instance).check(proposal)
    found = validate(prepare(load_spec("hhc"), instance), proposal)
    assert found.valid == expected.valid
    if found.valid:
        assert found.objective == pytest.approx(expected.objective)


def test_a_nurses_name_may_be_typed_in_another_case(tmp_path):
    rows = ["vehicle,stop,id", "Maya,0,depot", "Maya,1,a", "Maya,2,depot", "maya,1,b"]
    (path := tmp_path / "plan.csv").write_text("\n".join(rows))
    [route] = read_proposal(path).routes
    assert [stop.id for stop in route.stops] == ["depot", "a", "b", "depot"]
