"""`hhc_compile.load_spec` and `load_instance`."""

from hhc_compile.homecare.instances.load import load_instance
from hhc_compile.language.load import load_spec

__all__ = ["load_instance", "load_spec"]
