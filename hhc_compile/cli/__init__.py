"""The `hhc-compile` command."""

from hhc_compile.cli.app import main

__all__ = ["main"]
