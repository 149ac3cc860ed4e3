"""The paper's robustness study."""
