"""Checking answers: replaying plans, comparing backends and explaining infeasibility."""
