import pytest


@pytest.mark.parametrize(
    "row", ["when x[i, j, k] then B[j, k] >= STEP + 4", "then 2 * (STEP + 4 - OFF) <= 2 * B[j, k]"]
)
def test_a_leg_in_either_wording(read, row):
    (link,) = read(f"timing: ARCS {row}").model.kinds[0].links
    assert link.leg.dense()[2, 4] == 5 + 20 + 4


def test_legs_may_differ_by_vehicle(read):
    text = "timing: ARCS when x[i, j, k] then B[j, k] >= B[i, k] + pace[k] * t[i, j]"
    kinds = read(text).model.kinds
    assert [kind.links[0].leg.dense()[2, 4] for kind in kinds] == [20, 30]


def test_time_is_the_main_clock_beside_a_load_with_more_rows(read):
    text = """timing: ARCS where j in N when x[i, j, k] then B[j, k] >= STEP
        var q[i in V, k in K] 0..60; ARCS when x[i, j, k] then q[j, k] >= q[i, k] + NEED"""
    kind = read(text).model.kinds[0]
    assert [link.leg.dense()[2, 4] for link in kind.links] == [25, 40]


@pytest.mark.parametrize(
    "row",
    ["when x[i, j, k] then B[j, k] >= 1.5 * B[i, k]", "when x[i, j, k] then B[j, k] <= STEP + 25"],
)
def test_other_rows_on_an_arc_are_no_steps(read, row):
    read(f"ARCS {row}", left_over=["rule"])
