"""From the arguments of `verify` to instances and their recorded optima."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from hhc_compile.data import Instance
from hhc_compile.documents.document import Document
from hhc_compile.errors import Faults, InputError, Location
from hhc_compile.inputs.finding import DOCUMENT_SUFFIXES
from hhc_compile.shipped import instance_folder, shipped_instances
from hhc_compile.verification.recorded_optima import OPTIMA_FILE, Optima

# The bundled instances of up to five patients, which every backend proves in seconds.
BUNDLED_SET = (
    *("no-patients", "infeasible-load", "late-day", "zero-time-hospital", "zero-time-neighbours"),
    *("misprint-self-loops", "misprint-depot-arcs", "misprint-eq10-11", "misprint-eq12"),
    *("misprint-eq13", "misprint-eq16", "misprint-eq29-32"),
    *("smallest-self-loops", "smallest-depot-arcs", "smallest-eq9", "smallest-eq10-11"),
    *("smallest-eq12", "smallest-eq13", "smallest-eq15", "smallest-eq16", "smallest-eq29-32"),
    *("n4", "n4-narrow-robust", "n5", "n5-narrow-robust"),
)


@dataclass(frozen=True)
class Subject:
    """An instance to verify, and where its optima are recorded under `key`."""

    instance: Instance
    key: str
    optima: Optima | None = None


def load_subjects(
    sources: Sequence[str | Instance],
    read: Callable[[str], Instance],
    optima_file: Path | None = None,
    *,
    use_optima: bool = True,
    record: bool = False,
) -> dict[str, Subject]:
    """The subjects by label. Optima are in `optima_file`, or else beside an instance's file."""
    faults, files = Faults(), dict[Path, tuple[str, Path]]()
    loaded = [source for source in sources if isinstance(source, Instance)]
    named = [source for source in sources if isinstance(source, str)]
    for source in named if sources else [str(shipped_instances()[name]) for name in BUNDLED_SET]:
        with faults.catching():
            for path in _files(source, optima_file):
                files.setdefault(path.resolve(), (source, path))
    if not (files or loaded or faults.found):
        faults.add(Location(named[0]), "this file holds optima", "Name the instances.")
    stems = Counter(path.stem for _, path in files.values())
    opened: dict[Path, Optima] = {}
    subjects, places = {}, set()
    for source, path in files.values():
        with faults.catching():
            instance, optima = read(str(path)), None
            place = optima_file or path.with_name(OPTIMA_FILE)
            is_bundled = not (sources and Path(source).exists())
            if record and is_bundled and instance_folder() in place.parents:
                message = "the optima of the bundled instances are not yours to record"
                raise InputError.at(Location("--record"), message, "Add --optima FILE.")
            if record or (use_optima and (optima_file or place.exists())):
                if place.resolve() not in opened:
                    opened[place.resolve()] = Optima(place, to_record=record)
                optima = opened[place.resolve()]
                if (optima, path.stem) in places:
                    message = f"two instances would share the entry `{path.stem}` of {place}"
                    raise InputError.at(Location(str(path)), message, "Rename one.")
                places.add((optima, path.stem))
            label = path.stem if stems[path.stem] == 1 else str(path)
            subjects[label] = Subject(instance, path.stem, optima)
    if loaded and record and not optima_file:
        faults.add(Location("record"), "a loaded instance has no folder", "Name the `optima` file.")
    faults.raise_if_any()
    for instance in loaded:
        if optima_file and optima_file.resolve() not in opened:
            opened[optima_file.resolve()] = Optima(optima_file, to_record=record)
        copies = (f"{instance.name} ({number})" for number in itertools.count(2))
        label = next(n for n in itertools.chain([instance.name], copies) if n not in subjects)
        optima = opened[optima_file.resolve()] if optima_file else None
        subjects[label] = Subject(instance, label, optima)
    return subjects


def _files(source: str, optima_file: Path | None) -> list[Path]:
    """A folder stands for its YAML and JSON files. A pattern such as `*.json` also hits optima."""
    path = Path(source)
    try:
        if source in shipped_instances() and not path.is_file():
            return [shipped_instances()[source]]
        if not path.is_dir():
            return [] if _holds_optima(path, optima_file) else [path]
        found = [
            file for file in sorted(path.iterdir()) if file.suffix.lower() in DOCUMENT_SUFFIXES
        ]
    except (OSError, ValueError) as error:
        raise InputError.at(Location(source), f"cannot read it: {error}") from None
    found = [file for file in found if not (_holds_optima(file, optima_file) or _is_other(file))]
    if not found:
        raise InputError.at(Location(source), "this folder holds no YAML or JSON instance")
    return found


def _holds_optima(path: Path, optima_file: Path | None) -> bool:
    is_named = optima_file is not None and path.resolve() == optima_file.resolve()
    return path.is_file() and (is_named or path.name == OPTIMA_FILE)


def _is_other(path: Path) -> bool:
    """Whether a file in a folder of instances is a spec, a plan or a report."""
    if path.name.startswith("."):
        return True
    value = Document.read(path).value
    marks = ({"language", "name", "version"}, {"status", "routes"}, {"outcome", "cases"})
    return isinstance(value, dict) and any(keys <= value.keys() for keys in marks)
