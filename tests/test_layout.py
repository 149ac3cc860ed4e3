"""What a wheel holds, and how the modules import each other."""

import ast
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
FOLDERS = {package: ROOT / folder for package, folder in SETUPTOOLS["package-dir"].items()}


def modules(package):
    """Each module's file, by its dotted name."""
    folder = FOLDERS[package]
    parts = {path: path.relative_to(folder).with_suffix("").parts for path in folder.rglob("*.py")}
    return {".".join((package, *own)): path for path, own in parts.items()}


def test_every_package_is_listed():
    found = {name.rpartition(".")[0] for package in FOLDERS for name in modules(package)}
    assert sorted(SETUPTOOLS["packages"]) == sorted(found)


@pytest.mark.parametrize("package", FOLDERS)
def test_every_data_file_is_listed(package):
    folder, patterns = FOLDERS[package], SETUPTOOLS["package-data"].get(package, [])
    listed = {path for pattern in ("**/*.py", *patterns) for path in folder.glob(pattern)}
    files = {path for path in folder.rglob("[!.]*") if path.is_file()}
    assert {path for path in files - listed if "__pycache__" not in path.parts} == set()


def test_no_modules_import_each_other_in_a_circle():
    files = {name.removesuffix(".__init__"): path for name, path in modules("hhc_compile").items()}

    def imported(path):
        for node in ast.walk(ast.parse(path.read_bytes())):
            for alias in node.names if isinstance(node, ast.ImportFrom) else ():
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in files else node.module

    graph = {name: set(imported(path)) & files.keys() for name, path in files.items()}
    assert graph["hhc_compile.planning"]
    # A CycleError names the modules of the circle.
    assert set(TopologicalSorter(graph).static_order()) == files.keys()
