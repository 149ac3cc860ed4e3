def test_arcs_in_and_arcs_out_are_the_same_visit(read):
    kind = read("PAIR then sum(x[h, i, k] + x[j, h, k] for h in V) <= 1").model.kinds[0]
    assert (kind.counts.matrix.toarray().tolist(), kind.totals) == ([[0, 0, 1, 1, 0]], ())


def test_only_some_arcs_of_a_stop_are_no_visit(read):
    text = "FLEET then sum(x[i, j, k] for i in N for j in N if no[j] == 2) <= 0.5"
    kind = read(text).model.kinds[0]
    assert (kind.counts, len(kind.totals)) == (None, 1)
