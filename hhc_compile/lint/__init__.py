"""What `check` finds in a spec, with or without an instance."""
