CARGO = "CARGO; EACH then DROP) == d1[i] * visits[i, k]; "


def test_a_load_with_a_weight_and_a_cost(read):
    text = (
        CARGO
        + """ARCS then 2 * f[i, j, k] <= 120 * x[i, j, k]
        cost sum(t[i, j] * f[i, j, k] for (i, j) in A for k in K)"""
    )
    kind = read(text).model.kinds[0]
    assert kind.loads[0].change[2:].tolist() == [-20, -30, -40]
    assert (kind.capacities[0].limit, kind.loads[0].cost.dense()[2, 4]) == (60, 20)


def test_an_amount_that_can_travel_off_the_route_is_no_load(read):
    assert not read(CARGO + "ARCS then f[i, j, k] <= 45", left_over=["rule"]).model.kinds[0].loads


def test_a_balance_with_a_constant_asks_for_the_visit(read):
    text = (
        "visit_once: forall i in N then SERVED <= 1; CARGO; ARCS then f[i, j, k] <= 99 * x[i, j, k]"
    )
    text += "; forall i in N then DROP for k in K) == frail[i]"
    assert read(text).model.options.group.tolist() == [0, 1, 1, 2]
