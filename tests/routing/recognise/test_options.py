def test_a_skipped_visit_is_an_option_with_its_price(read):
    text = """var skip[i in N] binary; cost sum(7 * no[i] * skip[i] for i in N)
        visit_once: forall i in N then SERVED + skip[i] >= 1; forall i in N then SERVED <= 1"""
    options = read(text).model.options
    assert sorted(options.cost[options.tasks.sum(axis=1) == 0]) == [7, 14, 21]


def test_one_of_a_group(read):
    options = read("visit_once: then sum(visits[i, k] NK) == 1").model.options
    assert (options.groups, options.tasks.sum(axis=1).tolist()) == (1, [1, 1, 1])


def test_a_row_on_one_vehicle_is_no_option(read, shapes):
    assert shapes(read("PAIR then visits[i, k] + visits[j, k] <= 1")) == {"TOTAL"}
