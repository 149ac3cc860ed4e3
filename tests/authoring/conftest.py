import textwrap

import pytest


@pytest.fixture
def write_spec(tmp_path):
    """Save a spec's body under a header. It extends hhc unless `extends` is None."""

    def write(body, name="mine", extends="hhc"):
        header = f"language: 1\nname: {name}\nversion: 1.0.0\n"
        header += f"extends: {extends}\n" if extends else ""
        path = tmp_path / f"{name}.yaml"
        path.write_text(header + textwrap.dedent(body), "utf-8")
        return path

    return write


@pytest.fixture
def no_data(tmp_path):
    path = tmp_path / "nothing.yaml"
    path.write_text("format: 1\nname: nothing\n")
    return path
