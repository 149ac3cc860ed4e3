"""The key of a saved result: a hash of all that the result depends on."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import numpy as np

from hhc_compile.data import Instance
from hhc_compile.language.spec import Spec
from hhc_compile.shipped import spec_folder

_SOLVER_PACKAGES = ("cvxpy", "highspy", "mip", "pyscipopt")


def task_key(function: Callable[..., Any], item: object) -> str:
    """Equal only for the same function of the same program, on an item of the same content."""
    parts = [code_version(), _solver_versions(), function.__module__, function.__qualname__]
    return hashlib.sha256(json.dumps([*parts, _content(item)]).encode()).hexdigest()


@cache
def code_version() -> str:
    """A hash of the installed source, since a checkout changes without a new version number."""
    digest = hashlib.sha256()
    sources = [
        (Path(str(resources.files(name))), "*.py") for name in ("hhc_compile", "hhc_backends")
    ]
    for folder, pattern in [*sources, (spec_folder(), "*.yaml")]:
        for path in sorted(folder.rglob(pattern), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@cache
def _solver_versions() -> list[str]:
    found = (each for name in _SOLVER_PACKAGES for each in metadata.distributions(name=name))
    return [each.version for each in found]


def _content(value: object) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Spec):
        # Not its digest, which ignores order: the order of rows picks among equal optima.
        return {"spec": value.flattened}
    if isinstance(value, Instance):
        return {"instance": [value.name, value.digest()]}
    if isinstance(value, np.ndarray | np.generic):
        return {"array": value.tolist()}
    if isinstance(value, Mapping):
        return {"mapping": [[_content(key), _content(item)] for key, item in value.items()]}
    if isinstance(value, list | tuple):
        return [_content(item) for item in value]
    if isinstance(value, set | frozenset):
        return {"set": sorted(json.dumps(_content(item)) for item in value)}
    if is_dataclass(value):
        return {type(value).__name__: [_content(getattr(value, f.name)) for f in fields(value)]}
    # A path, say: its file could change under the key, and a remote worker could not read it.
    raise TypeError(f"a task cannot hold a {type(value).__name__}; pass its content")
