import math

import pytest

from hhc_compile import load_instance

PERIODIC = """\
1 2 2 3
0 20
0 20
50 20
 0 0 0 0 0 0 0
 7 3 4 5 6 1 2 4 1
 9 -3 4.5 0 8 2 1 6
"""


def test_the_highest_bit_is_day_one(saved):
    values = load_instance(saved("p.txt", PERIODIC)).values
    on_days = {id_: row["on_days"] for id_, row in values["patterns"].records().items()}
    patients = values["patients"].records()
    assert [on_days[id_] for id_ in patients["7"].pop("allowed_patterns")] == [[1], [3]]
    assert [on_days[id_] for id_ in patients["9"]["allowed_patterns"]] == [[1, 2]]
    assert patients["7"] == {"x": 3, "y": 4, "service": 5, "d1": 6}
    assert (values["days"], values["vehicles"], values["capacity"]) == ([1, 2, 3], 2, 20)


def test_limits_are_given_by_day_only_where_days_differ(saved):
    values = load_instance(saved("p.txt", PERIODIC)).values
    assert values["day_max_tour_time"] == {"1": math.inf, "2": math.inf, "3": 50}
    assert "day_capacity" not in values


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("1 2 2 3", "2 2 2 3", 1, "type 2 is not read"),
        ("1 2 2 3", "1 2 3 3", 1, "but 6 lines follow"),
        ("2 1 6", "2 1 7", 7, "has 3 visits, not `2`"),
        ("2 1 6", "2 1 9", 7, "more than 3 days"),
        ("2 1 6", "2 2 6", 7, "expected 2 patterns, found 1"),
    ],
)
def test_faults(saved, faults, old, new, line, message):
    ((found_line, found),) = faults(saved("p.txt", PERIODIC.replace(old, new)))
    assert found_line == line
    assert message in found


def test_every_public_file_loads_cleanly(public):
    for path in public.glob("cordeau/p*.txt"):
        assert load_instance(path).warnings == ()
