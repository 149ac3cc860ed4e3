"""Running a job again whenever one of its files is saved."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NoReturn

_POLL_SECONDS = 0.1
_Stamp = tuple[int, int, int] | None


def watch(run: Callable[[], Iterable[Path]], files: Callable[[], Iterable[Path]]) -> NoReturn:
    """`files` names what a run will read; `run` returns any more that it met."""
    met: set[Path] = set()
    while True:
        # Stamped before the run, so that a save during it is not missed.
        stamps = _stamps({*files(), *met})
        met |= set(run())
        stamps = _stamps(met) | stamps
        while (seen := _stamps(stamps)) == stamps:
            time.sleep(_POLL_SECONDS)
        # An editor saves in several steps: wait for the last.
        while seen != stamps:
            time.sleep(_POLL_SECONDS)
            stamps, seen = seen, _stamps(seen)


def _stamps(paths: Iterable[Path]) -> dict[Path, _Stamp]:
    return {path: _stamp(path) for path in paths}


def _stamp(path: Path) -> _Stamp:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino
