"""A solve's result as routes and stops, and its JSON form."""

from hhc_compile.plans.plan import Plan, Route, Stop

__all__ = ["Plan", "Route", "Stop"]
