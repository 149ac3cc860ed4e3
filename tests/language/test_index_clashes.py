"""An overlay may define a name that a file which does not know of it uses as an index."""

import json

import pytest

from hhc_compile import compile_problem, load_spec
from hhc_compile.errors import InputError
from hhc_compile.export.flatten import to_yaml


def overlay(tmp_path, **sections):
    path = tmp_path / "mine.json"
    header = {"language": 1, "name": "mine", "version": 1, "extends": "hhc"}
    path.write_text(json.dumps(header | sections))
    return path


@pytest.mark.parametrize("name", ["s", "h", "i", "j", "k"])
def test_the_base_keeps_its_rows(tmp_path, name):
    mine = overlay(tmp_path, variables={name: {"lower": 2}}, objective={"terms": {"mine": name}})
    spec = load_spec("hhc", [mine])
    plain, edited = compile_problem("hhc", "n4"), compile_problem(spec, "n4")
    assert (plain.matrix != edited.matrix[:, :-1]).nnz == 0
    assert (edited.column_name(len(plain.cost)), edited.cost[-1]) == (name, 1)
    (flat := tmp_path / "flat.yaml").write_text(to_yaml(spec))
    assert name in load_spec(flat).variables


def test_a_later_overlay_keeps_its_indices_too(tmp_path):
    mine = overlay(tmp_path, variables={"s": {"over": ["K"]}})
    assert "skilled_nurse" in load_spec("hhc", [mine, "nurse-skills"]).constraints


def test_a_name_that_could_be_either_is_refused_in_the_overlay(tmp_path):
    edit = {"closing_time": {"expr": "B[end, k] <= k"}}
    with pytest.raises(InputError, match="both an index") as raised:
        load_spec(overlay(tmp_path, variables={"k": {}}, constraints=edit))
    assert all(fault.location.file.endswith("mine.json") for fault in raised.value.diagnostics)


@pytest.mark.parametrize(
    ("roles", "cause"),
    [
        ({"arc": "flat"}, "`flat` has 1 index"),
        ({"start_time": "x"}, "`x` has 3 index"),
        ({"load": "flat"}, "`flat` has 1 index"),
        ({"arc": "t"}, "needs a variable"),
        ({"start": "N"}, "must name an element"),
        ({"start_time": "bent"}, "must be linear"),
    ],
)
def test_a_name_that_does_not_fit_its_role_is_found_with_no_data(tmp_path, roles, cause):
    bent = {"over": "i in V, k in K", "expr": "max(0, B[i, k])"}
    sections = {"variables": {"flat": {"over": ["V"]}}, "expressions": {"bent": bent}}
    with pytest.raises(InputError, match=cause):
        load_spec(overlay(tmp_path, routing=roles, **sections))
