BUDGET = """var cut[k in K] 0..; var over[i in V, k in K] 0..
    forall i in V, k in K then sum(t[i, j] * x[i, j, k] for j in V) <= cut[k] + over[i, k]
    FLEET then WORK + 1.5 * cut[k] + sum({} * over[i, k] for i in V) <= 110"""


def test_the_largest_legs_of_a_route(read):
    (total,) = read(BUDGET.format(1)).model.kinds[0].totals
    assert (total.largest_count, total.largest.dense()[2, 4]) == (1.5, 20)


def test_not_with_uneven_weights(read):
    assert read(BUDGET.format("(1 + st[i] / 50)"), left_over=["rule", "rule2"]).model.is_relaxation
