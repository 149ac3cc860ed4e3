"""Sweeps, simulations and the robustness study."""
