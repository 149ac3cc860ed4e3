"""The spec language: YAML layers in, a checked Spec out. It knows nothing of any instance."""
