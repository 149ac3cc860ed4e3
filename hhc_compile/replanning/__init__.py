"""Changing a plan during the day. The rules are the overlay `replan`; this turns a plan to data."""
