def test_the_busiest_route_is_one_peak(read):
    model = read("cost 2 * max(WORK for k in K)").model
    assert ([peak.price for peak in model.peaks], len(model.kinds)) == ([2], 1)


def test_the_worst_lateness_of_each_route_is_a_peak_for_each(read):
    text = """var top[k in K] 0..
        cost sum(top[k] for k in K)
        EACH then top[k] >= L[i, k]"""
    model = read(text).model
    assert [[own is not None for own in kind.peak_readings] for kind in model.kinds] == [
        [True, False],
        [False, True],
    ]
