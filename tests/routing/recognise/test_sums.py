def test_an_excess_with_a_ceiling_is_a_price_and_a_limit(read):
    text = """var over[k in K] 0..40
        cost 2 * sum(over[k] for k in K)
        FLEET then WORK <= 40 + over[k]"""
    totals = read(text).model.kinds[0].totals
    assert sorted((own.limit, own.price) for own in totals) == [(40, 2), (80, float("inf"))]


def test_two_rates_of_overtime(read):
    text = """var one[k in K] 0..10; var two[k in K] 0..; cost sum(one[k] + 3 * two[k] for k in K)
        FLEET then WORK <= 30 + one[k] + two[k]"""
    totals = read(text).model.kinds[0].totals
    assert [(own.limit, own.price) for own in totals] == [(30, 1), (40, 2)]


def test_an_excess_in_whole_hours_is_left_over(read):
    text = """var n[k in K] integer 0..9
        cost sum(n[k] for k in K)
        FLEET then WORK <= 60 * n[k]"""
    read(text, left_over=["rule"])
