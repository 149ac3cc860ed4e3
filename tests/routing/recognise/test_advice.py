import pytest


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("ARCS when x[i, j, k] then B[j, k] <= STEP + 25", "from above"),
        (
            "var n[k in K] integer 0..9; cost sum(n[k] for k in K); FLEET then WORK <= 60 * n[k]",
            "whole numbers",
        ),
        ("FLEET when CALLS >= 2 then WORK <= 70", "condition"),
        ("PAIR then B[i, k] + B[j, k] >= 200", "absent"),
    ],
)
def test_a_left_over_row_gets_its_own_reason(read, text, why):
    (own,) = read(text, left_over=["rule"]).left_over
    assert why in own.why
    assert own.advice
