import json

import pytest

from hhc_compile import load_instance, load_spec
from hhc_compile.compiler.build import prepare
from hhc_compile.lint import counting, sampling
from hhc_compile.lint.report import check
from support.modeling import spec_of


@pytest.fixture
def in_small_pieces(monkeypatch):
    monkeypatch.setattr(sampling, "MOST_ARCS", 100)


def test_a_sample_gives_the_sizes_and_the_warnings_of_the_whole(in_small_pieces):
    spec, day = load_spec("hhc", ["waiting-time"]), load_instance("n10")
    whole, sampled = (check(spec, day, whole=whole).to_dict() for whole in (True, False))
    assert (
        whole["sampled_arcs"] is None and 0 < sampled["sampled_arcs"] < whole["integer_columns"] / 5
    )
    for key in ("rows", "columns", "integer_columns", "variables", "warnings"):
        assert sampled[key] == whole[key]
    # Terms whose coefficient is zero are counted too.
    assert whole["nonzeros"] <= sampled["nonzeros"] < 1.1 * whole["nonzeros"]
    assert "sampled" in json.dumps(sampled["notes"])


def test_too_many_combinations_are_counted_on_a_part(monkeypatch):
    monkeypatch.setattr(counting, "_MOST_CELLS", 30)
    spec = spec_of(
        {
            "sets": {"S": "range(10)"},
            "variables": {"x": {"over": "i in S, j in S, h in S", "where": "i != j and h > 6"}},
            "objective": "0",
        }
    )
    environment = prepare(spec, load_instance({"format": 1}))
    assert counting.combinations(environment, spec.variables["x"].clauses) == 10 * 9 * 3


def test_a_row_that_only_the_sample_cannot_meet_is_no_warning(in_small_pieces, write_spec):
    rule = "constraints: {busy: 'sum(x[start, j, k] for j in N for k in K) >= len(K) + 1'}"
    assert not check(load_spec(write_spec(rule)), load_instance("n10")).warnings
