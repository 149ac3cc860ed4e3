import pytest


@pytest.mark.parametrize(
    "text",
    [
        "var hi 0..; var lo 0..; FLEET then hi >= WORK; FLEET then lo <= WORK; then hi - lo <= 50",
        "then max(WORK for k in K) - min(WORK for k in K) <= 50",
    ],
)
def test_a_limit_on_the_spread_compares_each_two_routes(read, text):
    model = read(text, vehicles=3, pace=1).model
    assert (model.tallies.limit == 50).sum() == 6


def test_a_spread_with_a_cost_and_a_limit_is_left_over(read):
    text = """var hi 0..
        var lo 0..
        cost hi - lo
        FLEET then hi >= WORK
        FLEET then lo <= WORK
        then hi - lo <= 45"""
    assert read(text, left_over=["rule3"]).model.peaks
