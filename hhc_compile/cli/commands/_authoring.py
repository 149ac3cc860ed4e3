"""What `check`, `render`, `export` and `schema` share."""

import io
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated

import typer

from hhc_compile.errors import InputError, Location, did_you_mean
from hhc_compile.shipped import DEFAULT_SPEC

OutputOption = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write here, not to standard output."),
]


def require_one_of(word: str, choices: Collection[str], what: str) -> None:
    if word not in choices:
        hint = f"{did_you_mean(word, choices)} The choices are {', '.join(choices)}.".strip()
        raise InputError.at(None, f"there is no {what} `{word}`", hint)


def choose_format(given: str | None, output: Path | None, by_extension: Mapping[str, str]) -> str:
    """The format asked for, else the one that the file's extension names, else the first."""
    formats = list(dict.fromkeys(by_extension.values()))
    if given is not None:
        name = by_extension.get(f".{given.lower()}", given.lower())
        require_one_of(name, formats, "format")
        return name
    if output is None:
        return formats[0]
    if output.suffix.lower() not in by_extension:
        hint = f"End the name with {', '.join(by_extension)}, or give --format."
        raise InputError.at(Location(str(output)), "cannot tell the format from this name", hint)
    return by_extension[output.suffix.lower()]


def with_argument(file: str | None, spec: str, overlays: Sequence[str] | None) -> list[str]:
    """The spec, then its overlays. A spec given as the argument is the model, or the last layer."""
    if file is not None and spec == DEFAULT_SPEC:
        from hhc_compile.lint.spec_files import is_bare_overlay

        if not is_bare_overlay(file):
            return [file, *(overlays or ())]
    return [spec, *(overlays or ()), *filter(None, [file])]


def require_output(output: Path | None, layers: Sequence[str]) -> None:
    """Refuse, before the work, a path that cannot be written or that the spec is read from."""
    from hhc_compile.documents.files import require_writable
    from hhc_compile.lint.spec_files import refuse_to_overwrite

    if output is not None:
        require_writable(output)
        refuse_to_overwrite(output, layers)


def write_output(output: Path | None, pieces: Iterable[str]) -> None:
    from hhc_compile.documents.files import replacing

    if output is None:
        # Redirected, this is a file's content, whatever the terminal's code page.
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
        sys.stdout.writelines(pieces)
        return
    with replacing(output) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.writelines(pieces)
