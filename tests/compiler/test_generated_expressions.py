"""The vectorised compiler against Python's evaluation of the same text, one cell at a time."""

import itertools
import random
from collections import ChainMap

import numpy as np
import pytest

from hhc_compile import load_instance
from hhc_compile.compiler.build import build, prepare
from hhc_compile.compiler.linear import linearise
from hhc_compile.errors import InputError
from support.expressions import DECLARATIONS, Writer, python_names, random_data
from support.modeling import spec_of

SCOPE = {"i": "I", "j": "I", "k": "K"}
FORALL = "i in I, j in I, k in K"


def by_python(text, where, data, point):
    """The value in each cell where `where` holds, or None if any cell has a fault."""
    names, values = python_names(data, point), {}
    expression, condition = (compile(each, "<spec>", "eval") for each in (text, where))
    try:
        for i in data["I"]:
            for j in data["I"]:
                for k in range(1, data["K"] + 1):
                    cell = names | {"i": i, "j": j, "k": k}
                    if eval(condition, cell):
                        values[i, j, str(k)] = eval(expression, cell)
    except (ZeroDivisionError, KeyError, ValueError):
        return None
    return values


def by_compiler(compilation, name, point):
    """The highest value in each cell, or None if any cell has a fault."""
    environment = compilation.environment
    constraint = environment.spec.constraints[name]
    try:
        frame = environment.frame_of(constraint)
        node = environment.inlined(constraint.expr.operands[0])
        value, deviations = linearise(compilation.columns, node, frame)
    except InputError:
        return None
    cells = [tuple(environment.universe.labels[c] for c in codes) for codes in frame.codes()]
    columns = np.array(list(point.values()))
    highest = value.value(columns)
    if deviations is not None:
        np.add.at(highest, deviations.rows, abs(deviations.moves.value(columns)))
    return dict(zip(cells, highest, strict=True))


def over_corners(text, where, data, point):
    """The highest of `by_python` with each entry of `h` one up or one down."""
    ends = [({i: value - 1}, {i: value + 1}) for i, value in data["h"].items()]
    corners = [dict(ChainMap(*corner)) for corner in itertools.product(*ends)]
    values = [by_python(text, where, data | {"h": corner}, point) for corner in corners]
    return values[0] and {cell: max(each[cell] for each in values) for cell in values[0]}


def compare(seed, kind, uncertain=False, count=25):
    """Assert that both agree, and return how many expressions had values to compare."""
    chance, writer = random.Random(seed), Writer(seed)
    texts = {
        f"c{n}": (getattr(writer, kind)(SCOPE, 3), writer.condition(SCOPE, 1)) for n in range(count)
    }
    if uncertain:
        # Two uncertain factors may make a product, which has no linear worst case.
        texts = {name: pair for name, pair in texts.items() if pair[0].count("h[") == 1}
        texts = {name: (f"{text} - h[i] * u", where) for name, (text, where) in texts.items()}
    constraints = {
        name: {"forall": FORALL, "where": where, "expr": f"({text}) <= 0"}
        for name, (text, where) in texts.items()
    }
    sections = {"constraints": constraints, "uncertainty": {"h": 1} if uncertain else {}}
    spec, compared = spec_of(DECLARATIONS | sections), 0
    for data in (random_data(chance) for _ in range(3)):
        compilation = build(prepare(spec, load_instance({"format": 1, **data})), constraints=())
        point = {str(column): chance.uniform(-1, 1) for column in compilation.problem.columns}
        for name, (text, where) in texts.items():
            expected = (over_corners if uncertain else by_python)(text, where, data, point)
            found = by_compiler(compilation, name, point)
            assert found == (expected and pytest.approx(expected, abs=1e-9)), (text, where, data)
            compared += bool(expected)
    return compared


@pytest.mark.parametrize("kind", ["number", "linear"])
def test_generated_expressions_have_pythons_value_or_fault(kind):
    assert sum(compare(seed, kind) for seed in range(6)) > 100


def test_generated_expressions_have_the_worst_case_of_the_corners():
    assert sum(compare(seed, "linear", uncertain=True) for seed in range(6)) > 30
