def test_an_or_makes_two_windows(read):
    modes = read("EACH then B[i, k] <= 20 or B[i, k] >= 55").model.kinds[0].modes
    own = modes.node == 2
    assert sorted(zip(modes.lower[own, 0], modes.upper[own, 0], strict=True)) == [
        (0, 20),
        (55, 600),
    ]


def test_a_break_adds_time_after_its_stop(read):
    text = """var lunch[i in N, k in K] binary; EACH then lunch[i, k] <= visits[i, k]
        timing: ARCS when x[i, j, k] then B[j, k] >= STEP + (15 * lunch[i, k] if i in N else 0)"""
    modes = read(text).model.kinds[0].modes
    assert modes.after[modes.node == 2, 0].tolist() == [0, 15]


def test_a_binary_of_two_stops_is_no_mode(read):
    text = """var pm binary
        EACH when visits[i, k] and pm then B[i, k] >= 30
        cost -50 * pm"""
    read(text, left_over=["rule"])


def test_a_row_for_a_mode_that_is_ruled_out_is_not_left_over(read):
    text = """var rest[i in N, k in K] binary; EACH then rest[i, k] <= frail[i] * visits[i, k]
        ARCS where i in N when x[i, j, k] and rest[i, k] then B[j, k] >= STEP + 15"""
    assert read(text).model.kinds[0].modes.node.tolist() == [0, 1, 2, 2, 3, 4, 4]
