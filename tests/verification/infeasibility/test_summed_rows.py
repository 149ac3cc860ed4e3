"""Overloads of a whole fleet. Each limit is tried just below and at what the day needs."""

import math

import pytest

from hhc_compile import load_instance, load_spec
from hhc_compile.compiler.build import prepare
from hhc_compile.verification.infeasibility import summed_rows
from hhc_compile.verification.infeasibility.average_vehicle import AverageFleet
from hhc_compile.verification.infeasibility.summed_rows import SummedRows, reads_whole_sets

# 120 in all, and all at one address, 10 from the depot.
LOADS = [30, 25, 20, 15, 10, 10, 5, 5]
DAY = {
    "format": 1,
    "vehicles": 2,
    "capacity": 200,
    "max_tour_time": 500,
    "sites": {"depot": {"x": 0, "y": 0}},
    "patients": [
        {"id": f"p{n}", "x": 10, "y": 0, "d1": d, "service": 20} for n, d in enumerate(LOADS)
    ],
}
HALF_FULL = "constraints: {capacity: 'y[i, j, k] + w[i, j, k] <= Q / 2 * x[i, j, k]'}"


def overload(spec, **values):
    return SummedRows(AverageFleet(prepare(spec, load_instance(DAY | values)))).overload(math.inf)


def test_an_edited_capacity_row_is_read_as_it_stands(write_spec):
    spec = load_spec(write_spec(HALF_FULL))
    assert overload(spec, capacity=120) is None
    found = overload(spec, capacity=119)
    assert found.constraints["capacity"] == ("start", "*", "*")
    assert "tour_time" not in found.constraints


@pytest.mark.parametrize(("room", "count"), [(90, 1), (89, 2), (65, 2), (64, 3)])
def test_the_heaviest_visits_bound_how_many_must_go(room, count):
    found = overload(load_spec(), capacity=room / 2)
    assert (found.least_dropped, found.heaviest[:2]) == (count, ("p0", "p1"))


def test_service_overloads_the_tour_time():
    # Each vehicle needs 20 minutes to drive and 80 to serve; the sums see only the 80.
    assert overload(load_spec(), max_tour_time=100) is None
    assert "tour_time" in overload(load_spec(), max_tour_time=79).constraints


def test_unlike_vehicles_keep_their_own_limits():
    def fleet(small):
        return [{"id": "van", "capacity": 100}, {"id": "bike", "capacity": small}]

    assert overload(load_spec("mixed-fleet"), vehicles=fleet(20)) is None
    assert "capacity" in overload(load_spec("mixed-fleet"), vehicles=fleet(19)).constraints


def test_the_rows_of_all_visits_together_show_an_overload_too(write_spec, monkeypatch):
    monkeypatch.setattr(summed_rows, "_MANY_VISITS", 0)
    spec = load_spec(write_spec(HALF_FULL))
    assert overload(spec, capacity=60, vehicles=4) is None
    assert overload(spec, capacity=45, vehicles=4).heaviest[0] == "p0"


def test_a_row_that_weighs_one_vehicle_against_all_is_not_averaged(write_spec):
    fair = "{forall: k in K, expr: '2 * visits[start, k] <= sum(visits[start, h] for h in K)'}"
    spec = load_spec(write_spec(f"constraints: {{fair: {fair}}}"))
    assert overload(spec, capacity=60) is None


def test_a_limit_that_moves_with_the_visits_is_noticed(write_spec):
    even = "{forall: k in K, expr: 'sum(visits[i, k] for i in N) <= share'}"
    spec = load_spec(
        write_spec(f"parameters: {{share: len(N) / 3}}\nconstraints: {{even: {even}}}")
    )
    assert reads_whole_sets(spec, "even")
    assert not reads_whole_sets(spec, "capacity")
