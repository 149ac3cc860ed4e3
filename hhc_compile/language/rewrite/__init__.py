"""`max`, `min`, `abs` and `or` of variables, rewritten as ordinary variables and rows."""
