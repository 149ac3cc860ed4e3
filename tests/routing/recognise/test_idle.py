import pytest

IDLE = "var idle[i in V, k in K] 0..; cost sum({} * idle[i, k] for i in V for k in K)\n"
BETWEEN = "ARCS where i in N and j in N when x[i, j, k] then idle[j, k] >= B[j, k] - (STEP) - {}\n"


@pytest.mark.parametrize(
    "rows", [BETWEEN.format(0), "timing: ARCS when x[i, j, k] then B[j, k] == STEP + idle[j, k]"]
)
def test_idle_time_is_the_span_less_the_legs(read, rows):
    kind = read(IDLE.format(0.5) + rows).model.kinds[0]
    assert kind.modes.slope[:2, 0].tolist() == [-0.5, 0.5]
    assert kind.cost.dense()[2, 4] == 20 - 0.5 * 25


@pytest.mark.parametrize(
    "text",
    [
        IDLE.format("(1 + st[i] * east[i])") + BETWEEN.format(0),
        IDLE.format(1) + BETWEEN.format(10),
        IDLE.format(1) + BETWEEN.format(0) + "FLEET then B[start, k] <= 0",
    ],
    ids=["prices differ", "ten minutes are free", "the start is fixed"],
)
def test_other_idle_costs_are_left_over(read, text):
    read(text, left_over=["rule"])
