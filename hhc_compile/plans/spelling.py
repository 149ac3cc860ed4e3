"""Finding the id that a person means."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from hhc_compile.inputs.grid import trimmed


class Spelling:
    def __init__(self, ids: Iterable[str]) -> None:
        self.ids = frozenset(ids)
        counts = Counter(map(_folded, self.ids))
        self._by_folded = {_folded(id_): id_ for id_ in self.ids if counts[_folded(id_)] == 1}

    def __call__(self, text: str) -> str:
        """The id, which may differ in case and spaces if no other does; or else the text."""
        for written in (text, text.removeprefix("'")):
            if written in self.ids:
                return written
        return self._by_folded.get(_folded(text), text)

    def __contains__(self, text: str) -> bool:
        return self(text) in self.ids


def _folded(text: str) -> str:
    return " ".join((trimmed(text) or "").casefold().split())
