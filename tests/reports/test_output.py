import csv
import datetime
import json
import math
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from jsonschema import validate
from matplotlib.image import imread

from hhc_compile import load_instance, load_spec
from hhc_compile.documents.schema import load_schema
from hhc_compile.errors import InputError
from hhc_compile.homecare.wording import wording_for
from hhc_compile.plans import Plan, Route, Stop
from hhc_compile.reports import check_output, output, write_plan
from support.pages import Page

MARKUP = "<b>Al</b> $\\x$\x07"
CONTENT = {
    "name": "</title><script>",
    "vehicles": 1,
    "capacity": 20,
    "day_start": "8:00",
    "sites": {"depot": {"x": 0, "y": 0}},
    "patients": [
        {"id": "=1+1", "x": 3, "y": 4, "d1": 5, "service": 10, "earliest": 20, "latest": 30},
        {"id": "007", "name": MARKUP, "x": 3, "y": 4, "p1": 2.5, "latest": 18},
    ],
}
STOPS = (
    Stop("depot", 0, 0, 5),
    Stop("=1+1", 5, 20, 0, service=10),
    Stop("007", 30, 30, 2.5, late=12),
    Stop("depot", 35, 35, 2.5),
)
PLAN = Plan("optimal", 22, 22, "scip", "milp", (Route(1, STOPS),), day_start=480)
SUFFIXES = ["json", "csv", "xlsx", "html", "svg", "png"]


@pytest.fixture
def written(tmp_path):
    def write(suffix, plan=PLAN, content=CONTENT):
        instance = load_instance(content)
        write_plan(plan, instance, tmp_path / f"plan.{suffix}", wording_for(instance, load_spec()))
        return tmp_path / f"plan.{suffix}"

    return write


def test_csv_has_a_row_for_each_stop_and_no_formula(written):
    rows = list(csv.DictReader(written("csv").read_text("utf-8").splitlines()))
    shown = ("id", "start_clock", "start", "wait", "late", "load")
    assert [[row[column] for column in shown] for row in rows] == [
        ["depot", "08:00", "0", "0", "0", "5"],
        ["'=1+1", "08:20", "20", "15", "0", "0"],
        ["007", "08:30", "30", "0", "12", "2.5"],
        ["depot", "08:35", "35", "0", "0", "2.5"],
    ]


def test_xlsx_has_text_cells_and_time_cells(written):
    sheet = openpyxl.load_workbook(written("xlsx"))["stops"]
    columns = {column[0].value: column[1:] for column in sheet.iter_cols()}
    assert [cell.value for cell in columns["id"]] == ["depot", "=1+1", "007", "depot"]
    assert {cell.data_type for cell in columns["id"]} == {"s"}
    assert columns["start_clock"][1].value == datetime.time(8, 20)


def test_the_page_keeps_text_as_text_and_loads_nothing(written):
    page = Page(path := written("html"))
    assert not {"b", "script", "link", "img"} & set(page.tags)
    assert page.links == ["#sheet-1"]
    assert not re.search(r"https?:|url\(|@import", path.read_text("utf-8"))
    assert "</title><script>" in page.texts
    assert any("<b>Al</b>" in text for text in page.texts)


def test_the_page_shows_windows_waiting_lateness_and_tasks(written):
    shown = {"08:20\N{EN DASH}08:30", "15 min wait", "12 min late", "Load of 20", "Collect 2.5"}
    assert shown <= set(Page(written("html")).texts)


def test_patients_at_one_address_get_a_marker_each(written):
    tree = ElementTree.parse(written("svg"))
    discs = [box for box in tree.iterfind(".//{*}rect") if box.get("rx") == "10"]
    first, second = ([float(disc.get(axis)) for axis in "xy"] for disc in discs)
    assert math.dist(first, second) >= 20


def test_the_png_shows_the_route_and_the_lateness(written):
    pixels = np.round(255 * imread(written("png"))[..., :3])
    for colour in ([0x1B, 0x6E, 0xC2], [0xD0, 0x26, 0x1B]):
        assert (pixels == colour).all(axis=2).sum() > 2000


def test_with_no_coordinates_the_map_follows_travel_times(written):
    ids = ["depot", "=1+1", "007"]
    matrix = dict(zip(ids, [[0, 5, math.inf], [5, 0, 0], [math.inf, 0, 0]], strict=True))
    content = CONTENT | {
        "sites": {"depot": {}},
        "patients": [{"id": id_} for id_ in ids[1:]],
        "travel_time": {id_: dict(zip(ids, row, strict=True)) for id_, row in matrix.items()},
    }
    text = written("html", content=content).read_text("utf-8")
    assert "laid out by travel time" in text
    assert not re.search(r"\b(nan|inf)\b", text)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_result_with_no_plan_can_be_written(written, suffix):
    before = written(suffix).read_bytes()
    failed = Plan("infeasible", None, None, "scip", "milp", notes=("too heavy",))
    assert written(suffix, failed).read_bytes() != before


@pytest.mark.parametrize("suffix", ["csv", "html", "svg"])
def test_a_spec_with_no_routes_lists_its_variables(written, suffix):
    plan = replace(PLAN, routes=(), variables={"open[north]": 1.0})
    assert "open[north]" in written(suffix, plan, {"budget": 3}).read_text("utf-8")


def test_a_failed_write_keeps_the_old_file(written, monkeypatch):
    def fail(itinerary, draft):
        draft.write_text("half")
        raise OSError(28, "No space left on device")

    path = written("csv")
    before = path.read_bytes()
    monkeypatch.setitem(output._WRITERS, ".csv", fail)
    with pytest.raises(InputError, match="No space left"):
        written("csv")
    assert [file.read_bytes() for file in path.parent.iterdir()] == [before]


@pytest.mark.parametrize(
    ("name", "message"),
    [("plan.pdf", "as `.pdf`"), ("no/plan.csv", "does not exist"), ("day.csv", "would be lost")],
)
def test_a_bad_path_is_refused(tmp_path, name, message):
    (source := tmp_path / "day.csv").write_text("id,x,y\ndepot,0,0\n")
    with pytest.raises(InputError, match=message):
        check_output(tmp_path / name, load_instance(source))


def test_solve_writes_every_output_and_a_plan_that_can_be_traced(cli, tmp_path):
    paths = [tmp_path / f"plan.{suffix}" for suffix in ("json", "csv", "html")]
    outputs = [part for path in paths for part in ("--output", path)]
    assert cli("n4", "--customers", 2, "--set", "day_start=8:00", *outputs).code == 0
    plan = json.loads(paths[0].read_text())
    validate(plan, schema := load_schema("plan"))
    assert plan.keys() <= schema["properties"].keys()
    assert plan["routes"][0]["stops"][0].keys() <= schema["$defs"]["stop"]["properties"].keys()
    assert plan["spec"].keys() >= {"name", "version", "hash"}
    assert plan["solver"]["version"]
    assert plan["instance"]["hash"] in paths[2].read_text("utf-8")
    stops = sum(len(route["stops"]) for route in plan["routes"])
    assert len(paths[1].read_text().splitlines()) == 1 + stops


def test_a_patient_who_is_skipped_is_named_in_each_file(cli, tmp_path):
    dee = {"id": "dee", "name": "Dee Finch", "x": 400, "y": 4, "skip_cost": 50}
    content = {"format": 1, **CONTENT, "max_tour_time": 100, "patients": [dee]}
    (day := tmp_path / "day.json").write_text(json.dumps(content))
    paths = [tmp_path / "plan.html", tmp_path / "plan.csv"]
    result = cli(day, "--with", "optional-visits", "-o", paths[0], "-o", paths[1])
    assert result.out.startswith("left out: 1 visit\n  dee Dee Finch")
    assert {"Left out: 1 visit", "dee Dee Finch"} <= set(Page(paths[0]).texts)
    assert paths[1].read_text().splitlines()[1].startswith(",,dee,Dee Finch,yes")
