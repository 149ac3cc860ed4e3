import pytest


@pytest.mark.parametrize(
    ("text", "fleets"),
    [
        ("", [[0, 1, 2]]),
        ("FLEET then WORK <= 70 * pace[k]", [[0, 2], [1]]),
        ("cost sum(pace[k] * L[i, k] NK)", [[0, 2], [1]]),
    ],
)
def test_vehicles_are_twins_unless_a_row_or_cost_tells_them_apart(read, text, fleets):
    model = read(text, vehicles=3, pace={"1": 1, "2": 2, "3": 1}).model
    assert [kind.vehicles.tolist() for kind in model.kinds] == fleets
