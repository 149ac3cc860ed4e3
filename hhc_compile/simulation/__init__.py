"""Sweeps over an instance's values, and plans driven under random travel times."""
