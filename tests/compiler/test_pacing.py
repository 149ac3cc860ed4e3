import pytest

from hhc_compile import solve
from hhc_compile.compiler import pacing


@pytest.fixture
def every_limit_is_long_past(monkeypatch):
    monkeypatch.setattr(pacing, "_GRACE_SECONDS", -1e6)


@pytest.mark.parametrize("method", ["milp", "routes"])
def test_a_large_model_is_not_read_past_the_limit(method, monkeypatch, every_limit_is_long_past):
    monkeypatch.setattr(pacing, "_LARGE_STEP", 10)
    plan = solve("hhc", "n4", method=method, time_limit=30)
    assert (plan.status, plan.method) == ("no_solution", method)
    assert "still being compiled" in plan.notes[0]


def test_a_small_model_is_read_to_its_end(every_limit_is_long_past):
    assert solve("hhc", "misprint-eq12", time_limit=30).status == "optimal"
