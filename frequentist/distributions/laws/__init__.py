"""Fully specified distributions, in batches: what the engine takes for each side."""
