import pytest

from hhc_compile import load_instance
from hhc_compile.errors import InputError


def week(patient, nurse=(), **values):
    return load_instance(
        {
            "vehicles": [{"id": "ann", **dict(nurse)}],
            "sites": {"depot": {"x": 0, "y": 0}},
            "patients": [{"id": "a", "x": 1, "y": 1, **patient}],
            **values,
        }
    )


def choices(instance):
    instance.require_sound("allowed_patterns")
    patterns = instance.values["patterns"].records()
    allowed = instance.values["patients"].records()["a"]["allowed_patterns"]
    return [" ".join(patterns[id_]["on_days"]) for id_ in allowed]


@pytest.mark.parametrize(
    ("patient", "expected"),
    [
        ({"days": "Mon/Wed/Fri"}, ["mon wed fri"]),
        ({"days": "fridays, Weds. and MONDAY"}, ["mon wed fri"]),
        ({"days": "Mon-Wed-Fri"}, ["mon wed fri"]),
        ({"days": "Tue \N{EN DASH} Thu"}, ["tue wed thu"]),
        ({"days": "Sat-Mon"}, ["mon sat sun"]),
        ({"days": "Mon+Thu or Tue+Fri"}, ["mon thu", "tue fri"]),
        ({"days": [["mon", "thu"], ["tue", "fri"]]}, ["mon thu", "tue fri"]),
        ({"days": "daily"}, ["mon tue wed thu fri"]),
        ({"days": "Mon/Wed/Fri", "visits": "twice"}, ["mon wed", "mon fri", "wed fri"]),
        ({"days": "Mon or Tue", "visits": 1}, ["mon", "tue"]),
        ({"visits_per_week": "5x a week"}, ["mon tue wed thu fri"]),
        ({"monday": "x", "tue": "no", "thu": True, "sat": "✓"}, ["mon thu sat"]),
    ],
    ids=str,
)
def test_the_days_on_which_visits_may_fall(patient, expected):
    assert choices(week(patient)) == expected


def test_a_number_of_visits_may_fall_on_any_days():
    assert choices(week({"visits": 2}, days="Mon-Wed")) == ["mon tue", "mon wed", "tue wed"]
    assert choices(week({"days": "Tue"}, days=3)) == ["2"]


def test_given_patterns_are_the_only_ones():
    patterns = [{"id": "one", "on_days": ["mon"]}, {"id": "two", "on_days": ["mon", "thu"]}]
    assert choices(week({"visits": 2}, patterns=patterns)) == ["mon thu"]


def test_working_days():
    values = week({}, {"working_days": "Thu-Sat"}).values
    assert values["vehicles"].records()["ann"]["works_on"] == ["thu", "fri", "sat"]
    assert values["days"] == ["mon", "tue", "wed", "thu", "fri", "sat"]
    with pytest.raises(InputError, match="works on no day"):
        week({}, {"mon": "no"}).require_sound("works_on")


@pytest.mark.parametrize(
    ("patient", "message"),
    [
        ({"days": "Mon/Wde"}, "names `wde`"),
        ({"days": "M/T"}, "names `t`"),
        ({"days": "Mon+Thu, Tue+Fri"}, "ambiguous"),
        ({"days": "Mon", "visits": 2}, "needs 2 visits, but has only the days mon"),
        ({"visits": 1.5}, "whole number"),
        ({"mon": "am"}, "must be a tick"),
        ({"mon": "x", "days": "Tue"}, "given twice"),
    ],
    ids=str,
)
def test_faults(patient, message):
    instance = week(patient)
    with pytest.raises(InputError, match=message):
        choices(instance)


def test_a_column_of_another_meaning_stays_as_it_is():
    assert week({"days": 14}).values["patients"].records()["a"]["days"] == 14
