"""A Spec and an Instance in, one sparse Problem out, on whole NumPy index arrays."""
