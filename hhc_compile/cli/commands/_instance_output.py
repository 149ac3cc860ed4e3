"""Where `convert` and `generate` put an instance."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hhc_compile.cli.output import note

if TYPE_CHECKING:
    from hhc_compile.data import Instance

OutputOption = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write a .yaml, .json or .xlsx file. Without it, YAML goes to standard output.",
    ),
]


def check_target(path: Path | None) -> None:
    from hhc_compile.homecare.instances.save import check_instance_path

    if path:
        check_instance_path(path)


def deliver(instance: Instance | Mapping[str, Any], path: Path | None, *, as_json: bool) -> None:
    from hhc_compile.homecare.instances.save import instance_text, save_instance

    if path:
        save_instance(instance, path)
        note(f"wrote {path}")
    if as_json or not path:
        # A redirected instance must be UTF-8, whatever the terminal's encoding.
        sys.stdout.flush()
        sys.stdout.buffer.write(instance_text(instance, as_json=as_json).encode())
        sys.stdout.buffer.flush()
