def test_a_vehicle_pays_for_a_target_that_it_cannot_meet_even_when_absent(read):
    # Five past the window is late by 5, so each of 3 stops costs each of 2 vehicles 0.5 * 5.
    assert read("cost 0.5 * sum(abs(B[i, k] - b[i] - 5) NK)").model.offset == 15


def test_a_row_that_asks_for_the_visit_costs_nothing_when_absent(read):
    text = """var soon[i in N, k in K] 0..
        cost sum(soon[i, k] NK)
        EACH when visits[i, k] then soon[i, k] >= b[i] + 5 - B[i, k]"""
    assert read(text).model.offset == 0
