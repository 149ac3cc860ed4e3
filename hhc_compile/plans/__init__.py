"""A solve's result as routes and stops, and its JSON form."""

from hhc_compile.plans.plan import Break, Plan, Route, Stop

__all__ = ["Break", "Plan", "Route", "Stop"]
