import pytest

LOAD = "var q[i in V, k in K] 0..60; ARCS when x[i, j, k] then "


@pytest.mark.parametrize("row", ["q[j, k] <= q[i, k] - NEED", "q[j, k] == q[i, k] + NEED"])
def test_a_falling_or_exact_load_is_a_clock(read, row):
    assert read(LOAD + row).model.kinds[0].links[1].leg.dense()[2, 4] == 40


def test_an_exact_step_stays_where_waiting_would_pay(read):
    read("timing: ARCS when x[i, j, k] then B[j, k] == STEP", left_over=["timing"])


def test_an_exact_step_into_an_end_that_all_routes_share_is_left_over(read):
    read(LOAD + "q[j, k] == q[i, k] + NEED / 2", "no_vehicle", left_over=["rule"])


def test_a_return_time_with_no_node_is_the_clock_at_the_end(read):
    text = """var back[k in K] 0..110
        EACH when x[i, end, k] then back[k] >= B[i, k] + st[i] + t[i, end]"""
    kind = read(text, "one_depot").model.kinds[0]
    assert (kind.modes.upper[1].tolist(), kind.links[0].leg.last[4]) == ([110], 35)
