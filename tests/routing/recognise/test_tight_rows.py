ARRIVAL = """var R[i in V, k in K] 0..; var D[i in V, k in K] 0..
    forall i in V, k in K then B[i, k] >= R[i, k]
    forall i in V, k in K then D[i, k] >= B[i, k] + st[i]
    timing: ARCS when x[i, j, k] then R[j, k] >= D[i, k] + t[i, j]"""


def test_arrival_start_and_departure_are_one_clock(read):
    model = read(ARRIVAL).model
    (link,) = model.kinds[0].links
    assert (link.leg.dense()[2, 4], model.is_relaxation) == (25, True)


def test_an_arrival_with_a_cost_stays_apart(read):
    found = read(ARRIVAL + "; cost sum(R[i, k] NK)")
    assert found.model.kinds[0].modes.lower.shape[1] == 2


def test_a_floor_that_can_bind_keeps_the_row_a_hinge(read, shapes):
    text = """var far[i in N, k in K] 20..
        cost sum(far[i, k] NK)
        EACH then far[i, k] >= B[i, k]"""
    assert shapes(read(text)) == {"WINDOW"}
