"""Families, the laws that they give, and their sufficient statistics."""
