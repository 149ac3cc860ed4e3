"""Finding the subcommand."""

import os
import pkgutil
import re
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from hhc_compile.cli import commands
from hhc_compile.errors import InputError, did_you_mean

_OWN_OPTIONS = ("-h", "--help", "--version", "--install-completion", "--show-completion")


def command_names() -> list[str]:
    found = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    return sorted((name for name in found if name[0] != "_"), key=lambda name: name != "solve")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"hhc-compile {version('hhc-compile')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Write, check and solve a routing model in YAML, on CBC, SCIP and HiGHS.

    With no command it solves: `hhc-compile [INSTANCE] --backend scip`.
    """


def make_app(names: Sequence[str] | None = None) -> typer.Typer:
    """The application, with every command or only the named ones."""
    app = typer.Typer(
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for name in command_names() if names is None else names:
        app.command(name)(import_module(f"{commands.__name__}.{name}").command)
    return app


def dispatch(arguments: list[str]) -> None:
    first = arguments[0] if arguments else ""
    if is_completing := "_HHC_COMPILE_COMPLETE" in os.environ:
        _name_the_command_being_completed()
    if is_completing or first in _OWN_OPTIONS:
        return make_app()(arguments, prog_name="hhc-compile")  # type: ignore[no-any-return]
    if first not in command_names():
        _refuse_misspelt_command(first)
        arguments = ["solve", *arguments]
    make_app(arguments[:1])(arguments, prog_name="hhc-compile")


def _name_the_command_being_completed() -> None:
    """Bash passes the words and the cursor's place; other shells pass the line up to the cursor."""
    is_bash = "COMP_WORDS" in os.environ
    variable = "COMP_WORDS" if is_bash else "_TYPER_COMPLETE_ARGS"
    words = re.fullmatch(r"(\S+)(\s+(\S+)(.*))", os.environ.get(variable, ""), re.DOTALL)
    if not words or words[3] in command_names():
        return
    is_past_first = int(os.environ["COMP_CWORD"]) > 1 if is_bash else bool(words[4])
    if is_past_first or words[3].startswith("-"):
        os.environ[variable] = f"{words[1]} solve{words[2]}"
        if is_bash:
            os.environ["COMP_CWORD"] = str(int(os.environ["COMP_CWORD"]) + 1)


def _refuse_misspelt_command(word: str) -> None:
    from hhc_compile.shipped import shipped_instances

    if word.isalpha() and not Path(word).exists() and word not in shipped_instances():
        hint = did_you_mean(word, [*command_names(), *shipped_instances()])
        message = f"`{word}` is no command, file or bundled instance"
        raise InputError.at(None, message, hint or "See `hhc-compile --help`.")
