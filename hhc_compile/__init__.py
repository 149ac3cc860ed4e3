"""Write, check and solve a routing model in YAML. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hhc_compile.api import Native, build_native, compile_problem, solve
    from hhc_compile.api.replanning import replan
    from hhc_compile.compiler.problem import Problem
    from hhc_compile.data import Instance
    from hhc_compile.errors import HhcError, InputError, Interrupted, SolverError
    from hhc_compile.homecare.instances.load import load_instance
    from hhc_compile.language.load import load_spec
    from hhc_compile.language.spec import Spec
    from hhc_compile.plans import Plan, Route, Stop

__all__ = [
    "HhcError",
    "InputError",
    "Instance",
    "Interrupted",
    "Native",
    "Plan",
    "Problem",
    "Route",
    "SolverError",
    "Spec",
    "Stop",
    "build_native",
    "compile_problem",
    "load_instance",
    "load_spec",
    "replan",
    "solve",
]


def __getattr__(name: str) -> Any:
    # On first use, so that the command line starts without NumPy.
    if name in __all__:
        for module in ("errors", "plans", "api.solving", "api.arguments", "api.replanning"):
            if found := getattr(import_module(f"{__name__}.{module}"), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
