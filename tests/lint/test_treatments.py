RULES = """
objective:
  terms:
    overtime: sum(max(0, B[end, k] - 100) for k in K)
constraints:
  coffee: {forall: "i in N, k in K", expr: "B[i, k] <= 20 or B[i, k] >= 40"}
  mixed:
    forall: (i, j) in A, k in K
    when: x[i, j, k] == 1
    expr: B[j, k] >= B[i, k] + 2 * st[i] and B[j, k] >= 1.1 * B[i, k]
variables:
  B: {upper: 1000}
"""


def test_each_rule_is_listed_once_under_its_written_name(cli, write_spec):
    arguments = ("check", "n4", "--with", write_spec(RULES), "--strict")
    result = cli(*arguments, "--json")
    listed = {own["name"]: own for own in result.json["search"]["constraints"]}
    statuses = [listed[name]["status"] for name in ("timing", "coffee", "mixed", "closing_time")]
    assert (result.code, statuses) == (0, ["bounded", "bounded", "left over", "idle"])
    assert listed["mixed"]["why"] and not any(":" in name for name in listed)
    assert f"mixed is left over: {listed['mixed']['why']}" in cli(*arguments).out


def test_a_spec_with_no_routes_has_no_such_list(cli):
    assert cli("check", "workshop", "--spec", "job-shop", "--json").json["search"] is None


def test_a_model_that_makes_no_paths_is_declined(cli, write_spec):
    result = cli("check", "n4", "--with", write_spec("constraints: {flow: null}"), "--json")
    assert result.code == 0 and result.json["search"]["declined"]
