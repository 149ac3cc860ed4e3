"""`verify` and `explain`: holding backends to each other, and saying why there is no plan."""
