"""Results on disk, one JSON file for each, so that a killed run leaves none half written."""

import json
import os
import re
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from hhc_compile.documents.files import require_writable, write_text
from hhc_compile.errors import InputError, Location

_ABANDONED_AFTER_SECONDS = 30 * 24 * 3600
_RESULT_NAME = re.compile(r"[0-9a-f]{64}\.json")


def default_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "hhc-compile", "runs")


class Store:
    def __init__(self, folder: Path) -> None:
        """Raises InputError if nothing can be saved in the folder."""
        self._folder = folder
        self._used: set[Path] = set()
        try:
            # Results name patients, so they are for this user only.
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            message = f"cannot make this folder for results: {error.strerror}"
            raise InputError.at(Location(str(folder)), message) from None
        require_writable(folder / "result.json")

    def load(self, key: str) -> Any:
        """Raises KeyError if the result is missing or damaged."""
        try:
            record = json.loads(self._path(key).read_bytes())
            if record["key"] == key:
                return record["value"]
        except (OSError, ValueError, TypeError, RecursionError):
            pass
        raise KeyError(key)

    def save(self, key: str, value: Any) -> None:
        write_text(self._path(key), json.dumps({"key": key, "value": value}))

    def discard(self) -> None:
        """Delete the results of this run, and those of runs that nobody came back to."""
        oldest = time.time() - _ABANDONED_AFTER_SECONDS
        for path in self._folder.glob("*.json"):
            with suppress(OSError):
                is_result = _RESULT_NAME.fullmatch(path.name)
                if path in self._used or (is_result and path.stat().st_mtime < oldest):
                    path.unlink()

    def _path(self, key: str) -> Path:
        path = self._folder / f"{key}.json"
        self._used.add(path)
        return path
