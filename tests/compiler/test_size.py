"""A model past a limit is refused before its arrays exist."""

import tracemalloc

import pytest

from hhc_compile import limits, methods, solve
from hhc_compile.errors import InputError
from support.modeling import faults_of, spec_of

CUBE = "i in N, j in N, h in N"
HEAVY = "sum(x[i] for i in N for j in N for h in N) <= 1"


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ({"variables": {"y": {"over": ["N"] * 4}}}, "8,100,000,000 index combinations"),
        ({"variables": {"y": {"over": CUBE}, "z": {"over": CUBE}}}, "30,000,000 columns"),
        ({"constraints": {n: {"forall": CUBE, "expr": "x[i] <= 1"} for n in "ab"}}, "0 rows"),
        ({"constraints": dict.fromkeys("abcdef", HEAVY)}, "150,000,000 nonzeros"),
        ({"objective": "sum(x[i] for i in N for j in range(1e12))"}, "1,000,000 members"),
        (
            {
                "parameters": {"p": {"over": ["N"] * 4, "formula": 1, "min": 0}},
                "objective": "p[1, 1, 1, 1]",
            },
            "combinations",
        ),
    ],
)
def test_too_large_a_model_is_refused_in_little_memory(sections, cause):
    spec = {"sets": {"N": {}}, "variables": {"x": {"over": ["N"]}}} | sections
    tracemalloc.start()
    try:
        (fault,) = faults_of(spec, {"N": 300})
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert cause in fault.message
    assert fault.location.line
    assert peak < 20e6


def test_too_large_a_count_is_refused():
    (fault,) = faults_of({"sets": {"N": {}}}, {"N": 10**12})
    assert "from 0 to 1,000,000" in fault.message


@pytest.mark.parametrize(
    ("edit", "file"),
    [({}, "n10.json"), ({"x2": {"over": "i in V, j in V, h in V"}}, "test.yaml")],
)
@pytest.mark.parametrize("limit", ["COLUMNS", "INDEX_COMBINATIONS"])
def test_a_refusal_names_the_edit_or_else_the_instance(monkeypatch, limit, edit, file):
    # n10 has 14 nodes and 3 vehicles, so an arc variable has up to 588 entries.
    monkeypatch.setattr(limits, limit, 2500 if edit else 400)
    with pytest.raises(InputError) as refusal:
        solve(spec_of({"extends": "hhc", "variables": edit}), "n10", method="milp")
    (fault,) = refusal.value.diagnostics
    assert fault.location.file.endswith(file)


def test_auto_does_not_fall_back_on_a_milp_that_is_too_large(monkeypatch):
    monkeypatch.setattr(methods, "_MOST_MILP_ARCS", 500)
    with pytest.raises(InputError, match=r"leaves each stop.*too many for the full MILP"):
        solve(spec_of({"extends": "hhc", "constraints": {"flow": None}}), "n10")
