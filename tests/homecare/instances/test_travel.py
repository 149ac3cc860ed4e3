import json
import math

import pytest

from hhc_compile import load_instance
from hhc_compile.homecare.instances.day import Day

PLACES = {"sites": {"depot": {}}, "patients": [{"id": "007"}, {"id": "b"}]}
TIMES = [[0, 1.5, 2], [3, 0, 4], [5, 6, 0]]
ON_GLOBE = {
    "sites": {"depot": {"lat": 50, "lon": 8}},
    "patients": [{"id": "007", "lat": 51, "lon": 8}, {"id": "b", "lat": 50, "lon": 9}],
}


def times(instance):
    return Day.from_instance(instance).travel_time.tolist()


@pytest.mark.parametrize(
    "text",
    [
        ",depot,007,b\ndepot,0,1.5,2\n007,3,0,4\nb,5,6,0",
        "from,b,depot,007\n007,4,3,0\nb,0,5,6\ndepot,2,0,1.5",
        "Minutes\n\nfrom;DEPOT;007;B\nDepot;;1,5;2\n007;3;;4\nb;5;6;",
        "depot,007,b\ndepot,0,1.5,2\n007,3,0,4\nb,5,6,0",
        "depot,007,b,from\n0,1.5,2,depot\n3,0,4,007\n5,6,0,b",
        ",depot,gone,007,b\ndepot,0,9,1.5,2\n007,3,9,0,4\nb,5,9,6,0\ngone,9,0,9,9",
        ",depot,007,b\ndepot,0,0:01:30,0:02\n007,3 min,0,4\nb,5,6,0",
    ],
    ids=["plain", "reordered", "as saved", "no corner", "labels last", "spare place", "durations"],
)
def test_a_matrix_is_read_by_its_labels(saved, text):
    assert times(load_instance(PLACES, {"travel_time": str(saved("t.csv", text))})) == TIMES


def test_every_fault_of_a_matrix_is_named(saved, faults):
    path = saved("t.csv", ",depot,007,b\ndepot,0,,2\n007,-3,0,4\n")
    assert faults(PLACES, {"travel_time": str(path)}) == [
        (1, "`travel_time` has no row for `b`"),
        (2, "`travel_time` from `depot` to `007` is missing"),
        (3, "`travel_time` from `007` to `depot` must be at least 0, not `-3`"),
    ]


def test_ids_that_differ_only_in_case_stay_apart():
    matrix = {"depot": {"a": 1, "A": 2}, "A": {"depot": 5, "a": 6}, "a": {"depot": 3, "A": 4}}
    content = PLACES | {"patients": [{"id": "a"}, {"id": "A"}], "travel_time": matrix}
    assert times(load_instance(content)) == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


def test_a_degree_of_latitude_takes_111_minutes_at_60_km_h(faults):
    assert times(load_instance(ON_GLOBE, {"speed": 60}))[0][1:] == pytest.approx(
        [111.2, 71.47], 1e-3
    )
    assert faults(ON_GLOBE) == [(0, "`lat` and `lon` need a `speed`")]


@pytest.mark.parametrize(
    ("rounding", "expected"), [("none", [2.5, 8**0.5]), ("nearest", [3, 3]), ("trunc1", [2.5, 2.8])]
)
def test_rounding(rounding, expected):
    patients = [{"id": "a", "x": 2.5, "y": 0}, {"id": "b", "x": 2, "y": 2}]
    content = {"sites": {"depot": {"x": 0, "y": 0}}, "patients": patients}
    assert times(load_instance(content, rounding=rounding))[0][1:] == pytest.approx(expected)


@pytest.fixture
def osrm(saved):
    def save(**changes):
        response = {
            "code": "Ok",
            "durations": [[0, 90, 120], [180, 0, None], [300, 360, 0]],
            "distances": [[0, 1500, 2000], [3000, 0, None], [5000, 6500, 0]],
        }
        return str(saved("table.json", json.dumps(response | changes)))

    return save


def test_osrm_gives_minutes_kilometres_and_closed_roads(osrm):
    day = Day.from_instance(load_instance(PLACES, {"travel_time": osrm(), "travel_cost": osrm()}))
    assert day.travel_time.tolist() == [[0, 1.5, 2], [3, 0, math.inf], [5, 6, 0]]
    assert day.travel_cost[2].tolist() == [5, 6.5, 0]


def test_osrm_places_are_matched_by_position(osrm):
    points = [{"location": place, "distance": 0} for place in ([9, 50], [8, 50], [8, 51])]
    path = osrm(sources=points, destinations=points)
    expected = [[0, math.inf, 3], [6, 0, 5], [1.5, 2, 0]]
    assert times(load_instance(ON_GLOBE, {"travel_time": path})) == expected
    stated = {"file": path, "order": ["b", "depot", "007"]}
    assert times(load_instance(PLACES, {"travel_time": stated})) == expected


def test_osrm_faults(osrm, faults):
    def message(content, **changes):
        return faults(content, {"travel_time": osrm(**changes)})[0][1]

    assert message(PLACES, code="TooBig", message="Too many") == "OSRM answered `TooBig`: Too many"
    assert message(PLACES, durations=[[0, 1], [1, 0]]) == "the table has 2 places, but 3 are listed"
    swapped = [{"location": place} for place in ([50, 8], [51, 8], [50, 9])]
    assert "lies at the `lat` and `lon` of `depot`" in message(ON_GLOBE, sources=swapped)


def test_osrm_entries_just_below_zero_are_zero(osrm, faults):
    def table(entry):
        return {"travel_time": osrm(durations=[[0, entry, 60], [60, 0, 60], [60, 60, 0]])}

    instance = load_instance(PLACES, table(-0.3))
    assert (times(instance)[0], len(instance.warnings)) == ([0, 0, 1], 1)
    assert faults(PLACES, table(-600))[0][1].endswith("must be at least 0, not `-600`")


def test_a_place_that_osrm_moved_far_draws_a_warning(osrm):
    points = [{"location": [8, 50], "distance": metres} for metres in (20, 444_000, 300)]
    (warning,) = load_instance(PLACES, {"travel_time": osrm(sources=points)}).warnings
    assert warning.message.startswith("OSRM moved `007` by 444.0 km to reach a road")


@pytest.mark.parametrize("header", ["from,to,minutes\n", ""])
def test_a_matrix_as_a_row_for_each_trip(saved, header):
    trips = "007,b,4\ndepot,007,1\ndepot,b,2\n007,depot,3\nb,depot,5\nb,007,inf\n"
    instance = load_instance(PLACES, {"travel_time": str(saved("t.csv", header + trips))})
    assert times(instance) == [[0, 1, 2], [3, 0, 4], [5, math.inf, 0]]
