"""Sparing a short solve the imports that it never uses."""

import sys
from importlib import import_module
from importlib.util import LazyLoader, find_spec, module_from_spec

# Importing scipy.sparse touches each of NumPy's subpackages, and these are the slow ones.
_SELDOM_USED = ("f2py", "testing")


def defer_unused_imports() -> None:
    """They are then loaded when something first reads from them."""
    numpy = import_module("numpy")
    for name in _SELDOM_USED:
        if f"numpy.{name}" not in sys.modules and (spec := find_spec(f"numpy.{name}")):
            assert spec.loader
            spec.loader = LazyLoader(spec.loader)
            module = sys.modules[spec.name] = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
