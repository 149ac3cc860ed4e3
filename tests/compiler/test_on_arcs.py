"""A view on a few arcs against the whole model, with the other entries struck out by name."""

import numpy as np
import pytest

from hhc_compile import limits, load_instance, load_spec
from hhc_compile.compiler import arc_facts, parameters
from hhc_compile.compiler.build import build, prepare
from hhc_compile.plans.placement import place
from support.modeling import optimum_of, rows_of, spec_of
from support.rounds import DATA, WEEK

SHAPES = {
    "elements": {"s": {"from": "sites.depot"}, "e": {"from": "sites.depot"}},
    "sets": {
        "N": {"from": "patients"},
        "K": {"from": "vehicles"},
        "V": "{s} | N | {e}",
        "A": {"over": "i in V, j in V", "where": "i != j"},
        "Tagged": "{(i, n) for i in N for n in range(2)}",
    },
    "parameters": {
        "place": {"over": ["V"], "from": "x"},
        "partner": {"over": ["N"], "within": "N", "default": ""},
    },
    "variables": {
        "x": {"type": "binary", "over": "i in V, j in V, k in K", "where": "(i, j) in A"},
        "y": {"over": "i in V, j in V, k in K", "lower": 0, "upper": "place[i] + 1"},
        "never_zero": {"over": "i in V, j in V, k in K", "lower": "place[j]"},
        "u": {"over": ["V"], "lower": 0, "upper": 9},
    },
    "expressions": {"out": {"over": "i in N, k in K", "expr": "sum(x[i, j, k] for j in V)"}},
    "objective": {"terms": {"all": "sum(u[i] for i in V)"}},
    "routing": {"arc": "x", "start": "s", "end": "e"},
}
ARCS = "(i, j) in A, k in K"


@pytest.fixture(autouse=True)
def _cut_even_small_frames(monkeypatch):
    monkeypatch.setattr(arc_facts, "_FEW_ROWS", 0)


def on_some_arcs(environment, share, seed=0):
    cells = environment.frame_of(environment.arc_facts.arc).codes()
    random = np.random.default_rng(seed)
    cells = random.permutation(cells)[: round(share * len(cells))]
    labels = environment.universe.labels
    return environment.on_arcs(cells), {", ".join(labels[c] for c in cell) for cell in cells}


def assert_same_rows(environment, cut, share):
    view, kept = on_some_arcs(environment, share)
    whole, small = build(environment).problem, build(view).problem

    def stays(column):
        name, _, index = column.partition("[")
        return name not in cut or index[:-1] in kept

    columns = [name for name in map(str, whole.columns) if stays(name)]
    assert list(map(str, small.columns)) == columns
    low, high = (
        dict(zip(map(str, whole.columns), b, strict=True)) for b in (whole.lower, whole.upper)
    )
    found = rows_of(small)
    for name, (lower, terms, upper) in rows_of(whole).items():
        terms = {column: value for column, value in terms.items() if stays(column)}
        if name in found:
            assert found.pop(name) == (lower, terms, upper), name
        else:
            ends = [sorted((value * low[c], value * high[c])) for c, value in terms.items()]
            assert lower - 1e-6 <= sum(a for a, _ in ends), name
            assert sum(b for _, b in ends) <= upper + 1e-6, name
    assert not found


@pytest.mark.parametrize(
    "rule",
    [
        {"forall": ARCS, "expr": "y[i, j, k] <= 3 * x[j, i, k]"},
        {"forall": ARCS, "expr": "y[i, j, k] + x[i, j, k] <= place[i] - 15"},
        {"forall": ARCS, "expr": "x[i, j, k] <= place[j]"},
        {"forall": ARCS, "expr": "never_zero[i, j, k] <= 500 * x[i, j, k]"},
        {"forall": ARCS, "when": "x[i, j, k]", "expr": "u[j] >= u[i] + 1"},
        {"forall": ARCS, "when": "x[i, j, k] == 0", "expr": "u[j] >= u[i] + 1"},
        {"forall": ARCS, "when": "not x[i, j, k]", "expr": "u[j] >= u[i] + 1"},
        {"forall": ARCS, "when": "x[i, j, k] >= (i != s)", "expr": "u[j] >= 1"},
        {"forall": "i in N, j in V - {i}", "expr": "sum(x[i, j, k] + x[j, i, k] for k in K) <= 1"},
        {"forall": "k in K", "expr": "sum(y[i, i, k] for i in V) <= 1"},
        {"forall": "k in K", "expr": "sum(n * x[i, e, k] for (i, n) in Tagged) <= 1"},
        {"forall": "k in K", "expr": "sum(x[i, partner[i], k] for i in N if partner[i] in N) == 1"},
        {"forall": "i in N",
         "expr": "sum(x[partner[i], j, k] for j in V for k in K if partner[i] in N) <= 1"},
        {"forall": "i in N, k in K",
         "expr": "out[i, k] + sum(out[j, k] for j in N if partner[j] == i) <= 1"},
        {"forall": "i in V", "expr": "(sum(out[i, k] for k in K) if i in N else 0) <= u[i]"},
        {"expr": "sum(out[i, k] for i in N for k in K for _n in range(2)) >= 1"},
    ],
    ids=lambda rule: f"{rule.get('when', '')} {rule['expr']}",
)  # fmt: skip
def test_each_shape_of_row_is_that_of_the_whole_model(rule):
    environment = prepare(spec_of(SHAPES | {"constraints": {"rule": rule}}), load_instance(DATA))
    for share in (0, 0.3):
        if "when" not in rule or share:
            assert_same_rows(environment, {"x", "y"}, share)


@pytest.mark.parametrize(
    "others",
    ["out[j, k] for j in N if partner[j] == i", "x[partner[j], i, k] for j in N if j == i"],
)
def test_a_condition_or_formula_on_an_index_narrows_it_before_the_join(others, monkeypatch):
    patients = [{"id": f"p{n}", "x": n, "y": 0, "partner": f"p{n ^ 1}"} for n in range(12)]
    rule = {"forall": "i in N, k in K", "expr": f"sum({others}) <= 1"}
    spec = spec_of(SHAPES | {"constraints": {"rule": rule}})
    environment = prepare(spec, load_instance(DATA | {"patients": patients}))
    whole = rows_of(build(environment).problem)
    # Enough for stops x stops x vehicles, but not for one more index.
    monkeypatch.setattr(limits, "INDEX_COMBINATIONS", 14 * 14 * 2)
    assert rows_of(build(on_some_arcs(environment, 1)[0]).problem) == whole


@pytest.mark.parametrize("name", ["hhc", "week"])
def test_a_view_has_the_optimum_of_the_whole_model_on_its_arcs(name):
    if name == "week":
        environment, cut = prepare(spec_of(WEEK), load_instance(DATA)), {"go"}
    else:
        environment = prepare(load_spec(name), load_instance("n4-narrow-robust"))
        cut = {"x", "y", "w"}
    view, kept = on_some_arcs(environment, 0.63, seed=1)
    whole = build(environment).problem
    zero = {
        column: 0
        for column, entry in enumerate(whole.columns)
        if entry.name in cut and ", ".join(entry.index) not in kept
    }
    optimum = optimum_of(whole, zero)
    assert optimum < np.inf
    assert optimum_of(build(view).problem) == pytest.approx(optimum)


@pytest.mark.parametrize(("big_m", "cost"), [(50, 3), (2.5, 3.5)])
def test_rows_with_a_hand_written_m_are_left_out_only_if_they_hold(big_m, cost):
    """The route has u = 0, 1, 2. With the small M, the stop off the route has 2 + 1 - 2.5."""
    expr = f"u[j] >= u[i] + 1 - {big_m} * (1 - x[i, j, k])"
    rule = {"forall": "i in V, j in V - {s, i}, k in {first(K)}", "expr": expr}
    variables = {"x": SHAPES["variables"]["x"], "u": {"over": ["V"], "lower": 0}}
    spec = spec_of(SHAPES | {"variables": variables, "constraints": {"rule": rule}})
    patients = [{"id": name, "x": 0, "y": 0} for name in "ab"]
    environment = prepare(spec, load_instance(DATA | {"patients": patients}))
    code, ends = environment.universe.code, environment.universe.elements
    cells = [[ends["s"], code("a"), code("Bo")], [code("a"), ends["e"], code("Bo")]]
    placed = place(environment, np.array(cells))
    assert placed.objective == pytest.approx(cost)
    assert len(placed.compilation.problem.row_lower) == (2 if big_m == 50 else 9)


def test_an_arc_that_its_bounds_force_cannot_be_left_out():
    forced = SHAPES["variables"]["x"] | {"lower": "i == s and j == e"}
    spec = spec_of(SHAPES | {"variables": SHAPES["variables"] | {"x": forced}})
    problem = build(prepare(spec, load_instance(DATA)).on_arcs(np.empty((0, 3)))).problem
    broken = np.flatnonzero(problem.lower > problem.upper)
    assert [problem.column_name(column) for column in broken] == ["x[s, e, Bo]", "x[s, e, Ann]"]


@pytest.mark.parametrize(
    ("rule", "is_tied"),
    [
        ({"forall": "a in V, b in V, v in K", "expr": "9 * x[a, b, v] >= 2 * y[a, b, v]"}, True),
        # No row holds the load on a loop.
        ({"forall": ARCS, "expr": "y[i, j, k] <= 9 * x[i, j, k]"}, False),
        ({"forall": "i in V, j in V, k in K", "expr": "y[i, j, k] <= 1 + x[i, j, k]"}, False),
        ({"forall": "i in V, j in V, k in K", "expr": "y[i, j, k] <= x[j, i, k]"}, False),
        ({"forall": "i in V, j in V, k in K", "expr": "place[i] * y[i,j,k] <= x[i,j,k]"}, False),
        ({"forall": "i in V, j in V, k in K", "expr": "y[i, j, k] >= x[i, j, k]"}, False),
    ],
)  # fmt: skip
def test_a_load_is_tied_only_if_every_entry_is_zero_off_its_arc(rule, is_tied):
    environment = prepare(spec_of(SHAPES | {"constraints": {"rule": rule}}), load_instance(DATA))
    assert ("y" in environment.arc_facts.tied) == is_tied


def test_a_large_formula_is_computed_only_where_it_is_used(monkeypatch):
    listed = rows_of(build(prepare(spec_of(WEEK), load_instance(DATA))).problem)
    monkeypatch.setattr(parameters, "_MOST_LISTED", 0)
    environment = prepare(spec_of(WEEK), load_instance(DATA))
    assert rows_of(build(environment).problem) == listed
    assert "leg" not in environment._parameters
