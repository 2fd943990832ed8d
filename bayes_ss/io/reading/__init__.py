"""Stress and strength samples from CSV, TSV and xlsx files as people save them."""

from bayes_ss.io.reading.results import Column, Reading
from bayes_ss.io.reading.samples import read_samples

__all__ = ["Column", "Reading", "read_samples"]
