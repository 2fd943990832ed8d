"""Sufficient statistics: samples reduced to what their likelihood needs."""
