def test_an_assignment_variable_is_the_visit(read, shapes):
    text = """var z[i in N, k in K] binary
        EACH then z[i, k] == visits[i, k]
        cost sum(9 * z[i, k] NK)"""
    found = read(text)
    assert (shapes(found), found.model.kinds[0].cost.dense()[2, 4]) == ({"DEFINITION"}, 29)


def test_half_of_a_sum_is_no_definition_of_an_integer(read):
    text = """var half[k in K] integer 0..9
        FLEET then CALLS + visits[start, k] * (1 if k == 1 else 0) == 2 * half[k]"""
    read(text, left_over=["rule"])
