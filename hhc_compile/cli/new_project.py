"""An overlay and an instance to start from, with the schemas that an editor needs for them."""

import os
import re
from pathlib import Path

from hhc_compile.documents.files import require_writable, write_text
from hhc_compile.errors import Faults, InputError, Location
from hhc_compile.shipped import spec_folder

_TEMPLATES = {"overlay.yaml": "spec", "instance.yaml": "instance"}


def write_project(folder: Path, *, force: bool = False) -> list[Path]:
    """Write every file or none, and return their paths."""
    texts, schemas, faults = {}, {}, Faults()
    for name, schema in _TEMPLATES.items():
        relative = f"schema/{schema}.schema.json"
        template = (Path(__file__).parent / "starter" / name).read_text(encoding="utf-8")
        texts[folder / name] = re.sub(r"\$schema=\S+", f"$schema={relative}", template)
        schemas[folder / relative] = (spec_folder() / relative).read_text(encoding="utf-8")
    for path, text in (texts | schemas).items():
        is_same_schema = path in schemas and path.is_file() and path.read_bytes() == text.encode()
        if os.path.lexists(path) and not (force or is_same_schema):
            hint = "Name another folder, or replace it with --force."
            faults.add(Location(str(path)), "this file exists", hint)
    faults.raise_if_any()
    try:
        (folder / "schema").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"cannot make this folder: {error.strerror}"
        raise InputError.at(Location(str(error.filename)), message) from None
    texts |= schemas
    for path in texts:
        require_writable(path)
    for path, text in texts.items():
        write_text(path, text)
    return list(texts)
