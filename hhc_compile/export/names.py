"""Names for rows and columns that LP and MPS readers accept, whatever the ids."""

import re
import unicodedata
from collections.abc import Iterable

from hhc_compile.compiler.catalog import Catalog

# The LP format allows 255 characters; CBC reads 100.
_LONGEST_NAME = 90
_LONGEST_ID = 32
# Words of either format. Readers match them in any case.
_WORDS = """
    bin binaries binary bound bounds constraints end free gen general generals int integer
    integers lazy max maximise maximize maximum min minimise minimize minimum semi semis sos
    sos1 sos2 s1 s2 st subject such that to user columns csection delayedrows endata gencons
    indicators lazycons marker modelcuts name objname objsense pwlcon pwlnam pwlobj qcmatrix
    qmatrix qsection quadobj ranges rhs rows sets usercuts
"""
_KEYWORDS = frozenset(_WORDS.split())
# What a reader may take for the start of a number.
_NUMBER_LIKE = re.compile(r"[0-9.]|inf|nan|e[0-9]", re.IGNORECASE)


class Names:
    """Hands out names such as `x(start,p1,2)`, never the same one twice."""

    def __init__(self, labels: Iterable[str]) -> None:
        self._taken = _Unique()
        ids = _Unique()
        plain = {label: _legal(label)[:_LONGEST_ID] for label in labels}
        # Ids that need no change come first, and so keep their spelling.
        self._ids = {
            label: ids.take(plain[label]) for label in sorted(plain, key=lambda i: plain[i] != i)
        }

    def changed_ids(self) -> dict[str, str]:
        """The real id behind each spelling that differs from it."""
        return {written: label for label, written in self._ids.items() if written != label}

    def take(self, name: str, index: Iterable[str] = (), part: str = "") -> str:
        stem = _legal(name) + (f".{part}" if part else "")
        ids = ",".join(self._ids[id_] for id_ in index)
        if _NUMBER_LIKE.match(stem) or (not ids and stem.lower() in _KEYWORDS):
            stem = f"_{stem}"
        return self._taken.take((f"{stem}({ids})" if ids else stem)[:_LONGEST_NAME])

    def take_all(self, catalog: Catalog) -> list[str]:
        return [self.take(entry.name, entry.index, entry.part) for entry in catalog]


class _Unique:
    """Repeats get `~2`, `~3` and so on; no legal text holds a `~` of its own."""

    def __init__(self) -> None:
        self._repeats: dict[str, int] = {}

    def take(self, wanted: str) -> str:
        name = wanted
        while name in self._repeats:
            self._repeats[wanted] += 1
            name = f"{wanted}~{self._repeats[wanted]}"
        self._repeats[name] = 1
        return name


def _legal(text: str) -> str:
    """Accents dropped, other letters as their code points, and all else as `_`."""
    if text.isascii() and text.isidentifier():
        return text
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    spelled = "".join(f"u{ord(c):04x}" if c.isalnum() and not c.isascii() else c for c in letters)
    return re.sub(r"[^A-Za-z0-9_.]", "_", spelled) or "_"
