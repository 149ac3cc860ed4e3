"""Telling whether part of a spec still says what a shipped spec says.

Some claims about the shipped specs are argued by hand and held by tests, such as that a check
follows from its constraints. A claim carries over to a copy or an overlay only if all that it
rests on is unchanged.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from hhc_compile.language.canonical import canonical, dependencies
from hhc_compile.language.load import load_spec
from hhc_compile.language.spec import Definition, Spec
from hhc_compile.shipped import shipped_specs


def is_as_shipped(spec: Spec, name: str, grounds: Callable[[Spec], Iterable[Definition]]) -> bool:
    """Whether a shipped spec whose file has the key `name` has the same `grounds`."""
    paths = [path for path in shipped_specs().values() if f"{name}:" in path.read_text("utf-8")]
    paths.sort(key=lambda path: path.stem != spec.name)
    own = _meaning(spec, grounds(spec))
    return any(_meaning(other, grounds(other)) == own for other in map(_loaded, paths))


@cache
def _loaded(path: Path) -> Spec:
    return load_spec(path)


def _meaning(spec: Spec, definitions: Iterable[Definition]) -> set[tuple[str, str]]:
    """The definitions, and all that they use, in canonical form."""
    own, named = list(definitions), spec.named()
    used = {name for definition in own for name in dependencies(spec, definition)}
    return {(each.name, canonical(spec, each)) for each in (*own, *map(named.__getitem__, used))}
