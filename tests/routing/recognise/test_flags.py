import pytest

USED = "var used[k in K] binary; cost 40 * sum(used[k] for k in K); "


@pytest.mark.parametrize(
    "row",
    [
        "EACH then visits[i, k] <= used[k]",
        "ARCS then x[i, j, k] <= used[k]",
        "FLEET then WORK <= 70 * used[k]",
    ],
)
def test_a_flag_of_any_visit_is_a_cost_of_leaving(read, row):
    model = read(USED + row).model
    assert (model.kinds[0].modes.cost[0], model.tallies) == (40, None)


def test_a_flag_of_some_visits(read):
    model = read(USED + "EACH where frail[i] > 0 then visits[i, k] <= used[k]").model
    assert model.tallies.flag_cost.tolist() == [40, 40]


def test_a_binary_that_only_two_visits_force_is_no_flag(read):
    assert read(USED + "PAIR then visits[i, k] + visits[j, k] <= 1 + used[k]").model.tallies is None
