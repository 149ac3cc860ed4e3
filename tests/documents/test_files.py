import pytest

from hhc_compile.documents.files import replacing, require_writable, write_text
from hhc_compile.errors import InputError


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    write_text(tmp_path / "plan.json", "old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "plan.json") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"plan.json": "old"}


def test_writing_through_a_link_keeps_the_link(tmp_path):
    (tmp_path / "real").write_text("old")
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_text(tmp_path / "link", "new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_text() == "new"


@pytest.mark.parametrize(("name", "cause"), [(".", "folder"), ("absent/a.json", "does not exist")])
def test_a_bad_output_path_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        require_writable(tmp_path / name)
