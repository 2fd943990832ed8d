"""Analyses built on a posterior or on many fits."""
