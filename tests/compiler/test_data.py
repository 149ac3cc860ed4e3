"""Sets and parameters, read from an instance."""

import pytest

from hhc_compile import load_instance
from hhc_compile.compiler.build import compile_problem
from hhc_compile.compiler.unread import unread_data
from hhc_compile.errors import InputError
from hhc_compile.language.load import load_spec
from support.modeling import faults_of, problem_of, spec_of, under_caret


def bounds(over, upper, data, **sections):
    """The value of `upper` at each index, read off a variable's bounds."""
    problem = problem_of(sections | {"variables": {"v": {"over": over, "upper": upper}}}, data)
    return {
        " ".join(entry.index): value
        for entry, value in zip(problem.columns, problem.upper, strict=True)
    }


@pytest.mark.parametrize(
    ("given", "members"),
    [
        (2, ["1", "2"]),
        (0, []),
        (["b", 7, "007"], ["b", "7", "007"]),
        ({"b": 1, "a": 2}, ["b", "a"]),
        ([{"id": "b"}, {"id": "a"}], ["b", "a"]),
    ],
)
def test_a_set_is_a_count_list_mapping_or_table(given, members):
    assert list(bounds("i in N", 1, {"N": given}, sets={"N": {}})) == members


def test_ids_that_spell_one_number_are_still_ordered():
    pairs = bounds("i in N, j in N", "i < j", {"N": ["007", 7, 10, 9]}, sets={"N": {}})
    assert sum(pairs.values()) == 6
    assert pairs["9 10"] == 1


@pytest.mark.parametrize(
    "data",
    [
        {"K": [1, 2], "can": [[1, "a"], [1, "b"], [2, "b"]]},
        {"K": 2, "can": {1: ["a", "b"], 2: "b"}},
        {"K": [{"id": 1, "can": "a, b"}, {"id": 2, "can": ["b"]}]},
    ],
)
def test_pairs_are_a_list_a_mapping_or_a_column(data):
    sets = {"K": {}, "S": {}, "can": {"within": ["K", "S"]}}
    assert list(bounds(["can"], 1, data | {"S": ["a", "b"]}, sets=sets)) == ["1 a", "1 b", "2 b"]


@pytest.mark.parametrize(
    "data",
    [
        {"cost": {"a": {1: 1, 2: 2}, "b": 3}},
        {"cost": [[1, 2], [3, 3]]},
        {"cost": 3, "N": [{"id": "a", "cost": {"1": 1, "2": 2}}, {"id": "b"}]},
        {"cost": {"a": {1: 1, 2: 2}}, "otherwise": 3},
    ],
)
def test_a_parameter_is_mappings_lists_a_column_or_its_default(data):
    parameters = {"cost": {"over": ["N", "K"], "default": "otherwise"}, "otherwise": {}}
    found = bounds(
        "i in N, k in K",
        "cost[i, k]",
        {"N": ["a", "b"], "K": 2} | data,
        sets={"N": {}, "K": {}},
        parameters=parameters,
    )
    assert found == {"a 1": 1, "a 2": 2, "b 1": 3, "b 2": 3}


def test_tables_that_share_ids_and_a_column_stay_apart():
    sets = {"A": {}, "B": {}, "Some": {"over": "i in A", "where": "i in B"}}
    data = {"A": [{"id": 1, "size": 10}], "B": [{"id": 1, "size": 20}]}
    parameters = {"size": {"over": ["Some"]}}
    assert bounds("i in Some", "size[i]", data, sets=sets, parameters=parameters) == {"1": 10}


def test_an_element_of_a_table_that_a_set_reads_is_that_member():
    sections = {"elements": {"hub": "nodes.b"}, "sets": {"N": {"from": "nodes"}}}
    data = {"nodes": [{"id": "a"}, {"id": "b"}]}
    assert bounds("i in N", "i == hub", data, **sections) == {"a": 0, "b": 1}


def test_an_id_that_two_elements_share_stands_for_both():
    sections = {
        "elements": {"start": "sites.depot", "end": "sites.depot"},
        "sets": {"N": {}, "V": "N | {start, end}", "closed": {"within": ["V", "V"]}},
    }
    data = {"sites": [{"id": "depot"}], "N": ["a"], "closed": [["depot", "a"]]}
    assert list(bounds(["closed"], 1, data, **sections)) == ["start a", "end a"]


MODEL = """
    sets:
      N: {from: items}
      Kinds: {from: kinds}
      Chosen: {from: chosen, within: N, default: "[]"}
    parameters:
      size: {over: [N], type: integer, min: 0, max: 9}
      kind: {over: [N], within: Kinds, default: ""}
      room: {}
    variables:
      x: {over: [N]}
    constraints:
      fits: sum(size[i] * x[i] for i in N) <= room
"""


@pytest.mark.parametrize(
    ("item", "rest", "caret", "message"),
    [
        ("size: -1", "room: 1", "-1", "`size` of a must be at least 0, not -1"),
        ("size: 10", "room: 1", "10", "`size` of a must be at most 9, not 10"),
        ("size: 1.5", "room: 1", "1.5", "`size` of a must be a whole number, not 1.5"),
        ("size: big", "room: 1", "big", "`size` of a must be a number, not `big`"),
        ("size: .nan", "room: 1", ".nan", "`size` of a must be a number, not `nan`"),
        ("size: 1, kind: soft", "room: 1", "soft", "`soft` is not in Kinds"),
        ("sise: 1", "room: 1", "a,", "no value for `size` of a"),
        ("size: 1", "room: 1\nchosen: [z]", "[z]", "`z` is not in N"),
        ("size: 1", "room: 1\nchosen: [a, a]", "[a", "`chosen` lists a twice"),
        ("size: 1", "room: 1\nchosen: a", "a", "`chosen` must be a count or a list, not `a`"),
    ],
)
def test_wrong_data_is_shown_where_it_stands(tmp_path, item, rest, caret, message):
    path = tmp_path / "data.yaml"
    path.write_text(f"format: 1\nkinds: [hard]\nitems:\n  - {{id: a, {item}}}\n{rest}\n")
    with pytest.raises(InputError) as raised:
        compile_problem(spec_of(MODEL), load_instance(path))
    (fault,) = raised.value.diagnostics
    assert (fault.location.file, fault.message) == (str(path), message)
    assert under_caret(fault).startswith(caret)
    assert fault.hint


def test_a_missing_value_shows_the_line_that_asks_for_it():
    (fault,) = faults_of(MODEL, {"items": 1, "kinds": [], "size": 1, "rom": 1})
    assert under_caret(fault).startswith("room:")
    assert "Did you mean `rom`?" in fault.hint


def test_a_missing_set_and_missing_values_come_at_once():
    assert [fault.message for fault in faults_of(MODEL, {"kinds": []})] == [
        "no value for `items` in instance",
        "no value for `room` in instance",
    ]


def test_a_list_of_the_wrong_length_is_refused():
    (fault,) = faults_of(MODEL, {"items": 3, "kinds": [], "size": [1, 2], "room": 1})
    assert fault.message == "`size` lists 2 values for 3 ids"


def test_data_that_nothing_reads_draws_a_warning():
    data = {
        "items": [{"id": "apple", "knd": "hard", "room": 2}],
        "kinds": ["hard"],
        "size": {"aple": 1},
        "rooms": 1,
    }
    warnings = unread_data(spec_of(MODEL), load_instance({"format": 1, **data}))
    assert {w.message.removeprefix("spec test does not read "): w.hint for w in warnings} == {
        "`knd`": "Did you mean `kind`?",
        "`room` of `items`": "It reads `room` from the top level only.",
        "`rooms`": "Did you mean `room`?",
        "`aple` in `size`": "`size` has no such index. Did you mean `apple`?",
    }


def test_a_bundled_instance_is_read_whole():
    assert unread_data(load_spec(), load_instance("n4")) == []
