"""Nesting never costs time that doubles with each level: it is quick, or refused."""

import pytest

from hhc_compile.language.canonical import canonical
from hhc_compile.typeset.outline import outline
from support.modeling import faults_of, optimum_of, problem_of, spec_of


def nested(form, core, levels=22):
    for level in range(levels):
        core = form.replace("@", core).replace("$", f"i{level}")
    return core


def model(value):
    return {
        "sets": {"N": {}},
        "parameters": {"d": {"over": ["N"], "default": 1}, "u": {"default": 1}},
        "uncertainty": {"u": 0.5},
        "variables": {"z": {}},
        "objective": "z",
        "constraints": {"c": f"z >= {value}"},
    }


def test_nested_sets_are_solved_typeset_and_told_apart():
    sizes = [f"len({nested('{$ for $ in @ if d[$] >= 1}', core)})" for core in ("N", "{'a'}")]
    specs = [spec_of(model(size)) for size in sizes]
    assert len({canonical(spec, spec.constraints["c"]) for spec in specs}) == 2
    assert outline(specs[0]).blocks
    assert optimum_of(problem_of(specs[0], {"N": ["a", "b", "c"], "d": [1, 0, 1]})) == 2


def test_a_chain_of_worst_cases_is_quick():
    problem = problem_of(model(nested("highest(u + 1 * @)", "0", 30)), {"N": []})
    assert optimum_of(problem) == pytest.approx(30 * 1.5)


@pytest.mark.parametrize(
    "value",
    [
        f"sum(1 for j in N for h in {nested('{$ for $ in @}', 'N - {j}')})",
        f"sum({nested('len(range(@))', 'd[j]')} for j in N)",
        nested("highest(u if @ > 0 else 2 * u)", "u"),
        nested("(0 <= @ <= 3)", "1"),
    ],
    ids=["sets", "len", "highest", "chain"],
)
def test_what_would_double_is_refused(value):
    (fault,) = faults_of(model(value))
    assert "steps" in fault.message and "Name the inner parts" in fault.hint
