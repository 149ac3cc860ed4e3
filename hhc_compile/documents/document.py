"""YAML and JSON as plain Python values, with the position of each. No tag is ever run."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from hhc_compile import limits
from hhc_compile.documents.files import read_text
from hhc_compile.documents.scalars import parse_scalar
from hhc_compile.documents.spaces import with_plain_spaces
from hhc_compile.errors import Faults, InputError, Location

KeyPath = tuple[str | int, ...]

# Above this size, JSON skips the slower YAML parser unless a position is asked for.
_LARGE_JSON_CHARACTERS = 500_000
_SURROGATE_PAIR = re.compile(r"(?<!\\)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}", re.IGNORECASE)


class Document:
    """One parsed file. Mapping keys, and the values of `id` keys, are always text.

    Faults that reading can get past, such as a duplicate key, go to `faults` if it is given.
    """

    def __init__(self, text: str, file: str, faults: Faults | None = None) -> None:
        self.faults = faults
        self.file = file
        self.text = text
        large_json = _parse_json(text) if len(text) > _LARGE_JSON_CHARACTERS else None
        self.value: Any = self._parsed.value if large_json is None else large_json

    @classmethod
    def read(cls, path: Path, most_bytes: int = limits.FILE_BYTES) -> Document:
        return cls(read_text(path, most_bytes), str(path))

    @cached_property
    def _parsed(self) -> _Builder:
        try:
            try:
                return _Builder(self, pure=False)
            except YAMLError as error:
                # The fast parser is one of YAML 1.1, which has no `{at: 8:30}`.
                if "unexpected ':'" not in str(error):
                    raise
            return _Builder(self, pure=True)
        except YAMLError as error:
            raise self._syntax_error(error) from None

    def _syntax_error(self, error: YAMLError) -> InputError:
        mark = getattr(error, "problem_mark", None)
        place = self.at(mark.line, mark.column) if mark else Location(self.file)
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        hint = (
            "Check indentation and brackets. Quote text that holds `: `, starts with [ { * or %,"
            " or has brackets or commas inside `{...}`."
        )
        return InputError.at(place, f"not valid YAML or JSON: {cause}", hint)

    @cached_property
    def _lines(self) -> list[str]:
        return self.text.split("\n")

    def at(self, line: int, column: int) -> Location:
        """The location of a zero-based line and column."""
        text = self._lines[line] if line < len(self._lines) else ""
        return Location(self.file, line + 1, column + 1, text)

    def locate(self, path: Sequence[str | int], *, key: bool = False) -> Location:
        """Where the value at `path` (or its key) stands, or else its nearest parent."""
        marks = self._parsed.key_marks if key else self._parsed.value_marks
        for length in range(len(path), 0, -1):
            prefix = tuple(path[:length])
            if mark := marks.get(prefix) or self._parsed.value_marks.get(prefix):
                return self.at(*mark)
        return self.at(*self._parsed.value_marks.get((), (0, 0)))

    def locate_character(self, path: Sequence[str | int], text: str, offset: int) -> Location:
        """Where character `offset` of the string at `path` stands, however it is folded."""
        start = self.locate(path)
        line, column = start.line - 1, start.column - 1
        opener = start.text[column : column + 1]
        if opener in (">", "|"):
            line, column = line + 1, 0
        elif opener in ("'", '"'):
            column += 1
        source = (
            (number, place, character)
            for number in range(line, len(self._lines))
            for place, character in enumerate(self._lines[number])
            if number > line or place >= column
        )
        found = None
        for wanted in "".join(text[: offset + 1].split()):
            found = next((entry for entry in source if entry[2] == wanted), None)
        return self.at(found[0], found[1]) if found else start


def _parse_json(text: str) -> Any:
    """The value, or None where the YAML parser must read the text or name its fault."""

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(result := dict(pairs)) < len(pairs):
            raise ValueError("duplicate key")
        return result

    try:
        value = json.loads(text, object_pairs_hook=mapping)
    except (ValueError, RecursionError):
        return None
    level = [value] if isinstance(value, dict | list) else []
    for _ in range(limits.NESTING):
        members = (item.values() if isinstance(item, dict) else item for item in level)
        level = [member for group in members for member in group if isinstance(member, dict | list)]
    return None if level else value


@dataclass
class _Anchored:
    value: Any
    size: int
    depth: int


class _Builder:
    """Builds the value from parser events, counting what aliases would expand to."""

    def __init__(self, document: Document, *, pure: bool) -> None:
        self.value: Any = None
        self.value_marks: dict[KeyPath, tuple[int, int]] = {}
        self.key_marks: dict[KeyPath, tuple[int, int]] = {}
        self._document = document
        self._anchors: dict[str, _Anchored] = {}
        self._values = self._aliased = self._deepest = 0
        self._faults = Faults()
        text = _yaml_from_json(with_plain_spaces(document.text))
        self._read_stream(iter(YAML(typ="safe", pure=pure).parse(text)))
        if document.faults is None:
            self._faults.raise_if_any()
        else:
            document.faults.found += self._faults.found

    def _place(self, event: Any) -> Location:
        return self._document.at(event.start_mark.line, event.start_mark.column)

    def _read_stream(self, stream: Iterator[Any]) -> None:
        for event in stream:
            if isinstance(event, events.DocumentStartEvent):
                if self.value_marks:
                    hint = "Remove the `---`, or split the file."
                    raise InputError.at(self._place(event), "a second document starts here", hint)
                self.value = self._read(next(stream), stream, ())

    def _read(self, event: Any, stream: Iterator[Any], path: KeyPath) -> Any:
        self.value_marks[path] = (event.start_mark.line, event.start_mark.column)
        if isinstance(event, events.AliasEvent):
            return self._follow_alias(event, len(path))
        values_before, deepest_before = self._values, self._deepest
        self._values += 1
        self._deepest = self._checked_depth(event, len(path))
        tag = str(event.tag or "")
        if tag and tag != "tag:yaml.org,2002:str":
            self._faults.add(self._place(event), f"YAML tag `{tag}` is not allowed", "Remove it.")
        value: Any
        if isinstance(event, events.ScalarEvent):
            is_text = event.style or tag or (path[-1:] == ("id",) and event.value)
            value = event.value if is_text else parse_scalar(event.value)
        elif isinstance(event, events.SequenceStartEvent):
            value = []
            while not isinstance(item := next(stream), events.SequenceEndEvent):
                value.append(self._read(item, stream, (*path, len(value))))
        else:
            value = self._read_mapping(stream, path)
        if event.anchor:
            size, depth = self._values - values_before, self._deepest - len(path)
            self._anchors[event.anchor] = _Anchored(value, size, depth)
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _read_mapping(self, stream: Iterator[Any], path: KeyPath) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(key := next(stream), events.MappingEndEvent):
            if not isinstance(key, events.ScalarEvent):
                hint = "Put a value that starts with { or [ in quotes."
                raise InputError.at(self._place(key), "a key must be plain text", hint)
            child = (*path, key.value)
            if key.value in mapping:
                hint = f"It first stands on line {self.key_marks[child][0] + 1}. Keep one."
                self._faults.add(self._place(key), f"duplicate key `{key.value}`", hint)
            self.key_marks[child] = (key.start_mark.line, key.start_mark.column)
            mapping[key.value] = self._read(next(stream), stream, child)
        merged = mapping.pop("<<", [])
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, dict):
                place = self._document.at(*self.key_marks[(*path, "<<")])
                raise InputError.at(place, "`<<` merges mappings only")
            mapping = source | mapping
        return mapping

    def _follow_alias(self, event: Any, depth: int) -> Any:
        if (anchored := self._anchors.get(event.anchor)) is None:
            message = f"alias `*{event.anchor}` has no finished anchor before it"
            raise InputError.at(self._place(event), message)
        self._values += anchored.size
        self._aliased += anchored.size
        self._deepest = max(self._deepest, self._checked_depth(event, depth + anchored.depth))
        if self._aliased > limits.ALIASED_VALUES:
            message = f"aliases expand past the limit of {limits.ALIASED_VALUES:,} values"
            raise InputError.at(self._place(event), message)
        return anchored.value

    def _checked_depth(self, event: Any, depth: int) -> int:
        if depth > limits.NESTING:
            message = f"nested deeper than the limit of {limits.NESTING} levels"
            raise InputError.at(self._place(event), message)
        return depth


def _yaml_from_json(text: str) -> str:
    """Rewrite the one JSON escape that YAML lacks, a surrogate pair."""
    if not text.lstrip().startswith("{"):
        return text

    def joined(pair: re.Match[str]) -> str:
        return f"\\U{ord(json.loads(chr(34) + pair[0] + chr(34))):08x}"

    return _SURROGATE_PAIR.sub(joined, text)
