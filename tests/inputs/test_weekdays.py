import pytest

from hhc_compile.errors import Location
from hhc_compile.inputs.entry import Entry
from hhc_compile.inputs.weekdays import Calendar, weekday_of


@pytest.mark.parametrize(
    ("word", "day"),
    [("Tu", "tue"), ("THURS.", "thu"), ("Sundays", "sun"), ("t", None), ("month", None)],
)
def test_a_weekday_is_any_start_of_its_name_that_no_other_shares(word, day):
    assert weekday_of(word) == day


def test_a_calendar_takes_its_own_ids_before_weekday_names():
    cell = Entry.at(Location("a.csv"), "B2 + a1 or a1-b1")
    assert Calendar(["a1", "a2", "b1", "b2"]).choices(cell, "") == [
        ("a1", "b2"),
        ("a1", "a2", "b1"),
    ]
