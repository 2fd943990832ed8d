import os
import sys
import warnings

import pytest
from hypothesis import settings

from frequentist import checks

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture
def unchecked():
    """For tests of the numbers alone, whose data need not suit their model."""
    with checks.unchecked(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Caution")
        yield


@pytest.fixture(autouse=True)
def figures_closed():
    """Matplotlib warns of 20 open figures, which would make a test depend on those before it."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
