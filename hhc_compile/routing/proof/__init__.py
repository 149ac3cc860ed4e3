"""Bounds and proofs for a RouteModel, by branch, cut and price. docs/proofs.md explains them."""

from hhc_compile.routing.proof.recombination import recombine
from hhc_compile.routing.proof.tree import Proof

__all__ = ["Proof", "recombine"]
