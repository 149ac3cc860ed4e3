"""Recorded optima: a JSON file with an entry for each instance, named as the instance's file."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hhc_compile.documents.document import Document, KeyPath
from hhc_compile.documents.files import require_writable, write_text
from hhc_compile.errors import Faults, InputError, Location, did_you_mean
from hhc_compile.shipped import DEFAULT_SPEC

OPTIMA_FILE = "optima.json"
PROVEN = ("optimal", "infeasible", "unbounded")
_KEYS = ("status", "objective", "routes", "note")
_SHAPE = 'An entry looks like "monday": {"status": "optimal", "objective": 206.748032}.'


@dataclass(frozen=True)
class Optimum:
    status: str
    objective: float | None = None

    def __str__(self) -> str:
        return self.status if self.objective is None else f"{self.objective:.10g}"


class Optima:
    """An entry holds for every spec, but for those with an entry of their own under `specs`."""

    def __init__(self, path: Path, *, to_record: bool = False) -> None:
        self.path = path
        self._entries: dict[str, Any] = {}
        if to_record:
            if path.suffix.lower() != ".json":
                raise InputError.at(Location(str(path)), "optima are recorded in a .json file")
            require_writable(path)
        if path.exists() or not to_record:
            self._entries = _checked(Document.read(path))

    def find(self, instance: str, spec: str) -> Optimum | None:
        """Spec `a+b`, which is `a` with overlay `b`, falls back on the entry of `a`."""
        entry = self._entries.get(instance, {})
        own = entry.get("specs", {})
        found = next((own[name] for name in _bases(_short(spec)) if name in own), entry)
        if "objective" in found and found["objective"] is not None:
            return Optimum("optimal", float(found["objective"]))
        return Optimum(found["status"]) if "status" in found else None

    def record(self, instance: str, spec: str, optimum: Optimum) -> None:
        """The first spec recorded for an instance sets its entry; later ones go under `specs`."""
        entry, spec = self._entries.setdefault(instance, {}), _short(spec)
        new: dict[str, Any] = {"status": optimum.status}
        if optimum.objective is not None:
            new["objective"] = float(f"{optimum.objective:.10g}")
        if entry.keys() & {"status", "objective"} and entry.get("spec", DEFAULT_SPEC) != spec:
            entry = entry.setdefault("specs", {}).setdefault(spec, {})
        else:
            entry.get("specs", {}).pop(spec, None)
            new |= {} if spec == DEFAULT_SPEC else {"spec": spec}
        if any(entry.get(key) != new.get(key) for key in ("status", "objective")):
            entry.pop("objective", None)
            entry.pop("routes", None)
        entry |= new

    def save(self) -> None:
        """One line for each instance, so that a change to one is a change to one line."""
        lines = [
            f"  {json.dumps(name, ensure_ascii=False)}: {json.dumps(entry, ensure_ascii=False)}"
            for name, entry in self._entries.items()
        ]
        write_text(self.path, "{\n" + ",\n".join(lines) + "\n}\n")


def _short(spec: str) -> str:
    """`--with mine` and `--spec mine` are one model."""
    return spec.removeprefix(f"{DEFAULT_SPEC}+")


def _bases(spec: str) -> Iterator[str]:
    while spec:
        yield spec
        spec = spec.rpartition("+")[0]


def _checked(document: Document) -> dict[str, Any]:
    if not isinstance(document.value, dict):
        raise InputError.at(document.locate(()), "expected an entry for each instance", _SHAPE)
    faults = Faults()
    for name, entry in document.value.items():
        _check_entry(document, (name,), entry, faults)
    faults.raise_if_any()
    return dict(document.value)


def _check_entry(document: Document, path: KeyPath, entry: Any, faults: Faults) -> None:
    def fault(key: str, message: str, hint: str = "") -> None:
        faults.add(document.locate((*path, key)), message, hint)

    if not isinstance(entry, dict):
        faults.add(document.locate(path), f"`{path[-1]}` must be a mapping", _SHAPE)
        return
    known = (*_KEYS, "spec", "specs") if len(path) == 1 else _KEYS
    for key in [key for key in entry if key not in known]:
        hint = did_you_mean(key, known) or f"The keys here are {', '.join(known)}."
        faults.add(document.locate((*path, key), key=True), f"unknown key `{key}`", hint)
    status, objective = entry.get("status", "optimal"), entry.get("objective")
    is_number = isinstance(objective, int | float) and not isinstance(objective, bool)
    if status not in PROVEN:
        hint = did_you_mean(str(status), PROVEN)
        fault("status", f"`status` must be one of {', '.join(PROVEN)}, not {status}", hint)
    elif status != "optimal":
        if objective is not None:
            fault("objective", f"status {status} has no `objective`", "Remove it.")
    elif entry.keys() != {"specs"} and not (is_number and math.isfinite(objective or 0)):
        fault("objective", f"`{path[-1]}` needs a finite number as its `objective`", _SHAPE)
    if len(path) > 1 or "specs" not in entry:
        return
    if not isinstance(entry["specs"], dict):
        fault("specs", "`specs` must map names of specs to entries")
        return
    for spec, own in entry["specs"].items():
        _check_entry(document, (*path, "specs", spec), own, faults)
