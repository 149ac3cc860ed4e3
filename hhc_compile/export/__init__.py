"""A spec or a compiled model as a file that other tools read."""
