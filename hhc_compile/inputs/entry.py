"""What every reader produces: values as they were written, each knowing its place."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hhc_compile.data import Derived, Table
from hhc_compile.documents.document import KeyPath
from hhc_compile.documents.files import DEFAULT_CODE_PAGE, decode, read_bytes
from hhc_compile.documents.scalars import as_text
from hhc_compile.errors import Diagnostic, Faults, InputError, Location

_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")


@dataclass(frozen=True)
class Entry:
    """A value and the way to its place, which is worked out only when asked for."""

    value: Any
    locate: Callable[[KeyPath], Location]
    path: KeyPath = ()
    # What a file name in the value is relative to.
    folder: Path = Path()

    @classmethod
    def at(cls, place: Location, value: Any) -> Entry:
        return cls(value, lambda _: place)

    @property
    def place(self) -> Location:
        return self.locate(self.path)

    @property
    def shown(self) -> str:
        """The value, for a message."""
        if isinstance(self.value, Mapping | list | tuple):
            return "a mapping" if isinstance(self.value, Mapping) else "a list"
        return "blank" if self.value is None else f"`{as_text(self.value)[:60]}`"

    def child(self, key: Any) -> Entry:
        member = self.value[key]
        if isinstance(member, Entry):
            return member
        return Entry(member, self.locate, (*self.path, key), self.folder)

    def fields(self) -> dict[str, Entry]:
        return {as_text(key): self.child(key) for key in self.value}

    def members(self) -> list[Entry]:
        return [self.child(position) for position in range(len(self.value))]


Record = dict[str, Entry]


@dataclass
class Draft:
    """An instance before it is checked, and what was found wrong with it so far."""

    name: str
    origin: Location
    entries: dict[str, Entry] = field(default_factory=dict)
    faults: Faults = field(default_factory=Faults)
    warnings: list[Diagnostic] = field(default_factory=list)
    # Sites and patients as a table lists them, for a matrix that has no labels.
    row_order: list[str] = field(default_factory=list)
    # The code page of text files that are not Unicode.
    code_page: str | None = None
    # Large JSON is parsed again for positions, which only a fault is worth.
    is_slow_to_locate: bool = False
    files: list[Path] = field(default_factory=list)
    derived: list[Derived] = field(default_factory=list)
    faults_if_read: defaultdict[str, Faults] = field(default_factory=lambda: defaultdict(Faults))

    @contextmanager
    def if_read(self, *keys: str) -> Iterator[None]:
        """Faults in this block stop only a spec that reads one of these keys or columns.

        Another spec may ignore such a column, or give its name a meaning of its own.
        """
        outer, self.faults = self.faults, Faults()
        try:
            with self.faults.catching():
                yield
        finally:
            inner, self.faults = self.faults, outer
        for key in keys if inner.found else ():
            self.faults_if_read[key].found += dict.fromkeys(inner.found)

    def read(self, path: Path) -> bytes:
        self.files.append(path.absolute())
        return read_bytes(path)

    def warn(self, place: Location, message: str, hint: str = "") -> None:
        self.warnings.append(Diagnostic(message, place, hint, "warning"))

    def decode(self, content: bytes, path: Path) -> str:
        """A file's text. No file states its code page, so a guessed one draws a warning."""
        try:
            text, encoding = decode(content, path, self.code_page or DEFAULT_CODE_PAGE)
        except InputError as error:
            hint = "Save it as UTF-8, or name its code page, as in `--set encoding=cp932`."
            raise InputError(replace(fault, hint=hint) for fault in error.diagnostics) from None
        if encoding != DEFAULT_CODE_PAGE or self.code_page is not None:
            return text
        hint = "If letters look wrong, name the code page, as in `--set encoding=cp1250`."
        mixed = content.decode("utf-8", "surrogateescape")
        if len(_NOT_ASCII.findall(mixed)) < 2 * len(_STRAY_BYTE.findall(mixed)):
            message = "the file is not UTF-8, so it is read as Windows-1252"
            self.warn(_first(_NOT_ASCII, text, path), message, hint)
            return text
        # For a few stray bytes, a code page would garble every other accent in the file.
        message = "this letter is not UTF-8 like the rest, so it is read as Windows-1252"
        self.warn(_first(_STRAY_BYTE, mixed, path), message, hint)
        return decode(_STRAY_BYTE.sub(_in_code_page, mixed).encode(), path)[0]


def _in_code_page(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode(DEFAULT_CODE_PAGE)


def _first(pattern: re.Pattern[str], text: str, path: Path) -> Location:
    for number, line in enumerate(re.split("\r\n?|\n", text), 1):
        if found := pattern.search(line):
            return Location(str(path), number, found.start() + 1, line)
    return Location(str(path))


def plain(value: Any) -> Any:
    """A value without the Entries that a table's rows are wrapped in."""
    if isinstance(value, Entry):
        return plain(value.value)
    members = value.values() if isinstance(value, dict) else value
    if not isinstance(value, dict | list) or not any(isinstance(m, Entry) for m in members):
        return value
    return (
        {k: plain(v) for k, v in value.items()} if isinstance(value, dict) else [*map(plain, value)]
    )


def unwrapped(value: Any) -> Any:
    """A value as the instance format writes it, so that an Instance's values load again."""
    if isinstance(value, Table):
        return [{"id": id_, **row} for id_, row in value.records().items()]
    return value
