"""Sets with indices, and the functions of a set's order."""

import pytest

from hhc_compile import load_instance
from hhc_compile.compiler.build import prepare
from hhc_compile.compiler.frame import Frame
from hhc_compile.lint.lints import lint
from hhc_compile.typeset.outline import outline
from support.modeling import faults_of, problem_of, rows_of, spec_of

SETS = {
    "Jobs": {},
    "Steps": {},
    "Route": {"over": ["Jobs"], "from": "route", "within": "Steps", "default": "[]"},
    "Spare": {"over": "j in Jobs", "formula": "Steps - Route[j]"},
    "Pairs": {"over": "a in Steps, b in Steps", "where": "a < b"},
}
DATA = {
    "Steps": ["cut", "glue", "paint"],
    "Jobs": [
        {"id": "door", "route": ["paint", "cut", "glue"]},
        {"id": "lid", "route": ["cut", "paint"]},
        {"id": "idle"},
    ],
}
MODEL = {"sets": SETS, "variables": {"s": {"over": ["Jobs", "Steps"]}}, "objective": "0"}


def members(formula):
    spec = spec_of(MODEL | {"sets": SETS | {"Asked": formula}})
    lint(spec), outline(spec)
    environment = prepare(spec, load_instance({"format": 1, **DATA}))
    codes = environment.members(environment.inlined(spec.sets["Asked"].formula), Frame()).codes
    return [" ".join(environment.universe.labels[code] for code in row) for row in codes]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("Route['lid']", ["cut", "paint"]),
        ("Route['idle']", []),
        ("Spare['lid']", ["glue"]),
        ("Pairs['cut']", ["glue", "paint"]),
        ("{j for j in Jobs if 'glue' in Spare[j]}", ["lid", "idle"]),
        ("{(j, len(Route[j])) for j in Jobs}", ["door 3", "lid 2", "idle 0"]),
        ("{(j, position('cut', Route[j])) for j in Jobs - {'idle'}}", ["door 2", "lid 1"]),
        (
            "{(first(Route[j]), last(Route[j])) for j in Jobs - {'idle'}}",
            ["paint glue", "cut paint"],
        ),
        ("{previous(o, Steps) for o in Steps if o != first(Steps)}", ["cut", "glue"]),
        (
            "{first(Steps) if o == last(Steps) else next(o, Steps) for o in Steps}",
            ["glue", "paint", "cut"],
        ),
    ],
)
def test_members(formula, expected):
    assert members(formula) == expected


def test_each_set_of_a_family_keeps_its_own_order():
    rule = {"forall": "(j, o) in Route", "expr": "s[j, next(o, Route[j])] >= s[j, o] + 1"}
    rows = rows_of(
        problem_of(MODEL | {"constraints": {"c": rule | {"where": "o != last(Route[j])"}}}, DATA)
    )
    later = {name: max(terms, key=terms.get) for name, (_, terms, _) in rows.items()}
    assert later == {
        "c[door, paint]": "s[door, cut]",
        "c[door, cut]": "s[door, glue]",
        "c[lid, cut]": "s[lid, paint]",
    }
    (fault,) = faults_of(MODEL | {"constraints": {"c": rule}}, DATA)
    assert "has no next one (at j = door, o = glue)" in fault.message
    assert "o != last(Route[j])" in fault.hint


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("Jobs['lid']", "takes at most 0 index(es)"),
        ("{o for s1 in Steps for o in Route[s1]}", "no member of `Route` has `s1`"),
        ("{first(Pairs)}", "single members"),
        ("{first(Route['idle'])}", "is empty"),
    ],
)
def test_faults(formula, cause):
    with pytest.raises(Exception, match=cause.replace("(", r"\(").replace(")", r"\)")):
        members(formula)
