SUMMED = "sync: TWO then sum(B[i, k] for k in K) + 30 <= sum(B[j, k] for k in K)"


def test_summed_clocks_make_a_lag(read):
    lags = read(f"{SUMMED}; EACH then B[i, k] <= 500 * visits[i, k]").model.lags
    assert (lags.places.tolist(), lags.gap.tolist()) == ([[0, 1]], [30])


def test_not_if_a_value_may_be_anything_with_no_visit(read):
    assert not len(read(SUMMED, left_over=["sync"]).model.lags.gap)


def test_a_fee_on_lateness_is_a_mode(read):
    text = """var fee[i in N, k in K] binary
        cost 25 * sum(fee[i, k] NK)
        EACH then L[i, k] <= 900 * fee[i, k]"""
    modes = read(text).model.kinds[0].modes
    assert (modes.upper[modes.node == 2, 0].tolist(), modes.cost[modes.node == 2].tolist()) == (
        [20, 600],
        [0, 25],
    )


def test_a_fee_for_a_late_return_is_a_mode_of_the_end(read):
    text = """var fee[k in K] binary
        cost sum(fee[k] for k in K)
        FLEET then B[end, k] <= 70 + 900 * fee[k]"""
    modes = read(text).model.kinds[0].modes
    assert modes.upper[modes.node == 1, 0].tolist() == [70, 600]
