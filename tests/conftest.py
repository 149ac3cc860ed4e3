import gc
import json
import os
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from functools import cache, wraps
from pathlib import Path

import pytest

from hhc_compile.cli import main
from hhc_compile.language import load
from hhc_compile.shipped import DEFAULT_SPEC, shipped_specs

_LONGEST_FILES = {
    *("test_benchmark_set.py", "test_docs.py", "test_counterexamples.py", "test_study.py"),
    *("test_against_milp.py", "test_explain.py", "test_cluster.py"),
}
_COMPILING = pytest.StashKey[subprocess.Popen]()


def pytest_configure(config):
    # This runs before any other module takes the function.
    load.load_spec = _loading_shipped_specs_once(load.load_spec)
    if getattr(config.option, "numprocesses", None) and not hasattr(config, "workerinput"):
        # With an empty cache, each worker would compile the same kernels. A solve does it once.
        command = [sys.executable, "-m", "hhc_compile", "n7", "--method=routes", "--threads=2"]
        quiet = subprocess.DEVNULL
        config.stash[_COMPILING] = subprocess.Popen(command, stdout=quiet, stderr=quiet)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_node_collection_finished(node):
    if compiling := node.config.stash.get(_COMPILING, None):
        compiling.wait()


def pytest_collection_modifyitems(items):
    # A long test at the end would keep one worker busy while the other has nothing to do.
    items.sort(key=lambda item: item.path.name not in _LONGEST_FILES)


def pytest_collection_finish():
    # The collector would walk all that the tests have imported, again and again.
    gc.freeze()
    gc.set_threshold(20_000)


def _loading_shipped_specs_once(load_spec):
    once, shipped = cache(load_spec), tuple(shipped_specs())

    @wraps(load_spec)
    def loading(spec=DEFAULT_SPEC, overlays=()):
        names = [spec, *overlays] if isinstance(overlays, list | tuple) else [None]
        if all(name in shipped and not Path(name).exists() for name in names):
            return once(spec, tuple(overlays))
        return load_spec(spec, overlays)

    return loading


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
