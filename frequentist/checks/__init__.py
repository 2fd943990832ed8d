"""The assumptions of an analysis, and their tests."""
