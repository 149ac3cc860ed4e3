def test_lateness_and_earliness_are_hinges(read):
    modes = read("").model.kinds[0].modes
    assert sorted(zip(modes.points[3, 0], modes.weights[3, 0], strict=True)) == [(50, -1), (60, 1)]


def test_a_window_with_the_visit_as_a_term(read):
    text = "EACH then a[i] * visits[i, k] <= B[i, k] <= (b[i] + 9) * visits[i, k]"
    modes = read(text).model.kinds[0].modes
    assert (modes.lower[3, 0], modes.upper[3, 0]) == (50, 69)


def test_a_cost_in_whole_blocks_is_left_over(read):
    text = """var n[i in N, k in K] integer 0..50
        cost sum(n[i, k] NK)
        EACH then 15 * n[i, k] >= B[i, k]"""
    read(text, left_over=["rule"])
