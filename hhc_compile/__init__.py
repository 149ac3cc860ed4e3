"""Write, check and solve a routing model in YAML. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hhc_compile.api.comparing import diff
    from hhc_compile.api.explaining import explain
    from hhc_compile.api.loading import load_instance, load_spec
    from hhc_compile.api.plans import read_plan, validate, write_plan
    from hhc_compile.api.replanning import replan
    from hhc_compile.api.solving import Native, build_native, compile_problem, solve
    from hhc_compile.api.trading import front
    from hhc_compile.api.verifying import verify
    from hhc_compile.comparison.results import Comparison
    from hhc_compile.compiler.problem import Problem
    from hhc_compile.data import Instance
    from hhc_compile.errors import HhcError, InputError, Interrupted, SolverError
    from hhc_compile.language.spec import Spec
    from hhc_compile.plans.plan import Break, Change, Plan, Route, Stop
    from hhc_compile.plans.verdict import Verdict, Violation
    from hhc_compile.tradeoff.result import Front, FrontPoint
    from hhc_compile.verification.infeasibility.explanation import Explanation
    from hhc_compile.verification.report import Verification

__all__ = [
    "Break",
    "Change",
    "Comparison",
    "Explanation",
    "Front",
    "FrontPoint",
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
    "Verdict",
    "Verification",
    "Violation",
    "build_native",
    "compile_problem",
    "diff",
    "explain",
    "front",
    "load_instance",
    "load_spec",
    "read_plan",
    "replan",
    "solve",
    "validate",
    "verify",
    "write_plan",
]

# Each name is imported on first use, so that the command line starts without NumPy.
_HOMES = {
    "api.comparing": ("diff",),
    "api.explaining": ("explain",),
    "api.loading": ("load_instance", "load_spec"),
    "api.plans": ("read_plan", "validate", "write_plan"),
    "api.replanning": ("replan",),
    "api.solving": ("Native", "build_native", "compile_problem", "solve"),
    "api.trading": ("front",),
    "api.verifying": ("verify",),
    "comparison.results": ("Comparison",),
    "compiler.problem": ("Problem",),
    "data": ("Instance",),
    "errors": ("HhcError", "InputError", "Interrupted", "SolverError"),
    "language.spec": ("Spec",),
    "plans.plan": ("Break", "Change", "Plan", "Route", "Stop"),
    "plans.verdict": ("Verdict", "Violation"),
    "tradeoff.result": ("Front", "FrontPoint"),
    "verification.infeasibility.explanation": ("Explanation",),
    "verification.report": ("Verification",),
}


def __dir__() -> list[str]:
    return list(__all__)


# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
