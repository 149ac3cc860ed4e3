"""File formats and tables, for any spec."""
