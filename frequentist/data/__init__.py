"""Samples, and how their values were observed."""
