"""Stress-strength reliability R = P(stress < strength), Bayesian and frequentist side by side."""

import lazy_loader

__version__ = "0.1.0"

# The stub lists the public names. They load on first use, so that neither `--help` nor
# frequentist work waits for PyMC.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
