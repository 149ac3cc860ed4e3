import json
import os
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pytest

from hhc_compile.cli import main


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def _private_environment(monkeypatch, tmp_path_factory):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.setenv("HHC_TRACEBACK", "1")


@pytest.fixture
def cli(capfd):
    """Run a command line in this process."""

    def run(*arguments):
        capfd.readouterr()
        code = main([str(argument) for argument in arguments])
        return Result(code, *capfd.readouterr())

    return run


@pytest.fixture
def public():
    """The folder of third-party benchmark files."""
    folder = os.environ.get("HHC_PUBLIC_INSTANCES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("HHC_PUBLIC_INSTANCES names no folder of public benchmark files")
    return Path(folder)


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
