"""`diff` with no data."""


def summary(changes):
    return [(change["change"], change["kind"], change["name"]) for change in changes]


def test_rewording_is_no_change(diff, overlay):
    constraints = {
        "lateness": {"forall": "v in K, p in N", "expr": "b[p] + L[p, v] - B[p, v] >= 0", "eq": 99},
        "earliness": {"expr": "B[i, k] + E[i, k] >= sum(x[i, h, k] * a[i] for h in V)"},
        "leave_depot": None,
        "depart": {"forall": "k in K", "expr": "1 >= departures[k]"},
    }
    expressions = {"departures": {"over": "k in K", "expr": "visits[start, k]"}}
    result = diff("hhc", overlay(constraints=constraints, expressions=expressions), "--json")
    assert (result.code, result.json["changes"]) == (0, [])
    assert ("renamed", "constraint", "depart") in summary(result.json["harmless"])


def test_added_removed_and_changed_are_told_apart(diff, overlay):
    constraints = {"tour_time": None, "one": "visits[start, 2] == 0", "lateness": "L[i, k] >= 1"}
    result = diff("hhc", overlay(constraints=constraints), "--json")
    assert result.code == 1
    assert summary(result.json["changes"]) == [
        ("changed", "constraint", "lateness"),
        ("removed", "constraint", "tour_time"),
        ("added", "constraint", "one"),
    ]
    assert result.json["changes"][0]["b"] == {"expr": "L[i, k] >= 1"}


def test_a_changed_expression_changes_the_constraints_that_use_it(diff, overlay):
    changes = diff("hhc", overlay(expressions={"visits": "x[i, end, k]"}), "--json").json["changes"]
    assert {"visits", "lab_on_route", "earliness"} <= {change["name"] for change in changes}


def test_bounds_uncertainty_and_objective_count(diff, overlay):
    spec = overlay(
        variables={"L": {"upper": 0}},
        uncertainty={"t": {"level": "2 * psi"}},
        objective={"terms": {"earliness": None}},
    )
    assert summary(diff("hhc", spec, "--json").json["changes"]) == [
        ("changed", "uncertainty", "t"),
        ("changed", "variable", "L"),
        ("changed", "objective", "objective"),
    ]


def test_the_faults_of_both_specs_and_of_the_options_come_at_once(diff):
    result = diff("hhx", "tigt", "--output", "x.yaml")
    assert result.code == 2
    assert all(text in result.err for text in ("`hhc`", "`tight`", "needs --search"))
