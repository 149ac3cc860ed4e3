"""Backends of another package, installed for the length of a test."""

import os
from contextlib import contextmanager

from hhc_compile.solving import registry


@contextmanager
def install_backends(sources, folder, monkeypatch):
    """`sources` has each backend's module, as text, by the backend's name."""
    (info := folder / "others-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: others\nVersion: 1\n")
    points = "".join(f"{name} = {name}_backend\n" for name in sources)
    (info / "entry_points.txt").write_text(f"[hhc_compile.backends]\n{points}")
    for name, source in sources.items():
        (folder / f"{name}_backend.py").write_text(source)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    registry._entry_points.cache_clear()
    try:
        yield
    finally:
        registry._entry_points.cache_clear()
