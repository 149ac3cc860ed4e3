from hhc_compile.documents import schema
from hhc_compile.documents.document import Document


def test_a_shipped_spec_is_checked_again_once_it_is_edited(tmp_path, monkeypatch):
    schema.load_schema("spec")
    monkeypatch.setattr(schema, "spec_folder", lambda: tmp_path)
    text, file = "language: 1\nname: mine\nversion: 1.0.0\n", str(tmp_path / "mine.yaml")
    assert schema.schema_faults(Document(text, file), "spec") == []
    assert len(list(tmp_path.rglob("*.valid"))) == 1
    for _ in range(2):
        (fault,) = schema.schema_faults(Document(text + "constraint: {}\n", file), "spec")
        assert fault.message == "unknown key `constraint`"
