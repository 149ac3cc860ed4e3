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


def is_as_shipped(
    spec: Spec,
    name: str,
    grounds: Callable[[Spec], Iterable[Definition]],
    blurred: Callable[[Spec], Spec],
) -> bool:
    """Whether a shipped spec whose file has the key `name` has the same `grounds`.

    `blurred` takes out of a spec what the claim does not depend on.
    """

    def meaning(own: Spec) -> set[tuple[str, str]]:
        own = blurred(own)
        definitions, named = list(grounds(own)), own.named()
        used = {name for definition in definitions for name in dependencies(own, definition)}
        definitions += [named[name] for name in used]
        return {(definition.name, canonical(own, definition)) for definition in definitions}

    paths = [path for path in shipped_specs().values() if f"{name}:" in path.read_text("utf-8")]
    paths.sort(key=lambda path: path.stem != spec.name)
    wanted = meaning(spec)
    return any(meaning(_loaded(path)) == wanted for path in paths)


@cache
def _loaded(path: Path) -> Spec:
    return load_spec(path)
