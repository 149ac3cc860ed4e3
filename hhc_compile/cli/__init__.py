"""The `hhc-compile` command."""

from hhc_compile.cli.entry import main

__all__ = ["main"]
