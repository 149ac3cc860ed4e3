import pytest
from jsonschema import Draft202012Validator

from hhc_compile import load_instance
from hhc_compile.documents.document import Document
from hhc_compile.documents.schema import load_schema
from hhc_compile.errors import InputError
from hhc_compile.homecare.instances.stops import COLUMN_ORDER
from hhc_compile.shipped import instance_folder, shipped_instances

SCHEMA = load_schema("instance")
VALID = {"sites": {"depot": {"x": 0, "y": 0}}, "patients": [{"id": "a", "x": 1, "y": 1}]}


def keys_of(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", {}).items()
        for part in schema.values():
            yield from keys_of(part)


@pytest.mark.parametrize("name", ["instance", "plan"])
def test_every_key_has_a_description(name):
    Draft202012Validator.check_schema(load_schema(name))
    assert [key for key, rule in keys_of(load_schema(name)) if not rule.get("description")] == []


def test_the_schema_knows_every_column():
    assert set(SCHEMA["$defs"]["patient"]["properties"]) >= set(COLUMN_ORDER)


def test_bundled_instances_load_and_fit_the_schema():
    for path in shipped_instances().values():
        assert load_instance(path).warnings == ()
        if path.suffix != ".xlsx":
            Draft202012Validator(SCHEMA).validate(Document.read(path).value)


def test_example_files_point_editors_to_the_schema():
    for path in (instance_folder() / "examples").glob("*.yaml"):
        target = path.read_text().split("\n")[0].removeprefix("# yaml-language-server: $schema=")
        assert target == "../../spec/schema/instance.schema.json"


@pytest.mark.parametrize(
    "change",
    [
        {"format": 2},
        {"vehicles": 1.5},
        {"capacity": "lots"},
        {"psi": -1},
        {"rounding": "up"},
        {"rounding": [{"id": "up"}]},
        {"day_start": "morning"},
        {"sites": {"depot": {"x": 0, "y": 0}, "shop": {}}},
        {"patients": [{"x": 1, "y": 1}]},
        {"patients": [{"id": "lab", "x": 1, "y": 1}]},
        {"patients": [{"id": "a", "x": 1, "y": 1, "d1": -1}]},
        {"travel_time": {"depot": {"a": -1}, "a": {"depot": 1}}},
    ],
    ids=str,
)
def test_the_schema_and_the_reader_refuse_the_same(change):
    assert not Draft202012Validator(SCHEMA).is_valid(VALID | change)
    with pytest.raises(InputError):
        load_instance(VALID | change)
