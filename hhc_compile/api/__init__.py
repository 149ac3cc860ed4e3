"""The functions behind `import hhc_compile`, which the commands call too.

Each module loads what it is given, and hands the home-care parts to the layers that need them.
Only solving is imported here, so that a solve does not wait for the rest.
"""

from hhc_compile.api.solving import Native, build_native, compile_problem, solve

__all__ = ["Native", "build_native", "compile_problem", "solve"]
