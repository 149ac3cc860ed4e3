"""Reading and writing files: text, YAML and JSON with positions, schema checks."""
