"""A mode for callers that average R over thousands of points, and so need few digits of each."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from frequentist.doubts import collected
from frequentist.errors import AccuracyWarning

ROUGH = ContextVar("rough", default=False)
ROUGH_TOLERANCE = 1e-3  # on a rule's own error estimate, which overstates its error by far


@contextmanager
def roughly() -> Iterator[None]:
    token = ROUGH.set(True)
    try:
        with collected(AccuracyWarning):
            yield
    finally:
        ROUGH.reset(token)
