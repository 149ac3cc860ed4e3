"""The heuristic search: ruin and recreate on the tables of a RouteModel."""
