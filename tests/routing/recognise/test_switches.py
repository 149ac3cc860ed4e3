LONG = "var long[k in K] binary; cost 30 * sum(long[k] for k in K); "


def test_a_fee_for_a_long_route_is_a_mode_of_the_start(read):
    modes = read(LONG + "FLEET then WORK <= 60 + 500 * long[k]").model.kinds[0].modes
    own = modes.node == 0
    assert (modes.cost[own].tolist(), modes.amounts[own, 0].tolist()) == ([0, 30], [0, -500])


def test_not_if_an_idle_vehicle_needs_the_binary(read):
    read(LONG + "FLEET then WORK + 500 * long[k] >= 60", left_over=["rule"])
