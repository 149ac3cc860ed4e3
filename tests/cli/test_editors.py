"""Schemas, starter files, lists and shell completion."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from ruamel.yaml import YAML

from hhc_compile.cli import new_project
from hhc_compile.cli.catalogue import schema_names
from hhc_compile.documents.schema import load_schema
from hhc_compile.shipped import instance_folder, spec_folder

FOLDERS = [spec_folder(), instance_folder(), Path(new_project.__file__).parent]
SHIPPED_YAML = sorted(path for folder in FOLDERS for path in folder.rglob("*.y*ml"))


def undescribed(schema, root, path):
    """Keys with no description of their own or by reference. Conditions describe no key."""
    if isinstance(schema, list):
        for item in schema:
            yield from undescribed(item, root, path)
    elif isinstance(schema, dict):
        for key, own in schema.get("properties", {}).items():
            target = root if "$ref" in own else {}
            for step in own.get("$ref", "#").split("/")[1:]:
                target = target[step]
            if not (own.get("description") or target.get("description")):
                yield f"{path}/{key}"
        for key, value in schema.items():
            if key in ("properties", "$defs", "patternProperties"):
                for name, own in value.items():
                    yield from undescribed(own, root, f"{path}/{name}")
            elif key != "if":
                yield from undescribed(value, root, path)


def assert_matches_its_schema(path):
    text = path.read_text("utf-8")
    line = re.match(r"# yaml-language-server: \$schema=(\S+)\n", text)
    assert line, f"{path} lacks the yaml-language-server line"
    schema = json.loads((path.parent / line[1]).read_text("utf-8"))
    Draft202012Validator(schema).validate(json.loads(json.dumps(YAML(typ="safe").load(text))))


@pytest.mark.parametrize("name", schema_names())
def test_every_key_has_a_description(name):
    schema = load_schema(name)
    Draft202012Validator.check_schema(schema)
    assert list(undescribed(schema, schema, name)) == []


@pytest.mark.parametrize("path", SHIPPED_YAML, ids=lambda path: path.name)
def test_every_shipped_file_names_a_schema_that_accepts_it(path):
    assert_matches_its_schema(path)


def test_schema_prints_one_or_all(cli):
    every = cli("schema").json
    assert set(every) == {"spec", "instance", "plan"}
    assert cli("schema", "spec").json == every["spec"]
    assert "constraints" in every["spec"]["properties"]
    assert "Did you mean `instance`?" in cli("schema", "instances").err


def test_init_writes_files_that_pass_strict_and_solve(cli, tmp_path):
    folder = tmp_path / "new" / "project"
    overlay, instance = map(Path, cli("init", folder, "--json").json["files"][:2])
    assert_matches_its_schema(overlay)
    assert_matches_its_schema(instance)
    assert cli("check", instance, "--with", overlay, "--strict").code == 0
    plan = cli("solve", instance, "--with", overlay, "--time-limit", 60, "--json").json
    assert plan["status"] == "optimal"


def test_the_commented_examples_of_init_work(cli, tmp_path):
    cli("init", tmp_path)
    overlay = tmp_path / "overlay.yaml"
    head, examples = overlay.read_text().split("to try it.")
    overlay.write_text(head + re.sub(r"(?m)^( *)# ", r"\1", examples))
    result = cli("check", tmp_path / "instance.yaml", "--with", overlay, "--strict", "--json")
    assert result.code == 0
    names = {constraint["name"] for constraint in result.json["constraints"]}
    assert "fresh_samples" in names and "tour_time" not in names


def test_init_keeps_what_is_there(cli, tmp_path):
    (mine := tmp_path / "instance.yaml").write_text("mine")
    assert cli("init", tmp_path).code == 2
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "mine")
    assert cli("init", mine).code == 2
    assert cli("init", tmp_path, "--force").code == 0
    assert "patients" in mine.read_text()


def test_list_tells_the_kinds_apart(cli):
    found = cli("list", "--json").json
    names = {kind: {item["name"] for item in items} for kind, items in found.items()}
    assert "hhc" in names["specs"] - names["overlays"]
    assert {"hard-windows", "as-printed"} <= names["overlays"] - names["specs"]
    assert names["backends"] >= {"scip", "mip", "cvxpy"}
    assert "n4" in names["instances"]
    assert all(item["doc"] for kind in ("specs", "overlays", "backends") for item in found[kind])
    assert re.search(r"^  mip +CBC", cli("list", "backends").out, re.MULTILINE)
    assert cli("list", "solvers").code == 2


@pytest.mark.skipif(not shutil.which("bash"), reason="bash is not installed")
def test_completion_works_in_bash(tmp_path):
    wanted = {
        "ch": "check",
        "check --str": "--strict",
        "check --with hard-w": "hard-windows",
        "solve --backend sc": "scip",
        "--backend sc": "scip",
        "render --format la": "latex",
        "list ba": "backends",
    }
    script = """
        eval "$(hhc-compile --show-completion)"
        function=$(complete -p hhc-compile | sed 's/.*-F \\([^ ]*\\).*/\\1/')
        for line in "$@"; do
            COMP_WORDS=(hhc-compile $line)
            COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
            $function hhc-compile
            echo "${COMPREPLY[*]}"
        done
    """
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    run = subprocess.run(
        ["bash", "-c", script, "bash", *wanted],
        env=os.environ | {"PATH": path},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    )
    assert dict(zip(wanted, run.stdout.splitlines(), strict=True)) == wanted
