"""Write, check and solve a routing model."""
