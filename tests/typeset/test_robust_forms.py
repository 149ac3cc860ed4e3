"""The derived margin against the worst corner of the box, both evaluated by Python itself."""

import itertools
import random

import pytest

from hhc_compile.language import tree
from hhc_compile.language.load import load_spec
from hhc_compile.language.unparse import unparse
from hhc_compile.typeset.robust_forms import added, margin

SPEC = """
sets:
  S: {from: s}
  P: {over: i in S, where: i < 2}
  A: {over: "i in S, j in S", where: i < j}
parameters:
  t: {over: "i in S, j in S"}
  d: {over: [S]}
  g: {doc: scalar}
  r: {over: [S, S], min: 0}
  w: {over: [S]}
  level: {min: 0}
uncertainty:
  t: {deviation: r, level: level}
  d: {deviation: 2}
  g: {deviation: 0.5, level: level}
variables:
  x: {over: [S], lower: 0}
  z: {over: [S]}
expressions:
  leg: {over: i in S, expr: "sum(t[i, j] * z[j] for j in S)"}
constraints:
  row: {forall: i in S, expr: "%s <= 0"}
"""
S = range(3)


def as_python(node):
    """Source text in which every index has a name of its own."""

    def renamed(part):
        if isinstance(part, tree.Ref):
            part = tree.Ref(part.name.replace("#", "_"), part.indices)
        if isinstance(part, tree.For):
            part = tree.For(tuple(name.replace("#", "_") for name in part.names), part.members)
        if isinstance(part, tree.Aggregate):
            part = tree.Aggregate(
                "sum", (tree.For(("_",), tree.Ref("ONCE")), *part.clauses), part.body
            )
        return tree.map_children(part, renamed)

    return unparse(renamed(node))


class Leg:
    def __init__(self, names):
        self.names = names

    def __getitem__(self, i):
        return sum(self.names["t"][i, j] * self.names["z"][j] for j in S)


@pytest.mark.parametrize(
    ("expression", "has_bars"),
    [
        ("sum((t[i, j] + 1) * x[j] for j in S) + t[i, 0]", False),
        ("-g * sum(x[j] for j in S) / 2 - 3 * d[i]", False),
        ("d[i] * x[i] if i > 0 else 2 * d[i]", False),
        ("sum(t[i, j] * z[j] for j in P)", True),
        ("sum(w[j] * d[j] * x[j] for j in S)", True),
        ("d[i] * x[0] - d[i] * x[1]", True),
        ("d[i] * x[0] - d[0] * x[1]", True),
        ("sum(g * z[j] for j in S)", True),
        ("sum(d[j] * z[h] for j in P for h in S if h != j)", True),
        ("sum(t[j, h] * x[j] - t[h, j] * x[h] * 2 for (j, h) in A)", True),
        ("sum(t[j, j] * z[j] for j in S) - t[i, i]", True),
        ("sum(leg[j] for j in P) - leg[i]", True),
    ],
)
def test_the_margin_is_the_worst_corner(write_spec, expression, has_bars):
    chosen = f"({expression})"
    spec = load_spec(write_spec(SPEC % chosen, extends=None))
    derived = as_python(added(margin(spec, spec.constraints["row"].expr.operands[0])))
    assert ("abs(" in derived) == has_bars
    draw, pairs = random.Random(1).uniform, list(itertools.product(S, S))
    names = {"S": S, "P": range(2), "A": [(j, h) for j, h in pairs if j < h], "ONCE": [0]}
    names |= {name: {j: draw(-4, 4) for j in S} for name in "dwz"}
    names |= {name: {pair: draw(0, 3) for pair in pairs} for name in "tr"}
    names |= {"x": {j: draw(0, 4) for j in S}, "g": 2.0, "level": 0.7, "leg": Leg(names)}
    entries = [(names["t"], pair, 0.7 * names["r"][pair]) for pair in pairs]
    entries += [(names["d"], j, 2) for j in S] + [(names, "g", 0.7 * 0.5)]
    for names["i"] in S:
        nominal = eval(chosen, names)
        # The expression is linear in the entries, so each finds its worse end alone.
        worst = 0.0
        for table, key, radius in entries:
            table[key] += radius
            worst += abs(eval(chosen, names) - nominal)
            table[key] -= radius
        assert eval(derived, names) == pytest.approx(worst)
