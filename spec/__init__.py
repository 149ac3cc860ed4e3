"""The shipped specs, overlays and JSON Schemas. Data only."""
