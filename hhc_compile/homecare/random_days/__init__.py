"""Small random days on which `diff --search` tries two specs."""
