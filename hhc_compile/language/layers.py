"""Finding a spec's files through `extends`, and laying each over the ones before it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hhc_compile import limits
from hhc_compile.documents.document import Document, KeyPath
from hhc_compile.documents.files import read_text
from hhc_compile.documents.scalars import as_text
from hhc_compile.documents.schema import require_version, schema_faults
from hhc_compile.errors import Faults, InputError, Location, did_you_mean
from hhc_compile.shipped import shipped_specs

LANGUAGE = 1
# Each section, and the field that a bare value stands for.
SECTIONS = {
    "elements": "from",
    "sets": "formula",
    "parameters": "formula",
    "uncertainty": "deviation",
    "variables": "type",
    "expressions": "expr",
    "constraints": "expr",
    "checks": "require",
    "measures": "expr",
}
# The sections whose names an expression can use. They share one namespace.
NAMED_SECTIONS = ("elements", "sets", "parameters", "variables", "expressions")
_REMARKS = {"doc", "eq", "symbol"}
# Fields that an overlay's new way of defining a thing makes void.
_DISPLACES = {
    "sets": {
        "formula": ("from", "default", "over", "where"),
        "from": ("formula", "over", "where"),
        "over": ("from", "default", "formula"),
    },
    "parameters": {"formula": ("from", "default"), "from": ("formula",), "default": ("formula",)},
}


@dataclass(frozen=True)
class Placed:
    """A value and the place that last gave it."""

    value: Any
    document: Document
    path: KeyPath

    def locate(self, *, key: bool = False) -> Location:
        return self.document.locate(self.path, key=key)

    @property
    def is_written_null(self) -> bool:
        """Whether this is `null`, and not just a key with nothing under it yet."""
        if self.value is not None:
            return False
        place = self.locate()
        return place.text[place.column - 1 :].lower().startswith(("null", "~"))

    def items(self) -> dict[str, Placed]:
        """The members of a mapping; none of anything else, which the schema reports."""
        members = self.value if isinstance(self.value, dict) else {}
        return {k: Placed(v, self.document, (*self.path, k)) for k, v in members.items()}

    def listed(self) -> list[Placed]:
        """The members of a list, or the one value."""
        if not isinstance(self.value, list):
            return [self]
        return [Placed(v, self.document, (*self.path, n)) for n, v in enumerate(self.value)]


@dataclass
class Entry:
    """One definition's fields, gathered from all layers."""

    place: Placed | None
    fields: dict[str, Placed]


class Stack:
    """The layers of a spec, merged."""

    def __init__(self, spec: str | Path, overlays: Sequence[str | Path], faults: Faults) -> None:
        self.header: dict[str, str] = {}
        self.sections: dict[str, dict[str, Entry]] = {section: {} for section in SECTIONS}
        self.objective: dict[str, Placed] = {}
        self.terms: dict[str, Placed] = {}
        self.routing: dict[str, Placed] = {}
        # By (section, name): the number of the layer that last changed its meaning, or named it.
        self.changed_in: dict[tuple[str, str], int] = {}
        self.named_in: dict[tuple[str, str], int] = {}
        self._faults = faults
        self._seen: set[Path] = set()
        # For each file, the names that it or what it extends defines.
        self._visible: dict[Path, set[str]] = {}
        self._files: dict[int, Path] = {}
        heads = [self._add(_find(spec, Path(), None), (), overlay=False)]
        heads += [self._add(_find(name, Path(), None), (), overlay=True) for name in overlays]
        named = [head for head in heads if head is not None]
        self.header["name"] = "+".join(as_text(head.get("name", "")) for head in named)
        self.header["version"] = "+".join(as_text(head.get("version", "")) for head in named)
        self.header["doc"] = str(named[0].get("doc", ""))

    def _add(self, path: Path, chain: tuple[Path, ...], *, overlay: bool) -> dict[str, Any] | None:
        """Lay down what `path` extends, then `path`, each file once. Return its values."""
        if path.resolve() in self._seen:
            return None
        document = Document(read_text(path, limits.SPEC_BYTES), str(path), self._faults)
        require_version(document, "language", LANGUAGE)
        self._faults.found += schema_faults(document, "spec")
        layer = Placed(document.value, document, ()).items()
        bases = layer["extends"].listed() if "extends" in layer else []
        chain = (*chain, path.resolve())
        visible = {name for s in NAMED_SECTIONS if s in layer for name in layer[s].items()}
        for base in bases:
            target = _find(str(base.value), path.parent, base.locate())
            if target.resolve() in chain:
                names = " -> ".join(p.name for p in (*chain, target))
                raise InputError.at(base.locate(), f"cyclic `extends`: {names}", "Remove one link.")
            if len(chain) > limits.DEFINITION_DEPTH:
                message = f"`extends` is deeper than the limit of {limits.DEFINITION_DEPTH} files"
                raise InputError.at(base.locate(), message)
            self._add(target, chain, overlay=overlay)
            visible |= self._visible[target.resolve()]
        # Under --with, the chosen spec stands in for the model that the overlay was written on.
        is_model = not bases and "variables" in layer and "objective" in layer
        if not (bases or is_model):
            visible.update(*(self.sections[section] for section in NAMED_SECTIONS))
        self._visible[path.resolve()], self._files[id(document)] = visible, path.resolve()
        if not (overlay and is_model and len(chain) > 1):
            self._seen.add(path.resolve())
            self._apply(layer)
        return dict(document.value)

    def visible_from(self, placed: Placed) -> set[str]:
        """The names that the author of this value's file could know of."""
        return self._visible[self._files[id(placed.document)]]

    def _apply(self, layer: dict[str, Placed]) -> None:
        for section in [key for key in layer if key in SECTIONS]:
            removed = self.sections[section] if layer[section].is_written_null else {}
            entries = dict.fromkeys(removed, layer[section]) | layer[section].items()
            for name, given in entries.items():
                self._apply_entry(section, name, given)
        if "objective" in layer:
            self._apply_objective(layer["objective"])
        if "routing" in layer:
            if layer["routing"].is_written_null:
                self.routing.clear()
            self._update(self.routing, layer["routing"].items(), "`routing`")

    def _apply_entry(self, section: str, name: str, given: Placed) -> None:
        entries = self.sections[section]
        fields = given.items() if isinstance(given.value, dict) else {SECTIONS[section]: given}
        self.named_in[section, name] = len(self._seen)
        if fields.keys() - _REMARKS:
            self.changed_in[section, name] = len(self._seen)
        if given.value is None:
            self._remove(entries, name, given, f"`{section}`")
            return
        entry = entries.setdefault(name, Entry(given, {}))
        entry.place = given
        # A set with indices keeps them when its formula changes, and the other way round.
        is_indexed = section == "sets" and is_indexed_set(entry.fields)
        for key, displaced in _DISPLACES.get("parameters" if is_indexed else section, {}).items():
            if key in fields and fields[key].value is not None:
                for other in set(displaced) - fields.keys():
                    entry.fields.pop(other, None)
        self._update(entry.fields, fields, f"`{name}`")

    def _apply_objective(self, given: Placed) -> None:
        if given.is_written_null:
            self.objective.clear()
            self.terms.clear()
        fields = {"expr": given} if isinstance(given.value, str) else given.items()
        if whole := fields.pop("expr", None):
            self.terms = {} if whole.value is None else {"total": whole}
        if terms := fields.pop("terms", None):
            self._update(self.terms, terms.items(), "the objective's `terms`")
        self._update(self.objective, fields, "`objective`")

    def _update(self, fields: dict[str, Placed], given: dict[str, Placed], owner: str) -> None:
        for key, placed in given.items():
            if placed.value is None:
                self._remove(fields, key, placed, owner)
            else:
                fields[key] = placed

    def _remove(self, members: dict[str, Any], name: str, given: Placed, owner: str) -> None:
        # A name with a space is the tail of a value cut at a comma, which the schema reports.
        if members.pop(name, None) is None and (" " not in name or given.is_written_null):
            hint = did_you_mean(name, members) or "An empty value or `null` means: remove it."
            message = f"cannot remove `{name}`: {owner} has none"
            self._faults.add(given.locate(key=True), message, hint)

    def flattened(self) -> dict[str, Any]:
        def plain(fields: dict[str, Placed]) -> dict[str, Any]:
            return {key: placed.value for key, placed in fields.items()}

        parts = {
            **{s: {n: plain(e.fields) for n, e in es.items()} for s, es in self.sections.items()},
            "objective": plain(self.objective) | {"terms": plain(self.terms)},
            "routing": plain(self.routing),
        }
        return {key: v for key, v in {"language": LANGUAGE, **self.header, **parts}.items() if v}


def is_indexed_set(fields: Collection[str]) -> bool:
    """Whether a set's `over` gives its indices. Alone, `over` gives its members."""
    return "over" in fields and any(key in fields for key in ("formula", "from", "default"))


def _find(name: str | Path, folder: Path, place: Location | None) -> Path:
    """A file relative to `folder`, or else a shipped spec by name."""
    shipped = shipped_specs()
    with suppress(OSError, ValueError):
        if (folder / name).is_file():
            return folder / name
    if str(name) in shipped:
        return shipped[str(name)]
    hint = did_you_mean(str(name), shipped) or f"The shipped ones are {', '.join(shipped)}."
    raise InputError.at(place, f"`{name}` is neither a file nor a shipped spec", hint)
