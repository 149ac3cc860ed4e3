import pytest

from hhc_compile.language.load import load_spec
from hhc_compile.lint.lints import lint
from hhc_compile.shipped import shipped_specs

SMALL = """
sets: {S: {from: items}}
parameters:
  p: {over: [S], min: 0}
  link: {over: [S, S]}
variables:
  u: {over: [S], lower: 0, upper: 1}
objective: sum(p[i] * link[i, i] * u[i] for i in S)
constraints:
  some: sum(u[i] for i in S) >= 1
"""


@pytest.fixture
def warnings(write_spec):
    def found(body, extends="base.yaml"):
        write_spec(SMALL, "base", None)
        findings = lint(load_spec(write_spec(body, extends=extends)))
        return [(f.code, f.message) for f in findings if not f.is_note]

    return found


@pytest.mark.parametrize("name", shipped_specs())
def test_every_shipped_spec_passes_strict(cli, name):
    result = cli("check", "--spec", name, "--strict")
    assert (result.code, result.err) == (0, "")


def test_unused_names_are_found_through_other_unused_names(warnings):
    found = warnings(
        """
        parameters: {lonely: 3, feeds_idle: 2}
        variables: {idle: {lower: feeds_idle}}
        """
    )
    assert sorted(found) == [
        ("unused-name", "parameter feeds_idle is unused"),
        ("unused-name", "parameter lonely is unused"),
        ("unused-name", "variable idle is unused"),
    ]


def test_a_check_a_bound_and_a_deviation_are_uses(warnings):
    body = """
        parameters: {most: 3, cap: 2, spread: 1}
        variables: {u: {upper: cap}}
        uncertainty: {p: spread}
        checks: {few: len(S) <= most}
        """
    assert warnings(body) == []


def test_data_that_an_overlay_leaves_idle_is_only_a_note(write_spec):
    (finding,) = lint(load_spec(write_spec("constraints: {tour_time: null}")))
    assert finding.is_note
    assert "parameter T" in finding.message


@pytest.mark.parametrize(
    ("constraint", "index"),
    [
        ("{forall: 'i in S, j in S', expr: 'u[i] <= 1'}", "j"),
        ("{forall: 'i in S, j in S', where: i != j, expr: 'u[i] <= 1'}", "j"),
        ("{forall: 'i in S, j in S', where: 'p[j] > 0', expr: 'u[i] <= 1'}", "j"),
        ("{forall: i in S, expr: 'sum(u[i] for j in S) <= 1'}", "j"),
        ("{forall: i in S, expr: 'sum(u[i] for j in S if p[j] > 0) <= 1'}", "j"),
        ("{forall: i in S, expr: 'u[i] <= sum(p[i] for h in S)'}", "h"),
        ("{forall: i in S, expr: 'u[i] <= max(p[i] for h in S)'}", "h"),
        ("'sum(u[i] for i in S for j in S) <= 1'", "j"),
    ],
)
def test_an_unused_index_is_named(warnings, constraint, index):
    ((code, message),) = warnings(f"constraints: {{new: {constraint}}}")
    assert code == "unused-index"
    assert f"`{index}`" in message


@pytest.mark.parametrize(
    "constraint",
    [
        "{forall: 'i in S, j in S', where: 'link[i, j] > 0', expr: 'u[i] <= 0'}",
        "{forall: i in S, expr: 'sum(u[i] for _j in S) <= 1'}",
        "{forall: i in S, expr: 'u[i] <= sum(1 for j in S)'}",
        "{forall: i in S, expr: 'u[i] <= sum(p[i] for j in S if p[j] > 0)'}",
        "{forall: i in S, expr: 'sum(u[h] for h in S - {i}) <= 1'}",
        "'sum(u[i] for i in S for j in S if link[i, j]) <= 1'",
    ],
)
def test_an_index_with_a_purpose_is_left_alone(warnings, constraint):
    assert warnings(f"constraints: {{new: {constraint}}}") == []


@pytest.mark.parametrize(
    ("variables", "term", "row", "side"),
    [
        ("z: {doc: free}", "z", None, "below"),
        ("z: {lower: 0}", "-2 * z", None, "above"),
        ("z: {lower: 0, upper: inf}", "-z", None, "above"),
        ("z: {upper: 5, type: integer}", "sum(p[i] for i in S) * z", None, "below"),
        ("z: {doc: free}", "z", "z <= sum(u[i] for i in S)", "below"),
        ("z: {lower: 0}", "-z", "-z <= 4", "above"),
        ("z: {lower: 0}, v: {lower: 0}", "-z", "z <= v", "above"),
        ("z: {lower: 0}", "z", None, None),
        ("z: binary", "-z", None, None),
        ("z: {doc: free}", "z", "z >= sum(u[i] for i in S)", None),
        ("z: {doc: free}", "-z", "z == 3", None),
        ("z: {doc: free}", "-z", "sum(link[i, i] for i in S) * z >= 1", None),
        ("z: {lower: 0}, v: {upper: 9}", "-z", "z <= v", None),
        ("z: {lower: 0}, v: {lower: 0}", "2 * v - z", "z <= v", None),
    ],
)
def test_an_objective_variable_needs_a_limit_where_it_is_pushed(
    warnings, variables, term, row, side
):
    body = f"variables: {{{variables}}}\nobjective: {{terms: {{new: '{term}'}}}}\n"
    found = warnings(body + (f"constraints: {{row: '{row}'}}" if row else ""))
    message = f"variable z is in the objective, and nothing bounds it from {side}"
    assert found == ([("unbounded-variable", message)] if side else [])


def test_maximising_turns_the_direction_round(warnings):
    body = "variables: {z: {lower: 0}}\nobjective: {sense: maximize, terms: {new: z}}"
    assert "from above" in warnings(body)[0][1]


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ("constraints: {new: len(S) <= 3}", "no-variable"),
        ("constraints: {new: {forall: i in S, expr: 'u[i] <= u[i]'}}", "same-sides"),
        ("variables: {u: {lower: 2}}", "infeasible"),
        ("variables: {u: {symbol: '\\def\\x{}'}}", "bad-symbol"),
    ],
)
def test_other_slips(warnings, body, code):
    assert [found for found, _ in warnings(body)] == [code]
