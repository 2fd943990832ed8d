import warnings

import pytest

from frequentist.checks import unchecked


@pytest.fixture
def no_data_checks():
    """For tests of the samplers, whose data may be few and need not suit their families."""
    with unchecked(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Caution")
        yield
