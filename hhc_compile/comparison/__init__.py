"""Comparing two specs."""
