"""Tools for people who edit a spec: lint, inspect, typeset and export."""
