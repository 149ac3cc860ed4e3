"""The bundled instances and their optima. Data only."""
