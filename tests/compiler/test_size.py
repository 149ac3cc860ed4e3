"""A model past a limit is refused before its arrays exist."""

import tracemalloc

import pytest

from support.modeling import faults_of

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
