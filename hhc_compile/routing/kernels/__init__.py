"""The inner loops of the route search, compiled by Numba. They allocate nothing."""
