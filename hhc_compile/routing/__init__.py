"""`--method routes`: a search that relaxes the spec, and leaves it the last word."""
