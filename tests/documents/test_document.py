import json
import math

import pytest

from hhc_compile import limits
from hhc_compile.documents.document import Document
from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import InputError


def fault_in(text):
    with pytest.raises(InputError) as raised:
        Document(text, "a.yaml")
    return raised.value.diagnostics[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("no", "no"),
        ("off", "off"),
        ("8:30", "8:30"),
        ("2024-01-05", "2024-01-05"),
        ("1e3", 1000.0),
        ("-.5", -0.5),
        ("010", 10),
        (".inf", math.inf),
        ("true", True),
        ("~", None),
        ("'1'", "1"),
        ("!!str 1", "1"),
    ],
)
def test_scalars_follow_yaml_1_2(text, value):
    found = Document(f"a: {text}", "a.yaml").value["a"]
    assert found == value
    assert isinstance(found, type(value))


@pytest.mark.parametrize("id_", ["no", "007", "1e3", "true", "null", "1.50"])
def test_ids_and_keys_keep_their_spelling(id_):
    assert Document(f"{{id: {id_}, {id_}: 1}}", "a.yaml").value == {"id": id_, id_: 1}


def test_a_clock_time_may_stand_unquoted_in_braces():
    document = Document("- {at: 8:30, id: no, note: '1', n: 1}", "a.yaml")
    assert document.value == [{"at": "8:30", "id": "no", "note": "1", "n": 1}]
    assert document.locate([0, "id"]).column == 18


def test_a_number_in_a_list_remembers_its_spelling():
    assert [as_text(item) for item in Document("[007, 1e3, 7]", "a").value] == ["007", "1e3", "7"]


def test_a_duplicate_key_names_both_lines():
    fault = fault_in("a: 1\nb:\n  c: 1\n  c: 2\n")
    assert (str(fault.location), fault.message) == ("a.yaml:4:3", "duplicate key `c`")
    assert "line 3" in fault.hint


def test_a_duplicate_key_in_large_json_is_found():
    text = json.dumps({"padding": "x" * 600_000, "a": 1})[:-1] + ', "a": 2}'
    assert fault_in(text).message == "duplicate key `a`"


def test_a_tag_is_refused_and_not_run(tmp_path):
    fault = fault_in(f"a: !!python/object/apply:os.mkdir ['{tmp_path / 'made'}']")
    assert "is not allowed" in fault.message
    assert not (tmp_path / "made").exists()


def test_aliases_and_merges_work():
    text = "a: &base {x: 1, y: 2}\nb: {<<: *base, y: 3}"
    assert Document(text, "a.yaml").value["b"] == {"x": 1, "y": 3}


def test_aliases_that_multiply_are_refused():
    levels = [f"l{n}: &l{n} [{', '.join([f'*l{n - 1}'] * 10)}]" for n in range(1, 12)]
    assert "aliases expand past the limit" in fault_in("\n".join(["l0: &l0 x", *levels])).message


def test_an_alias_cannot_hold_itself():
    assert "no finished anchor" in fault_in("a: &a [*a]").message


@pytest.mark.parametrize("depth", [limits.NESTING + 2, 5_000, 300_000])
def test_deep_nesting_is_refused(depth):
    assert "nested deeper than the limit" in fault_in("[" * depth + "]" * depth).message


def test_a_second_document_is_refused():
    assert fault_in("a: 1\n---\na: 2").location.line == 2


@pytest.mark.parametrize("text", ["a: [1, 2", "a: b: c", "a:\n\t- 1", "a: \x01", "a: 'x"])
def test_broken_yaml_is_an_input_error(text):
    assert fault_in(text).message.startswith("not valid YAML")


def test_a_file_past_its_limit_is_refused(tmp_path):
    with (tmp_path / "big.yaml").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 64 MiB"):
        Document.read(tmp_path / "big.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends_give_the_same_value(tmp_path, encoding):
    (tmp_path / "a.yaml").write_bytes("a: Zoë\r\nb: 1\r\n".encode(encoding))
    assert Document.read(tmp_path / "a.yaml").value == {"a": "Zoë", "b": 1}


def test_a_no_break_space_is_a_space_wherever_it_is_layout():
    text = "a:~1~\nb~:~[x,~y]\nc:\n~~-~{id:~p,~n:~'1,~2'}~# remark\nd: Tel:~5~6\n"
    expected = {"a": 1, "b": ["x", "y"], "c": [{"id": "p", "n": "1,\xa02"}], "d": "Tel:\xa05\xa06"}
    assert Document(text.replace("~", "\xa0"), "a.yaml").value == expected
