import pytest

from hhc_compile.routing.declined import Declined
from hhc_compile.routing.model import END, START


@pytest.mark.parametrize(
    ("line", "why"),
    [
        ("flow: none", "leaves each stop"),
        ("leave_depot: FLEET then visits[start, k] <= 2", "at most once"),
    ],
)
def test_rows_that_make_no_paths_are_declined(read, line, why):
    with pytest.raises(Declined, match=why):
        read(line)


def test_a_vehicle_with_one_way_out_needs_no_departure_row(read):
    text = """leave_depot: none
        EACH where no[i] > 1 then x[start, i, k] == 0"""
    assert read(text).model.is_relaxation


def test_a_vehicle_that_must_leave_takes_the_direct_arc(read):
    (kind,) = read("", "direct_arc").model.kinds
    assert (kind.idle, kind.cost.dense()[START, END]) == (float("inf"), 0)


def test_a_depot_may_be_both_ends(read):
    assert read("", "one_depot").model.kinds[0].cost.last[2:].tolist() == [10, 20, 30]


def test_with_no_vehicle_index_the_departures_are_the_fleet(read):
    model = read("FLEET then WORK <= 120", "no_vehicle").model
    assert (model.vehicles, model.tasks, model.is_relaxation) == (2, 3, True)
    # The sum runs over all routes, so it limits the fleet.
    assert model.tallies.limit.tolist() == [120]
