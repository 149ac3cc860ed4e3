def test_each_visit_is_a_task_of_all_vehicles(read):
    assert read("").model.kinds[0].task.tolist() == [-1, -1, 0, 1, 2]


def test_a_cover_with_no_limit_is_searched_but_proves_nothing(read):
    found = read("visit_once: forall i in N then SERVED >= 1")
    assert (found.model.tasks, found.model.is_relaxation) == (3, False)
    assert "twice" in found.doubt


def test_a_visit_by_two_vehicles_is_no_single_task(read):
    text = "visit_once: forall i in N then SERVED == 1 + (1 if no[i] == 1 else 0)"
    assert read(text).model.tasks == 2


def test_a_required_stop_with_a_break_stays_a_site(read):
    text = """visit_once: forall i in N where no[i] != 2 then SERVED == 1
        PAIR then visits[i, k] <= visits[j, k]
        var rest[i in N, k in K] binary; EACH then rest[i, k] <= visits[i, k]"""
    (kind,) = read(text).model.kinds
    assert (kind.task[3], kind.requires.tolist()) == (-1, [[2, 3]])
