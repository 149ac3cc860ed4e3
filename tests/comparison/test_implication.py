"""`diff --implied`. None of these rules moves the optimum of the instance."""

import pytest

CARGO = "sum(w[start, j, k] for j in N)"


def rule(expr, forall="k in K", **fields):
    return {"forall": forall, "expr": expr, **fields}


@pytest.fixture
def judge(diff, overlay, day):
    def run(**sections):
        result = diff("hhc", overlay(**sections), day, "--implied", "--json")
        assert result.json["instances"][0]["verdict"] == "same"
        return result.code, {(f["spec"], f["name"]): f for f in result.json["implied"]}

    return run


@pytest.mark.parametrize(
    ("cut", "verdict"),
    [
        (rule("x[i, j, k] + x[j, i, k] <= 1", "i in N, j in N, k in K"), "implied"),
        (rule("sum(x[start, j, k] for j in N for k in K) <= 1", "i in N"), "cuts off"),
        (rule(f"{CARGO} <= 70"), "implied"),
        (rule(f"{CARGO} <= 69.99 + 70 * (k == 1)"), "cuts off"),
        (rule(f"1e-7 * {CARGO} <= 1e-7 * (69 + 70 * (k == 1))"), "cuts off"),
        (rule("E[i, k] <= 1000", "i in N, k in K"), "cuts off"),
        # Far past the bound that the compiler derives for B.
        (rule("B[end, k] <= 5000"), "cuts off"),
        (rule("0.01 * B[end, k] - 0.01 * B[start, k] <= 50"), "cuts off"),
        (rule("max(w[start, j, k] for j in N) <= 70"), "implied"),
        (rule("max(w[start, j, k] for j in N) <= 69 + 70 * (k == 1)"), "cuts off"),
        (rule("visits[start, k] == visits[i, k]", "i in N, k in K"), "cuts off"),
        (rule("B[end, k] >= 40", when="sum(visits[i, k] for i in N) >= 2"), "implied"),
        (rule("B[end, k] >= 40", when="sum(visits[i, k] for i in N) >= 1"), "cuts off"),
    ],
)
def test_a_valid_cut_is_told_from_a_wrong_one(judge, cut, verdict):
    code, findings = judge(constraints={"cut": cut})
    assert (code, findings["b", "cut"]["verdict"]) == (int(verdict == "cuts off"), verdict)


def test_the_solution_that_is_cut_off_is_shown(judge):
    _, findings = judge(constraints={"cut": "sum(visits[start, k] for k in K) <= 1"})
    finding = findings["b", "cut"]
    assert sorted(finding["solution"]["routes"]) == [["depot", p, "depot"] for p in ("p1", "p2")]
    assert finding["solution"]["objective"] == pytest.approx(60)
    assert finding["breaks"][0]["amount"] == pytest.approx(1)
    assert finding["objective_with_same_integers"] is None


def test_a_removed_constraint_is_tested_against_the_rest(judge):
    code, findings = judge(constraints={"return_to_depot": None})
    assert (code, findings["a", "return_to_depot"]["verdict"]) == (0, "implied")


def test_a_changed_bound_is_tested(judge):
    _, findings = judge(variables={"w": {"upper": 70}, "B": {"upper": 45}})
    assert [findings["b", name]["verdict"] for name in "wB"] == ["implied", "cuts off"]


def test_a_changed_parameter_is_traced_to_its_constraints(judge):
    _, findings = judge(parameters={"T": {"formula": 30 + 10}, "Q": {"formula": 70}})
    assert {key: f["verdict"] for key, f in findings.items()} == {("b", "capacity"): "cuts off"}


@pytest.mark.parametrize(
    ("upper", "relation", "verdicts"),
    [
        (70, "==", ["implied", "implied"]),
        ("69 + 70 * (k == 1)", "==", ["implied", "cuts off"]),
        ("inf", ">=", ["implied", "implied"]),
        (70, ">=", ["undecided", "implied"]),
        ("1 + 70 * (k == 1)", ">=", ["cuts off", "implied"]),
    ],
)
def test_rules_over_new_variables(judge, upper, relation, verdicts):
    _, findings = judge(
        variables={"cargo": {"over": "k in K", "lower": 0, "upper": upper}},
        constraints={"weigh": rule(f"cargo[k] {relation} {CARGO}")},
    )
    assert [findings["b", name]["verdict"] for name in ("weigh", "cargo")] == verdicts
