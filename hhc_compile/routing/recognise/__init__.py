"""Turning a spec's rows into a RouteModel by their numeric shape. Each file reads one shape."""

from hhc_compile.routing.recognise.chain import Recognition
from hhc_compile.routing.recognise.sampling import recognise

__all__ = ["Recognition", "recognise"]
