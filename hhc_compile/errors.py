"""Errors and warnings that name a place, a cause and a fix."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Literal

_EXCERPT_WIDTH = 110
_MOST_SHOWN = 100


@dataclass(frozen=True)
class Location:
    """A place in a file. Lines and columns count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    text: str = ""

    def __str__(self) -> str:
        return ":".join([self.file, *(str(n) for n in (self.line, self.column) if n)])

    def excerpt(self) -> list[str]:
        """The source line and a caret under the column."""
        if not self.text.strip() or not self.column:
            return []
        indent = len(self.text) - len(self.text.lstrip())
        first = min(self.column - 1, max(indent, self.column - 1 - _EXCERPT_WIDTH * 2 // 3))
        shown = "".join(c if c.isprintable() else " " for c in self.text[first:][:_EXCERPT_WIDTH])
        return ["    " + shown.rstrip(), "    " + " " * (self.column - 1 - first) + "^"]


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning."""

    message: str
    location: Location | None = None
    hint: str = ""
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        place = f"{self.location}: " if self.location else ""
        lines = [f"{place}{self.severity}: {self.message}"]
        if self.location:
            lines += self.location.excerpt()
        if self.hint:
            lines.append(f"  {self.hint}")
        return "\n".join(lines)


class HhcError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(HhcError):
    """A spec, instance or argument is wrong. `diagnostics` holds every fault found."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(dict.fromkeys(diagnostics))
        super().__init__(self.diagnostics)

    @classmethod
    def at(cls, location: Location | None, message: str, hint: str = "") -> InputError:
        return cls([Diagnostic(message, location, hint)])

    def __str__(self) -> str:
        lines = [str(diagnostic) for diagnostic in self.diagnostics[:_MOST_SHOWN]]
        if len(self.diagnostics) > _MOST_SHOWN:
            lines.append(f"... and {len(self.diagnostics) - _MOST_SHOWN} more")
        return "\n".join(lines)


class SolverError(HhcError):
    """A solver crashed, or gave an answer that does not satisfy the problem."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `best` is what the call would have returned at that moment."""

    def __init__(self, best: Any = None) -> None:
        super().__init__()
        self.best = best


class Faults:
    """Gathers errors, so that the user sees them all at once."""

    def __init__(self) -> None:
        self.found: list[Diagnostic] = []

    def add(self, location: Location | None, message: str, hint: str = "") -> None:
        self.found.append(Diagnostic(message, location, hint))

    @contextmanager
    def catching(self, context: str = "") -> Iterator[None]:
        """Record an InputError and carry on. `context`, such as "in set N", leads each hint."""
        try:
            yield
        except InputError as error:
            for fault in error.diagnostics:
                if context and not fault.hint.startswith("in "):
                    self.found.append(replace(fault, hint=f"{context}. {fault.hint}".strip()))
                else:
                    self.found.append(fault)

    def sort_by_place(self) -> None:
        def order(fault: Diagnostic) -> tuple[str, int, int]:
            place = fault.location
            return (place.file, place.line, place.column) if place else ("", 0, 0)

        self.found.sort(key=order)

    def raise_if_any(self) -> None:
        unique = {(fault.location, fault.message): fault for fault in reversed(self.found)}
        if unique:
            raise InputError(reversed(unique.values()))


def did_you_mean(name: str, candidates: Iterable[str]) -> str:
    """A suggestion of the nearest candidate, or "" if none is near."""
    known = [candidate for candidate in candidates if candidate != name]
    nearest = [candidate for candidate in known if candidate.lower() == name.lower()]
    # One wrong letter is half of a short name, but long names share half their letters by chance.
    least = 0.5 if len(name) <= 5 else 0.6
    nearest = nearest or difflib.get_close_matches(name, known, n=1, cutoff=least)
    return f"Did you mean `{nearest[0]}`?" if nearest else ""
