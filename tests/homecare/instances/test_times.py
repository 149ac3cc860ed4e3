import pytest

from hhc_compile import load_instance
from hhc_compile.inputs.times import parse_clock


def day(**cells):
    return {
        "sites": {"depot": {"x": 0, "y": 0}},
        "patients": [{"id": "a", "x": 1, "y": 1, **cells}],
    }


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("8:30", 510),
        ("08:30:30", 510.5),
        ("2:15 PM", 855),
        ("2:15\N{NARROW NO-BREAK SPACE}p.m.", 855),
        ("12:05 AM", 5),
        ("12 pm", 720),
        ("8h30", 510),
        ("25:30", 1530),
        ("8.30", None),
        ("8:75", None),
        ("13:00 PM", None),
    ],
)
def test_clock_times(text, minutes):
    assert parse_clock(text) == minutes


@pytest.mark.parametrize("service", [90, "90", "1:30", "90 min", "1.5 h", "1h 30m"])
def test_durations(service):
    assert load_instance(day(service=service)).values["patients"].columns["service"] == [90]


def test_moments_count_from_day_start():
    settings = {"day_start": "8:00", "closing_time": "5 PM"}
    values = load_instance(day(earliest="7:00", latest="9:30"), settings).values
    assert (values["day_start"], values["closing_time"]) == (480, 540)
    assert values["patients"].records()["a"] == {"x": 1, "y": 1, "earliest": 0, "latest": 90}


def test_the_depots_hours_are_the_day():
    content = day(latest="9:30")
    content["sites"]["depot"] |= {"earliest": "7:30", "latest": "16:00"}
    values = load_instance(content).values
    assert (values["day_start"], values["closing_time"]) == (450, 510)
    (warning,) = load_instance(content, {"day_start": "7:00"}).warnings
    assert warning.message == "`earliest` of `depot` is `7:30`, but `day_start` is `7:00`"


@pytest.mark.parametrize(
    ("latest", "start", "message"),
    [
        ("9:30", None, "`latest` of `a` is the clock time `9:30`, but there is no `day_start`"),
        ("2:15", "8:00", "`latest` of `a` is `2:15`, before `day_start`"),
        ("9:30", 8, "`day_start` is ambiguous: `8`"),
    ],
)
def test_doubtful_times_are_refused(faults, latest, start, message):
    assert faults(day(latest=latest), {"day_start": start}) == [(0, message)]


@pytest.mark.parametrize("earliest", ["8:30", 8.3])
def test_hours_without_a_colon_draw_a_warning(earliest):
    content = day(earliest=earliest, latest=930 if earliest == "8:30" else 9.3)
    (warning,) = load_instance(content, {"day_start": "8:00"}).warnings
    assert "read as minutes after `day_start`" in warning.message


def test_a_leading_zero_shows_that_four_digits_are_clock_times(saved):
    path = saved("day.csv", "id,x,y,earliest,latest\ndepot,0,0,0800\na,5,0,0900,1330\n")
    patient = load_instance(path).values["patients"].records()["a"]
    assert (patient["earliest"], patient["latest"]) == (60, 330)


def test_minutes_that_look_like_clock_times_stay_minutes_with_a_warning():
    instance = load_instance(day(earliest=900, latest=1000), {"day_start": "8:00"})
    assert instance.values["patients"].columns["earliest"] == [900]
    assert [warning.hint for warning in instance.warnings] == ["Write 9:00, or 900 min."]


def test_minutes_that_fall_in_the_evening_stay_minutes():
    instance = load_instance(day(earliest=600, latest=630), {"day_start": "8:00"})
    assert instance.values["patients"].columns["earliest"] == [600]
