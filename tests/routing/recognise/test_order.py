import numpy as np

from hhc_compile.routing.recognise.order import has_cycle

TAILS, HEADS = np.array([2, 3, 4]), np.array([3, 4, 2])


def test_one_arc_that_takes_time_rules_out_a_cycle():
    assert not has_cycle(5, TAILS, HEADS, [np.array([0.0, 0.0, 1.0])])


def test_not_if_another_gives_it_back():
    assert has_cycle(5, TAILS, HEADS, [np.array([-1.0, 0.0, 1.0])])


def test_with_no_clock_nothing_is_proven(read):
    found = read("timing: none; lateness: none; earliness: none")
    assert not found.model.is_relaxation
    assert "cycle" in found.doubt
