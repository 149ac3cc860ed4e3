import json

import pytest

from hhc_compile.language.canonical import canonical, dependencies
from hhc_compile.language.load import load_spec

BASE = {
    "language": 1,
    "name": "toy",
    "version": "1.0.0",
    "elements": {"hub": {}},
    "sets": {
        "N": {"from": "nodes"},
        "K": {"from": "vehicles"},
        "V": {"formula": "{hub} | N"},
        "W": {"formula": "N | {hub}"},
    },
    "parameters": {"a": {"over": ["V"]}, "b": {"over": ["V"]}, "t": {"over": ["V"]}, "spread": {}},
    "uncertainty": {"t": {"deviation": "spread"}},
    "variables": {
        "x": {"over": ["V", "V"], "type": "binary"},
        "y": {"over": ["V"], "lower": 0, "upper": 9},
        "n": {"over": ["V"], "type": "integer", "lower": 0, "upper": 9},
    },
    "expressions": {"out": {"over": "i in V", "expr": "sum(x[i, j] for j in V)"}},
    "objective": {"terms": {"all": "sum(y[i] for i in V)"}},
}


@pytest.fixture
def load(tmp_path):
    def load(**sections):
        merged = BASE | {key: BASE.get(key, {}) | value for key, value in sections.items()}
        (tmp_path / "toy.yaml").write_text(json.dumps(merged))
        return load_spec(tmp_path / "toy.yaml")

    return load


def row(expr, forall="i in V", **fields):
    return {"forall": forall, "expr": expr, **fields}


PAIRS = "i in V, j in V"
SAME = {
    "renamed": (row("out[i] <= 1"), row("sum(x[p, q] for q in V) <= 1", "p in V", doc="!", eq=3)),
    "moved": (row("y[i] + a[i] <= b[i]"), row("b[i] - y[i] >= a[i]")),
    "swapped equality": (row("y[i] == a[i]"), row("a[i] - y[i] == 0")),
    "scaled": (row("y[i] / 10 <= a[i]"), row("0.3 * y[i] <= 3 * a[i]")),
    "multiplied out": (row("a[i] * (y[i] + 1) <= 2"), row("y[i] * a[i] + a[i] <= 2")),
    "split sum": (
        row("sum(x[i, j] + x[j, i] for j in V) <= 1"),
        row("sum(x[h, i] for h in V) <= 1 - out[i]"),
    ),
    "loops swapped": (
        row("sum(a[p] * x[p, q] for p in V for q in V) <= y[i]"),
        row("sum(x[q, p] * a[q] for p in V for q in V) <= y[i]"),
    ),
    "forall swapped": (row("x[i, j] <= y[i]", PAIRS), row("x[j, i] <= y[j]", PAIRS)),
    "difference": (row("y[i] <= 1", "i in V - {hub}"), row("y[i] <= 1", where="hub != i")),
    "de morgan": (
        row("y[i] <= 1", where="not (a[i] > 0 or b[i] == 2)"),
        row("y[i] <= 1", where="2 != b[i] and 0 >= a[i]"),
    ),
    "chain": (row("a[i] <= y[i] <= b[i]"), row("b[i] >= y[i] >= a[i]")),
    "when": (row("y[i] <= 1", when="x[i, i]"), row("y[i] <= 1", when="1 == x[i, i]")),
    "nominal": (row("nominal(t[i] * y[i]) <= 1"), row("y[i] * nominal(t[i]) <= 1")),
}
DIFFERENT = {
    "direction": (row("y[i] <= a[i]"), row("y[i] >= a[i]")),
    "negative scale": (row("y[i] <= a[i]"), row("-y[i] <= -a[i]")),
    "equality": (row("y[i] <= a[i]"), row("y[i] == a[i]")),
    "transposed": (row("out[i] <= 1"), row("sum(x[j, i] for j in V) <= 1")),
    "head or tail": (row("a[i] * x[i, j] <= 1", PAIRS), row("a[j] * x[i, j] <= 1", PAIRS)),
    "constant in a sum": (row("sum(x[i, j] + 1 for j in V) <= 9"), row("out[i] + 1 <= 9")),
    "idle loop": (row("y[i] <= 1"), row("sum(y[i] for k in K) <= 1")),
    "last digit": (row("y[i] <= 1.00000000000001"), row("y[i] <= 1")),
    "square": (row("a[i] * a[i] * y[i] <= 1"), row("a[i] * y[i] <= 1")),
    "strict": (row("y[i] <= 1", where="a[i] < 0"), row("y[i] <= 1", where="a[i] <= 0")),
    "infinity": (
        row("y[i] <= 1", where="a[i] + b[i] <= b[i]"),
        row("y[i] <= 1", where="a[i] <= 0"),
    ),
    "or": (row("y[i] <= 1", where="a[i] and b[i]"), row("y[i] <= 1", where="a[i] or b[i]")),
    "robust": (row("t[i] * y[i] <= 1"), row("nominal(t[i] * y[i]) <= 1")),
    "when integer": (row("y[i] <= 1", when="n[i]"), row("y[i] <= 1", when="n[i] == 1")),
    "order": (row("y[i] <= position(i, {hub} | N)"), row("y[i] <= position(i, N | {hub})")),
    "quotient": (row("y[i] <= a[i] / b[i]"), row("y[i] <= b[i] / a[i]")),
}


@pytest.mark.parametrize("case", [*SAME, *DIFFERENT])
def test_text_is_equal_exactly_when_the_meaning_is(load, case):
    spec = load(constraints=dict(zip("pq", (SAME | DIFFERENT)[case], strict=True)))
    first, second = (canonical(spec, c) for c in spec.constraints.values())
    assert (first == second) == (case in SAME)


def test_the_order_of_a_set_counts_only_where_a_position_is_taken(load):
    constraints = {"ranked": row("y[i] <= position(i, V)")}
    one = load(constraints=constraints)
    other = load(constraints=constraints, sets={"V": BASE["sets"]["W"]})
    assert canonical(one, one.sets["V"]) == canonical(other, other.sets["V"])
    assert len({canonical(s, s.constraints["ranked"]) for s in (one, other)}) == 2


def test_the_axes_of_a_variable_keep_their_order(load):
    spec = load(variables={"p": {"over": ["N", "K"]}, "q": {"over": ["K", "N"]}})
    assert canonical(spec, spec.variables["p"]) != canonical(spec, spec.variables["q"])


def test_a_parameter_changes_with_its_uncertainty(load):
    specs = load(), load(uncertainty={"t": {"deviation": "2 * spread"}})
    assert len({canonical(spec, spec.parameters["t"]) for spec in specs}) == 2


def test_dependencies_pass_through_expressions_sets_and_uncertainty(load):
    spec = load(constraints={"limit": row("t[i] * out[i] <= 1")})
    expected = {"t", "spread", "out", "x", "V", "N", "hub"}
    assert dependencies(spec, spec.constraints["limit"]) == expected
