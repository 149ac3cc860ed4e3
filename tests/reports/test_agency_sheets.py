"""Days, homes, breaks, double visits and visits left out, on a plan that is written by hand."""

import csv
import datetime
from dataclasses import replace
from xml.etree import ElementTree

import openpyxl
import pytest

from hhc_compile import load_instance, load_spec
from hhc_compile.cli.plan_output import hand_out
from hhc_compile.data import Instance, Table
from hhc_compile.plans import Plan, Route, Stop
from hhc_compile.plans.plan import Break, Change
from hhc_compile.plans.reading import read_proposal
from hhc_compile.reports import write_plan
from support.pages import Page

CONTENT = {
    "name": "monday",
    "day_start": "8:00",
    "vehicles": [
        {"id": "maya", "name": "Maya Rao", "x": 0, "y": 8, "address": "1 Elm Row", "trained": "iv"},
        {"id": "noor", "trained": "iv"},
    ],
    "sites": {"depot": {"x": 0, "y": 0}},
    "patients": [
        {"id": "ann", "name": "Ann Marsh", "x": 3, "y": 4, "service": 10, "needs": "iv"},
        {"id": "ann:2", "name": "Ann Marsh", "x": 3, "y": 4, "service": 10, "first": "ann"},
        {"id": "bob", "x": 0, "y": 4, "p1": 2, "latest": 9, "earliest2": 60, "latest2": 90},
        {"id": "dee", "name": "Dee Finch", "phone": "01632 960001", "x": 9, "y": 9},
    ],
}
MAYA = Route(
    "maya", (Stop("depot", 0, 0, 0), Stop("ann", 5, 5, 0, service=10), Stop("depot", 20, 20, 0))
)
# She reaches bob at 18, rests at his door from 25 to 55, and so waits 12 minutes.
NOOR = Route(
    "noor",
    (
        Stop("depot", 0, 0, 0),
        Stop("ann:2", 5, 5, 0, service=10),
        Stop("bob", 18, 60, 2),
        Stop("depot", 64, 64, 2),
    ),
    breaks=(Break(25, 30),),
)
PLAN = Plan(
    *("feasible", 22, None, "scip", "routes", (MAYA, NOOR)),
    day_start=480,
    spec={"name": "agency"},
    instance={"name": "monday"},
    unassigned=("dee",),
    reasons={"dee": "nobody can lift her"},
    together=(("ann", "ann:2"),),
)
WEEK = replace(
    PLAN, routes=(replace(MAYA, day="Mon"), replace(MAYA, day="Tue"), replace(NOOR, day="Mon"))
)


@pytest.fixture(scope="module")
def agency():
    return load_spec("agency")


@pytest.fixture
def written(tmp_path, agency):
    def write(suffix, plan=PLAN, content=CONTENT, spec=agency):
        path = tmp_path / f"plan.{suffix}"
        hand_out(plan, spec, load_instance(content), [path], as_json=False)
        return path

    return write


def words_of(path):
    if path.suffix == ".xlsx":
        sheet = openpyxl.load_workbook(path).active
        return " ".join(str(cell) for row in sheet.values for cell in row)
    if path.suffix == ".svg":
        return " ".join(ElementTree.parse(path).getroot().itertext())
    return " ".join(Page(path).texts) if path.suffix == ".html" else path.read_text("utf-8")


def sheets_of(path):
    """The texts of each driver's sheet on the page."""
    texts = Page(path).texts
    return texts[texts.index("Printing puts each on a page of its own.") :]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "html", "svg"])
def test_a_visit_left_out_comes_first_by_name_with_its_reason(written, capsys, suffix):
    for words in (words_of(written(suffix)), capsys.readouterr().out):
        assert words.index("Dee Finch") < words.index("nobody can lift her") < words.index("Ann")


def test_the_table_has_the_home_the_partner_the_break_and_the_window_that_is_met(written):
    rows = list(csv.DictReader(written("csv").read_text("utf-8").splitlines()))
    shown = ("vehicle", "id", "name", "together_with", "break_start_clock", "wait", "earliest")
    assert [[row[column] for column in shown] for row in rows] == [
        ["", "dee", "Dee Finch", "", "", "", ""],
        ["maya", "depot", "Home", "", "", "0", ""],
        ["maya", "ann", "Ann Marsh", "noor", "", "0", ""],
        ["maya", "depot", "Home", "", "", "0", ""],
        ["noor", "depot", "", "", "", "0", ""],
        ["noor", "ann:2", "Ann Marsh", "Maya Rao", "08:25", "0", ""],
        ["noor", "bob", "", "", "", "12", "60"],
        ["noor", "depot", "", "", "", "0", ""],
    ]


def test_a_sheet_has_her_name_the_care_and_who_joins_her_and_a_load_only_if_she_has_one(written):
    texts = sheets_of(written("html"))
    maya, noor = texts[: texts.index("noor")], texts[texts.index("noor") :]
    assert {"Maya Rao", "Home", "1 Elm Row", "Care: iv", "With noor"} <= set(maya)
    assert {"Depot", "With Maya Rao", "Break", "08:25", "08:55", "Load"} <= set(noor)
    assert "Load" not in maya and "Break" not in maya


def test_a_home_is_not_drawn_under_a_spec_that_starts_at_the_depot(written):
    assert "Home of Maya Rao" in words_of(written("svg"))
    assert "Home" not in words_of(written("svg", spec=load_spec("hhc")))


def test_a_second_carer_who_comes_later_is_told_so(written):
    later = replace(NOOR, stops=(NOOR.stops[0], Stop("ann:2", 5, 20, 0), NOOR.stops[-1]))
    texts = sheets_of(written("html", replace(PLAN, routes=(MAYA, later))))
    assert {"noor follows at 08:20", "Maya Rao goes first at 08:05"} <= set(texts)


def test_the_workbook_has_a_sheet_for_each_nurse_with_all_her_days(written):
    book = openpyxl.load_workbook(written("xlsx", WEEK))
    assert book.sheetnames == ["stops", "Maya Rao", "noor", "summary"]
    title, _, header, *rows = book["Maya Rao"].values
    visits = [dict(zip(header, row, strict=True)) for row in rows if row[1] == 1]
    assert title[0] == "Maya Rao, monday" and "Load" not in header
    assert [(visit["Day"], visit["Start"], visit["To do"]) for visit in visits] == [
        ("Monday", datetime.time(8, 5), "Care: iv; With noor"),
        ("Tuesday", datetime.time(8, 5), "Care: iv"),
    ]


@pytest.mark.parametrize(
    ("names", "sheets"),
    [
        (("Stops", "=A/B[1]"), ["Stops (2)", "=A B 1"]),
        (("x" * 40, "X" * 40), ["x" * 31, "X" * 27 + " (2)"]),
    ],
)
def test_any_name_gives_a_sheet_that_excel_opens(written, names, sheets):
    fleet = [nurse | {"name": n} for nurse, n in zip(CONTENT["vehicles"], names, strict=True)]
    book = openpyxl.load_workbook(written("xlsx", content=CONTENT | {"vehicles": fleet}))
    assert book.sheetnames[1:3] == sheets
    assert book[sheets[1]]["A1"].data_type == "s"


def test_routes_are_grouped_by_day(written, capsys):
    rows = csv.DictReader(written("csv", WEEK).read_text("utf-8").splitlines())
    routes = [(row["day"], row["vehicle"]) for row in rows if row["stop"] == "0"]
    assert routes == [("Mon", "maya"), ("Mon", "noor"), ("Tue", "maya")]
    lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith(("=", "v"))]
    maya = "vehicle maya (Maya Rao)"
    assert lines == ["== Monday ==", maya, "vehicle noor", "== Tuesday ==", maya]
    titles = [text for text in sheets_of(written("html", WEEK)) if text.endswith("day")]
    assert titles == ["Maya Rao, Monday", "noor, Monday", "Maya Rao, Tuesday"]
    picture = words_of(written("svg", WEEK))
    assert picture.rindex("Monday,") < picture.index("Tue")


def test_the_changes_of_a_replan_are_listed(written):
    plan = replace(PLAN, changes=(Change("reassigned", "bob", "maya", 30, "noor", 60),))
    row = ("bob", "reassigned", "Maya Rao at 08:30", "noor at 09:00")
    assert list(openpyxl.load_workbook(written("xlsx", plan))["changes"].values)[1] == row
    assert " ".join(row) in words_of(written("html", plan))


def test_stops_from_any_table_are_named_and_mapped(tmp_path):
    shops = {"hub": {"x": 0, "y": 0}, "s1": {"name": "Bakery", "x": 1, "y": 2}}
    instance = Instance("round", {"shops": Table.from_records(shops)})
    route = Route(1, (Stop("hub", 0, 0, 0), Stop("s1", 2, 2, 0), Stop("hub", 4, 4, 0)))
    write_plan(Plan("optimal", 4, 4, "scip", "milp", (route,)), instance, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert "s1 Bakery" in page and "Map of the routes" in page


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_table_reads_back_as_the_same_routes(written, suffix):
    routes = read_proposal(written(suffix, WEEK)).routes
    assert [(r.day, r.vehicle, [stop.id for stop in r.stops]) for r in routes] == [
        ("Mon", "maya", ["depot", "ann", "depot"]),
        ("Mon", "noor", ["depot", "ann:2", "bob", "depot"]),
        ("Tue", "maya", ["depot", "ann", "depot"]),
    ]
