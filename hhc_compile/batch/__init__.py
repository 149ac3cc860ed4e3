"""Many solves, on this machine or a cluster."""

from hhc_compile.batch.runner import Outcome, Runner

__all__ = ["Outcome", "Runner"]
