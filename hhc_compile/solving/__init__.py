"""Solving a Problem on a backend, and checking what comes back."""
