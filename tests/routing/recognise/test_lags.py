def test_a_lag_on_one_route_gives_the_order(read):
    text = "PAIR when visits[i, k] and visits[j, k] then B[i, k] >= B[j, k] + 1"
    kind = read(text).model.kinds[0]
    assert (kind.lags.gap.tolist(), kind.precedes.tolist()) == ([1], [[3, 2]])


def test_values_with_no_vehicle_make_a_lag_between_routes(read):
    lags = read("TWO then 5 <= B[j] - B[i] <= 20", "shared_clock").model.lags
    assert (lags.places.tolist(), lags.gap.tolist()) == ([[0, 1], [1, 0]], [5, -20])


def test_a_span_that_all_vehicles_share_is_no_lag_of_one_route(read):
    read("then B[end] - B[start] <= 90", "shared_clock", left_over=["rule"])
