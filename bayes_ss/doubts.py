"""Warnings as text, so that they can stand beside the result they concern."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from frequentist.errors import ReliabilityWarning


@contextmanager
def collected(category: type[Warning] = ReliabilityWarning) -> Iterator[list[str]]:
    """The list fills on leaving, with each message once. Other warnings pass through."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", category)
        yield messages
    for warning in caught:
        if not issubclass(warning.category, category):
            warnings.warn(warning.message, stacklevel=4)
        elif str(warning.message) not in messages:
            messages.append(str(warning.message))
