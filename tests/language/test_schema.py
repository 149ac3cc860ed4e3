import copy
import random

from jsonschema import Draft202012Validator

from hhc_compile.documents.schema import load_schema
from hhc_compile.errors import InputError
from support.modeling import problem_of

WHOLE = {
    "elements": {"hub": {"from": "nodes.a", "optional": True}},
    "sets": {
        "N": {"from": "nodes"},
        "S": {"within": ["N"], "default": "[]"},
        "A": {"over": "i in N, j in N", "where": "i != j"},
    },
    "parameters": {
        "d": {"over": ["N"], "default": 1, "min": 0, "max": 9, "type": "integer"},
        "zone": {"over": "i in N", "within": "N", "default": "a"},
    },
    "uncertainty": {"d": {"deviation": 0.5, "level": 1}},
    "variables": {"x": {"over": ["A"], "type": "binary"}, "z": {"lower": 0, "upper": 5}},
    "expressions": {"out": {"over": "i in N", "expr": "sum(x[i, j] for j in N - {i})"}},
    "objective": {"sense": "maximize", "terms": {"all": "z"}, "tie_break": "z"},
    "constraints": {"c": {"forall": "i in N", "when": "out[i] >= 1", "expr": "z <= d[i]", "eq": 1}},
    "checks": {"k": {"require": "len(S) < 9", "message": "{len(S)}", "rests_on": ["c"]}},
    "routing": {"arc": "x"},
}
JUNK = [None, True, -1, "", "N", "z", "i", "A", "hub", "d", "(1, 2)", "'a'", "{1}", "i in A"]
JUNK += [[], {}, [[1]], [None], ["N", "N"], {"a": {}}, {"expr": []}, "N | A", "1 / 0", "a.b", "[]"]


def keys_of(schema):
    for key, inner in schema.get("properties", {}).items():
        yield key, inner
        yield from keys_of(inner)
    if isinstance(inner := schema.get("additionalProperties"), dict):
        yield "*", inner
        yield from keys_of(inner)


def test_the_schema_is_valid_and_describes_every_key():
    schema = load_schema("spec")
    Draft202012Validator.check_schema(schema)
    assert [key for key, inner in keys_of(schema) if not inner.get("description")] == []


def paths_in(value, path=()):
    for key, inner in value.items() if isinstance(value, dict) else ():
        yield (*path, key)
        yield from paths_in(inner, (*path, key))


def spoiled(path, junk):
    spec = inner = copy.deepcopy(WHOLE)
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = junk
    return spec


def outcome(spec):
    try:
        problem_of(spec, {"nodes": ["a", "b"]})
    except InputError as error:
        assert all(fault.location for fault in error.diagnostics), spec
        return "refused"
    return "compiled"


def test_a_wrong_value_anywhere_compiles_or_is_refused_with_a_place():
    chance = random.Random(0)
    cases = [spoiled(path, junk) for path in paths_in(WHOLE) for junk in chance.sample(JUNK, 2)]
    assert outcome(WHOLE) == "compiled"
    assert [outcome(case) for case in cases].count("refused") > len(cases) / 2
