"""Finding an instance's file, and the files that it names."""

from pathlib import Path

from hhc_compile.errors import InputError, Location, did_you_mean
from hhc_compile.inputs.entry import Draft, Entry
from hhc_compile.shipped import shipped_instances

FORMAT = 1
DOCUMENT_SUFFIXES = (".yaml", ".yml", ".json")


def find_instance(source: str | Path) -> Path:
    """A file, or else the bundled instance of this name."""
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


def named_file(entry: Entry, draft: Draft) -> tuple[bytes, Path]:
    """The file that a value names, relative to the file that holds the value."""
    path = entry.folder / entry.value
    try:
        if not path.exists() and "\\" in entry.value:  # a path written on Windows
            path = entry.folder / entry.value.replace("\\", "/")
        if path.is_file():
            return draft.read(path), path
        hint = did_you_mean(path.name, [file.name for file in path.parent.glob("*")])
    except (OSError, ValueError):
        hint = ""
    raise InputError.at(entry.place, f"there is no file `{path}`", hint)
