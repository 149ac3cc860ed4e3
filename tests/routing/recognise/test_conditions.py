def test_a_condition_on_a_visit_goes_into_a_total(read, shapes):
    text = "EACH where no[i] == 2 when visits[i, k] then sum(visits[j, k] for j in N) <= 1"
    assert shapes(read(text)) == {"TOTAL"}


def test_a_condition_on_a_count_does_not(read):
    read("FLEET when CALLS >= 2 then WORK <= 70", left_over=["rule"])
