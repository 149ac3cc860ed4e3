import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest

from hhc_compile import load_instance

HEADER = ["id", "x", "y", "service", "earliest", "latest"]
DEPOT = ["depot", 0, 0]
FAULTS = Path(__file__).parent / "faults"


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        (datetime.time(14, 15), 375),
        (datetime.time(8, 30, 30), 30.5),
        (datetime.datetime(2026, 3, 2, 9, 30), 90),
        (datetime.timedelta(hours=25), 1020),
        (datetime.datetime(1900, 1, 1, 1, 0), 1020),
        ("2:15 PM", 375),
        (45, 45),
    ],
)
def test_time_cells(workbook, cell, minutes):
    path = workbook(
        Sheet1=[HEADER, DEPOT, ["a", 1, 1, datetime.time(0, 20), None, cell]],
        Settings=[["Day start", datetime.time(8)]],
    )
    patient = load_instance(path).values["patients"].records()["a"]
    assert (patient["service"], patient["latest"]) == (20, minutes)


def test_a_time_that_lost_its_format_is_not_taken_for_minutes(workbook, faults):
    path = workbook(patients=[HEADER, DEPOT, ["a", 1, 1, 0, 0.375, 0.5]])
    message = "`latest` is ambiguous: `0.5` may be minutes, or a share of a day"
    assert faults(path, {"day_start": "8:00"}) == [(3, message)]


def test_sheets_give_settings_vehicles_and_matrices(workbook):
    path = workbook(
        patients=[["Monday's visits"], [], ["ID", "D1"], ["depot"], [7, 2.5]],
        settings=[["key", "value"], ["capacity", 10, "boxes"], ["max tour time", 90]],
        vehicles=[["id"], ["red"], ["blue"]],
        travel_time=[[None, 7, "depot"], ["depot", 3, 0], [7, 0, 4]],
    )
    values = load_instance(path, {"capacity": 12}).values
    assert (values["capacity"], values["max_tour_time"]) == (12, 90)
    assert values["vehicles"].ids == ("red", "blue")
    assert values["travel_time"].ids == ("depot", "7")
    assert values["travel_time"].values.tolist() == [[0, 3], [4, 0]]


def test_an_id_keeps_the_zeros_that_its_format_shows(workbook):
    path = workbook(patients=[HEADER, DEPOT, [7, 1, 1]])
    book = openpyxl.load_workbook(path)
    book.active["A3"].number_format = "000"
    book.save(path)
    assert load_instance(path).values["patients"].ids == ("007",)


def test_a_formula_never_calculated_is_not_blank(workbook, faults):
    path = workbook(patients=[["id", "x", "y", "d1"], DEPOT, [], ["a", 1, 1, "=2*3"]])
    assert faults(path) == [(4, "`d1` is the formula `=2*3`, which was never calculated")]


def test_a_misspelt_sheet_draws_a_warning(workbook):
    path = workbook(patients=[HEADER, DEPOT], travel_times=[["", "depot"], ["depot", 0]])
    (warning,) = load_instance(path).warnings
    assert warning.hint == "Did you mean `travel_time`?"


@pytest.mark.parametrize("content", [b"PK\x03\x04 cut short", b"\xd0\xcf\x11\xe0 an old xls"])
def test_a_file_that_is_no_xlsx_is_refused(saved, faults, content):
    assert faults(saved("day.xlsx", content)) == [(0, "cannot read this as an xlsx workbook")]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("uncalculated", "`d1` is the formula `=30+30`, which was never calculated"),
        ("formula-id", '`id` is the formula `="p"&1`, which was never calculated'),
        ("error-id", "`id` is the error `#N/A`"),
    ],
)
def test_cells_with_no_value_are_refused(faults, name, message):
    assert faults(FAULTS / f"{name}.xlsx")[0] == (3, message)


def test_a_calculated_zero_is_a_zero(tmp_path):
    path = tmp_path / "day.xlsx"
    with zipfile.ZipFile(FAULTS / "uncalculated.xlsx") as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'fullCalcOnLoad="1"', b""))
    assert load_instance(path).values["patients"].records()["a"]["d1"] == 0


@pytest.mark.parametrize(
    ("name", "start"),
    [("hidden-rows", "row 4 is hidden"), ("merged-demand", "rows 3, 4 are merged")],
)
def test_rows_that_look_otherwise_draw_a_warning(name, start):
    (warning,) = load_instance(FAULTS / f"{name}.xlsx").warnings
    assert warning.message.startswith(start)


def test_an_escaped_carriage_return_is_a_line_break():
    patient = load_instance(FAULTS / "escapes.xlsx").values["patients"].records()["a"]
    assert patient["address"] == "1 High St\nLeeds"


def test_a_time_past_midnight_in_the_1904_calendar():
    values = load_instance(FAULTS / "night-1904.xlsx", {"day_start": "22:00"}).values
    assert values["patients"].records()["a"]["latest"] == 210


def test_a_list_in_a_cell():
    assert load_instance(FAULTS / "skills.xlsx").values["skills"] == ["wound", "iv"]


def test_a_faulty_sheet_that_no_spec_reads_does_no_harm(workbook):
    archive = [["id", "x"], ["a", "=1+1"], [None, 2]]
    instance = load_instance(workbook(patients=[HEADER, DEPOT], archive=archive))
    assert list(instance.faults_if_read) == ["archive"]
