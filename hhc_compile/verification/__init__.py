"""Checking solvers against each other, plans against the rules, and why there is no plan."""
