"""Finding an instance's file and the reader for its format."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hhc_compile.documents.document import Document
from hhc_compile.documents.files import read_text
from hhc_compile.documents.schema import require_version
from hhc_compile.errors import InputError, Location, did_you_mean
from hhc_compile.inputs.entry import Draft, Entry, unwrapped
from hhc_compile.shipped import shipped_instances

FORMAT = 1
_LARGE_JSON_CHARACTERS = 500_000


def read_source(source: str | Path | Mapping[str, Any], overrides: Mapping[str, Entry]) -> Draft:
    """The instance's top-level entries with the overrides applied, not yet checked."""
    if isinstance(source, Mapping):
        draft = Draft("instance", Location("instance"))
        values = {key: unwrapped(value) for key, value in source.items()}
        draft.entries = Entry(values, _locate_in_mapping).fields()
    else:
        path = _find(source)
        draft = Draft(path.stem, Location(str(path)))
        _read_document(read_text(path), path, draft)
    draft.entries |= overrides
    draft.entries = {
        key: entry
        for key, entry in draft.entries.items()
        if entry.value is not None or key == "patients"
    }
    return draft


def _locate_in_mapping(path: tuple[str | int, ...]) -> Location:
    return Location("instance" + "".join(f"[{key!r}]" for key in path))


def _find(source: str | Path) -> Path:
    path = Path(source)
    try:
        if path.exists() and not (path.is_dir() and str(source) in shipped_instances()):
            return path
        if bundled := shipped_instances().get(str(source)):
            return bundled
        nearby = [str(file) for file in path.parent.glob("*")]
    except (OSError, ValueError) as error:
        raise InputError.at(Location(str(source)), f"cannot read it: {error}") from None
    hint = did_you_mean(str(source), [*nearby, *shipped_instances()])
    raise InputError.at(Location(str(source)), "no such file or bundled instance", hint)


def _read_document(text: str, path: Path, draft: Draft) -> None:
    document = Document(text, str(path))
    require_version(document, "format", FORMAT)
    draft.entries = Entry(document.value, document.locate, folder=path.parent).fields()
    draft.is_slow_to_locate = len(text) > _LARGE_JSON_CHARACTERS and text.lstrip()[0] == "{"
