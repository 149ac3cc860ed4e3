"""Solving a routing spec by searching routes and choosing among them."""
