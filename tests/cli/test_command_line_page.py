"""docs/command-line.md against the application itself."""

import re
from pathlib import Path

import pytest
from typer.main import get_command

from hhc_compile.cli import output
from hhc_compile.cli.app import make_app

PAGE = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text("utf-8")
_, *PARTS = re.split(r"^## (.+)$", PAGE, flags=re.MULTILINE)
SECTIONS = dict(zip(PARTS[::2], PARTS[1::2], strict=True))
APP = get_command(make_app())


def named_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][\w-]*", text))


def options_of(command):
    names = [name for option in command.params for name in (*option.opts, *option.secondary_opts)]
    return {name for name in names if name.startswith("--")}


def test_each_command_has_a_section_and_a_link():
    assert {heading for heading in SECTIONS if heading.islower()} == set(APP.commands)
    assert set(re.findall(r"\]\(#(\w+)\)", PAGE)) == set(APP.commands)


@pytest.mark.parametrize("name", APP.commands)
def test_a_section_names_exactly_the_options_of_its_command(name):
    assert named_in(SECTIONS[name]) == options_of(APP.commands[name])


def test_shared_options_are_explained():
    shared = named_in("".join(re.findall(r"^Shared:.*\n", PAGE, flags=re.MULTILINE)))
    assert shared | options_of(APP) | {"--help"} == named_in(SECTIONS["Shared options"])


def test_every_exit_code_is_listed():
    codes = {value for name, value in vars(output).items() if name.isupper() and type(value) is int}
    assert set(map(int, re.findall(r"^\| (\d+) \|", SECTIONS["Exit codes"], re.MULTILINE))) == codes


def test_every_json_key_of_check_is_listed(cli):
    report = cli("check", "n4", "--show", "leave_depot", "--json").json
    inner = [report[key][0] for key in ("notes", "constraints", "variables", "shown")]
    assert set(report).union(*inner) <= set(re.findall(r"\w+", SECTIONS["check"]))
