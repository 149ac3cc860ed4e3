"""Each fault that needs no data gets a place, a cause and a fix."""

import pytest

from hhc_compile import limits
from support.modeling import faults_of, spec_of, under_caret

BASE = """\
elements:
  hub: {symbol: "0"}
sets:
  N: {}
  K: {}
  V: "N | {hub}"
  A: {over: "i in V, j in V", where: i != j}
parameters:
  demand: {over: [N]}
  time: {over: [V]}
uncertainty:
  time: 1
variables:
  x: {over: [V, K], type: binary}
  z: {lower: 0}
constraints:
  rule:
    forall: i in N, k in K
"""


@pytest.mark.parametrize(
    ("expr", "caret", "cause", "fix"),
    [
        ("z <= demnd[i]", "demnd", "unknown name `demnd`", "Did you mean `demand`?"),
        ("z <= sqr(4)", "sqr", "unknown function", "Did you mean `sqrt`?"),
        ("z <= demand(i)", "demand", "unknown function", "`demand[i]`"),
        ("x[i] <= 1", "x[i]", "takes 2 index(es), not 1", "[V, K]"),
        ("z[i] <= 1", "z[i]", "takes 0 index(es), not 1", "Drop the brackets"),
        ("x[i][k] <= 1", "x[i]", "indices share one bracket", "x[i, j]"),
        ("z <= demand[k]", "k]", "runs over K, but `demand` is defined over N", "`i`"),
        ("z <= sum(demand[j] for j in V)", "j]", "runs over V", "`i`"),
        ("z <= sum(demand[j] for j in V for h in V if j != h)", "j]", "runs over V", "`i`"),
        ("z <= demand[hub]", "hub", "does not hold `hub`", "`i`"),
        ("sum(x[i, k] for i in V) <= 1", "i in V", "shadows an outer index", "Rename"),
        ("sum(z for demand in V) <= 1", "demand", "shadows parameter demand", "Rename"),
        ("sum(z for j in A) <= 1", "j in", "have 2 part(s), not 1", "(i, j) in A"),
        ("z * x[i, k] <= 1", "x[i", "not linear", "`when`"),
        ("1 / z <= 1", "z <=", "not linear", "new variable"),
        ("z ** 2 <= 1", "z **", "not linear", "new variable"),
        ("sqrt(z) <= 1", "z)", "not linear", "new variable"),
        ("z * max(z, 1) <= 1", "z, 1", "not linear", "`when`"),
        ("z / 0 <= 1", "0 <=", "division by zero", "`inf`"),
        ("z = 1", "= 1", "does not compare", "`==`"),
        ("z =< 1", "=<", "unknown comparison", "`<=`"),
        ("z < 1", "< 1", "cannot use `<`", "`<=`"),
        ("z != 1", "= 1", "cannot use `!=`", "`<=`"),
        ("z <= 2^3", "^3", "not a power", "`**`"),
        ("1 <= z >= 0", "1 <=", "points both ways", "low <= value <= high"),
        ("z + 1", "z +", "needs a comparison", "`<=`"),
        ("z <= 1 or z + 2", "z + 2", "needs a comparison", "`<=`"),
        ("z <= (1 if x[i, k] else 2)", "x[i", "not known before the solve", "`when`"),
        ("z <= N", "N", "not a number", "len("),
        ("z <= len(N + K)", "N +", "does not join sets", "`|`"),
        ("z <= time[i] * time[i]", "time[i]", "no linear worst case", "nominal("),
        ("z <= (demand[i] == 'yes')", "'yes'", "never equals", "type: text"),
        ("z <= sum(1 for j in V if j != 0)", "0)", "typeset", "Write `hub`"),
        ("z <= position(i, N - {i})", "N -", "cannot depend on an index", "sum("),
        ("z <= max(1 for j in V, default=0)", "1 for", "cannot read", "max(("),
        ("2 z <= 1", "z <=", "cannot read", "`*`"),
    ],
)
def test_a_faulty_constraint(expr, caret, cause, fix):
    (fault,) = faults_of(f"{BASE}    expr: {expr}\n")
    assert fault.location.line == 22
    assert under_caret(fault).startswith(caret)
    assert cause in fault.message
    assert fix in fault.hint


@pytest.mark.parametrize(
    "expr",
    [
        "z <= sum(demand[j] for j in V if j in N)",
        "z <= sum(demand[j] for j in V if j != hub)",
        "z <= sum(demand[j] for j in V - {hub})",
        "z <= sum(demand[j] if j != hub else 0 for j in V)",
    ],
)
def test_an_index_that_is_kept_inside_is_no_fault(expr):
    assert "rule" in spec_of(f"{BASE}    expr: {expr}\n").constraints


@pytest.mark.parametrize(
    ("when", "cause"),
    [
        ("z >= 1", "cannot test continuous variable `z`"),
        ("x[i, k] != 1", "takes comparisons"),
        ("not (x[i, k] == 1 or x[hub, k] == 1)", "takes comparisons"),
        ("x[i, k] >= time[i]", "cannot depend on uncertain data"),
    ],
)
def test_a_faulty_when(when, cause):
    (fault,) = faults_of(f"{BASE}    when: {when}\n    expr: z <= 1\n")
    assert cause in fault.message


@pytest.mark.parametrize(
    "code",
    [
        "__import__('os').mkdir('{path}')",
        "open('{path}', 'w')",
        "(lambda: open('{path}', 'w'))()",
        "demand.__class__",
        "[open('{path}', 'w') for j in N]",
    ],
)
def test_a_spec_cannot_run_code(tmp_path, code):
    expr = "z <= " + code.format(path=tmp_path / "made")
    assert faults_of(f'{BASE}    expr: "{expr}"\n')
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("body", "caret", "cause", "fix"),
    [
        ("constraint: {}", "constraint", "unknown key", "`constraints`"),
        ("variables: {z: {uper: 1}}", "uper", "unknown key", "`upper`"),
        ("variables: {z: {type: binery}}", "binery", "must be one of", "`binary`"),
        ("variables: {z: binery}", "binery", "must be one of", "`binary`"),
        ("variables: {z: {over: i in N, k in K}}\nsets: {N: {}}", "k in", "unknown key", "quotes"),
        ("variables: {z: {}, z: {}}", "z: {}}", "duplicate key", "Keep one"),
        ("variables: {z: {}}\nparameters: {z: 1}", "z", "already one of", "Rename"),
        ("variables: {sum: {}}", "sum", "cannot be a name", "letters"),
        ("variables: {z: {upper: .nan}}", ".nan", "NaN", "number"),
        ("sets: {N: {}}\nvariables: {z: {over: 'i in N, j in N - {i}'}}", "N -", "depend", "where"),
        ("sets: {S: [1, 2]}", "[1", "must be", "Quote"),
        ("parameters: {a: {from: a, formula: 1}}", "formula", "has both", "Keep one"),
        ("parameters: {a: {type: text, min: 0}}", "min", "does not go with", "within"),
        ("parameters: {a: b + 1, b: 2 * a}", "a}", "cyclic definition: a -> b -> a", "data"),
        ("sets: {S: T, T: S}", "S}", "cyclic definition: S -> T -> S", "data"),
        ("expressions: {e: e + 1}", "e +", "cyclic definition: e -> e", "data"),
        ("uncertainty: {tim: 1}\nparameters: {time: 1}", "tim", "not a numeric", "`time`"),
        ("constraints: {rule: {doc: Nothing.}}", "rule", "has no `expr`", "Add `expr`"),
    ],
)
def test_a_faulty_definition(body, caret, cause, fix):
    (fault,) = faults_of(body)
    assert under_caret(fault).startswith(caret)
    assert cause in fault.message
    assert fix in fault.hint


def test_all_faults_come_at_once_in_file_order():
    faults = faults_of("""
        variables:
          z: {uper: 1}
          z: {lower: zero}
        constraints:
          one: z = 1
          two: z * z <= limit
    """)
    assert [fault.location.line for fault in faults] == [6, 6, 8, 9, 9]


def test_the_caret_follows_a_folded_line():
    (fault,) = faults_of(f"{BASE}    expr: >-\n      z + z\n      <= 3 * demnd[i]\n")
    assert str(fault).splitlines()[1:3] == ["    <= 3 * demnd[i]", "           ^"]
    assert (fault.location.line, fault.location.column) == (24, 14)


def chain(length, order):
    links = [f"  p{n}: p{n - 1} + 1" for n in range(1, length)]
    return "\n".join(["parameters:", *["  p0: 1", *links][::order]])


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("objective: " + "1 + " * 3000 + "1", "longer than the limit"),
        ("objective: " + "-" * 101 + "1", "nested deeper"),
        ("objective: " + "-" * 9000 + "1", "nested deeper"),
        ("objective: " + "(" * 300 + "1" + ")" * 300, "too many nested"),
        (chain(60, 1), "definitions nest past"),
        (chain(60, -1), "definitions nest past"),
        (
            "sets: {N: {}}\nobjective: sum(1 "
            + " ".join(f"for i{n} in N" for n in range(25))
            + ")",
            "limit of 24 indices",
        ),
        (
            "expressions:\n  e0: 1\n" + "".join(f"  e{n + 1}: e{n} + e{n}\n" for n in range(35)),
            "written out, this passes the limit",
        ),
        ("#" * limits.SPEC_BYTES, "larger than the limit of 1 MiB"),
    ],
    ids=lambda value: value[:24],
)
def test_a_spec_past_a_limit_is_refused(body, cause):
    assert cause in faults_of(body)[0].message


def test_the_command_line_shows_the_fault_and_exits_with_2(cli, tmp_path):
    (tmp_path / "fix.yaml").write_text(
        "language: 1\nname: fix\nversion: 1\nextends: hhc\nconstraints:\n"
        "  extra:\n    forall: i in V, j in N, k in K\n    expr: B[j, k] >= d1[i]\n"
    )
    result = cli("solve", "--with", tmp_path / "fix.yaml")
    assert (result.code, result.out) == (2, "")
    assert result.err.splitlines() == [
        f"{tmp_path}/fix.yaml:8:25: error: index `i` runs over V, but `d1` is defined over N",
        "    expr: B[j, k] >= d1[i]",
        "                        ^",
        "  in constraint extra. Did you mean `j`?",
    ]
