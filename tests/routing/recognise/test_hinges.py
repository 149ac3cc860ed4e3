from hhc_compile.routing.recognise.hinges import envelope


def test_a_line_that_is_never_the_greatest_leaves_no_hinge():
    assert envelope(((1, -10), (3, -50), (2, -40))) == (0, [(10, 1), (20, 2)])


def test_lines_that_cross_above_zero():
    assert envelope(((-1, 8), (1, -2))) == (3, [(5, -1), (5, 1)])
