"""Reading instances from the files that people have."""

from hhc_compile.inputs.load import load_instance

__all__ = ["load_instance"]
